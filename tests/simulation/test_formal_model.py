"""formal/commit.pml, checked exhaustively by Spin."""

import re
import subprocess

import pytest

from tests.support.grids import ROOT
from tests.support.needs import need_program


def check(folder, bug):
    def run(*command):
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout

    run(need_program("spin"), f"-DBUG={bug}", "-a", ROOT / "formal" / "commit.pml")
    run(need_program("gcc"), "-O1", "-DCOLLAPSE", "-DSAFETY", "-DNOREDUCE", "-o", "pan", "pan.c")
    return run(folder / "pan")


def test_agreement_and_no_overload_hold_in_every_state(tmp_path):
    report = check(tmp_path, 0)
    assert "errors: 0" in report
    assert "not completed" not in report and "too small" not in report
    assert int(re.search(r"(\d+) states, stored", report)[1]) > 100_000


@pytest.mark.parametrize("bug", [1, 2, 3, 4])
def test_a_planted_bug_breaks_the_model(tmp_path, bug):
    assert "assertion violated" in check(tmp_path, bug).splitlines()[0]
