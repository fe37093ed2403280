"""Release 0.1.0, taken from this repository's history."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

from tests.support.needs import need

RELEASED = "ddc0e1f"


def unpack_release(folder):
    """Returns the environment in which Python imports that release in place of this one."""
    archive = subprocess.run(["git", "archive", RELEASED], cwd=Path(__file__).parents[2], capture_output=True)
    need(archive.returncode == 0, f"a clone whose history has {RELEASED}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    # The installed `cfree-agent` starts at a module that the release lacks.
    (folder / "agent/cfree_agent/entry.py").write_text("from cfree_agent.main import main\n")
    return os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{folder / 'agent'}", "PYTHONSAFEPATH": "1"}
