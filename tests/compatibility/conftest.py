import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.released import unpack_release


class Release:
    """One release's code. `environment` makes Python, `cfree` and `cfree-agent` import it."""

    def __init__(self, root, environment):
        self.root, self.environment = root, environment

    def ask(self, script, question=None, cwd=None):
        """Runs a script of this folder, which reads JSON and prints JSON."""
        done = subprocess.run(
            [sys.executable, Path(__file__).with_name(script)],
            input=json.dumps(question),
            capture_output=True,
            text=True,
            env=self.environment,
            cwd=cwd,
        )
        assert done.returncode == 0, done.stderr
        code, answer = json.loads(done.stdout)
        assert Path(code).is_relative_to(self.root)
        return answer


@pytest.fixture(scope="session")
def old(tmp_path_factory):
    root = tmp_path_factory.mktemp("released")
    return Release(root, unpack_release(root))


@pytest.fixture(scope="session")
def new():
    return Release(Path(__file__).parents[2], None)
