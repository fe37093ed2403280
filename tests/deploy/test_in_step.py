"""The deployment files in this repository are the command's output."""

import re
import shlex
import shutil
import subprocess

from tests.support.deployments import contents, deploy
from tests.support.grids import ROOT

TEMPLATES = ROOT / "coordinator_free/deploy/templates"
COMMANDS = re.findall(r"^\$ cfree deploy (.*)$", (ROOT / "deploy/README.md").read_text(), re.MULTILINE)


def test_the_commands_in_the_readme_write_what_is_committed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "agent").mkdir()
    for name in (".gitignore", "agent/Dockerfile"):
        shutil.copy(ROOT / name, name)
    assert len(COMMANDS) == 1
    for grid, _, folder, *options in map(shlex.split, COMMANDS):
        deploy(folder, *options, grid=ROOT / grid)

    subprocess.run(["git", "init", "-q"], check=True)
    written = subprocess.check_output(
        ["git", "ls-files", "--others", "--exclude-standard"], text=True
    ).split()
    assert "docker-compose.yml" in written
    for name in written:
        assert (ROOT / name).read_text() == (tmp_path / name).read_text(), "run deploy/README.md's commands"
    assert contents(ROOT / "agent/grids") == contents(tmp_path / "agent/grids")


def test_the_copies_equal_their_templates():
    for name in ("agent/Dockerfile", ".dockerignore", *(ROOT / "deploy/systemd").iterdir()):
        copy = ROOT / name
        assert copy.read_text() == (TEMPLATES / copy.name.lstrip(".")).read_text(), (
            f"copy it from {TEMPLATES}"
        )
