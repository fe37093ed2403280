"""Ordinary slips at the command line get one clear line, and no traceback."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import BIN, cfree
from tests.support.grids import EXAMPLES, TWELVE_BUS


@pytest.fixture
def folder(tmp_path):
    for example in ("ring.m", "valley.toml", "twelve-bus.toml"):
        shutil.copy(EXAMPLES / example, tmp_path)
    (tmp_path / "on.json").write_text('{"grid": "twelve-bus", "on": [{"generator": "g3", "start": 0}]}')
    (tmp_path / "net.json").write_text('{"_class": "pandapowerNet", "_object": {}}')
    (tmp_path / "folder.json").mkdir()
    return tmp_path


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve ring.m", "ring.m: is a MATPOWER case, not a grid; `cfree import"),
        ("check net.json", "net.json: is a pandapower case, not a grid; `cfree import"),
        ("verify on.json twelve-bus.toml", "on.json: is a schedule, not a grid"),
        ("report valley.toml valley.toml", "valley.toml: a schedule is read from JSON"),
        ("report valley.toml on.json", "on.json: is for grid 'twelve-bus', not 'valley'"),
        ("example -o grid.csv", "grid.csv: the sample is TOML"),
        ("solve valley.toml -o folder.json", "folder.json: cannot be written"),
        pytest.param(f"import ring.m -o {'x' * 300}.toml", "xxx.toml: cannot be used", id="long name"),
    ],
)
def test_a_wrong_file_is_named(folder, command, message):
    result = cfree(*command.split(), cwd=folder)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr.splitlines()[0]


def test_a_full_disk_behind_stdout_is_an_error():
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([BIN / "cfree", "check", TWELVE_BUS], stdout=full, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (1, b"error: could not finish (No space left on device)\n")


def test_a_name_that_the_terminal_lacks_is_escaped_and_a_column_in_mw_is_warned_of(tmp_path):
    (tmp_path / "grid.csv").write_text("name,area,cost,max_mw\nBełchatów,A,1,5\n")
    result = cfree("solve", tmp_path / "grid.csv", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, "Be\\u0142chat" in result.stdout) == (0, True)
    assert result.stderr.startswith("warning: ") and "ignored column D (max_mw)" in result.stderr
