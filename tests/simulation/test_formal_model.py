"""The models in formal/, checked exhaustively by Spin."""

import re
import subprocess

import pytest

from tests.support.grids import ROOT
from tests.support.needs import need_program


def planted(model):
    """The names between a model's `#define BUG 0` and the next blank line."""
    block = (ROOT / "formal" / model).read_text().split("#define BUG 0\n")[1].split("\n\n")[0]
    return re.findall(r"#define (\w+)", block)


def check(folder, model, *defined, optimise="-O0"):
    def run(*command):
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout

    run(need_program("spin"), *(f"-D{name}" for name in defined), "-a", ROOT / "formal" / model)
    run(need_program("gcc"), optimise, "-w", "-DSAFETY", "-DNOREDUCE", "-o", "pan", "pan.c")
    return run(folder / "pan", "-w23")


@pytest.mark.slow
@pytest.mark.parametrize("case", ["commit.pml EVICTION", "commit.pml LOSS", "leases.pml"])
def test_the_promises_hold_in_every_state(tmp_path, case):
    report = check(tmp_path, *case.split(), optimise="-O1")
    assert "errors: 0" in report
    assert "not completed" not in report and "too small" not in report
    assert int(re.search(r"(\d+) states, stored", report)[1]) > 100_000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "bug"), [(model, bug) for model in ("commit.pml", "leases.pml") for bug in planted(model)]
)
def test_a_planted_bug_breaks_the_model(tmp_path, model, bug):
    incident = "LOSS" if bug.startswith("LOSS") else "EVICTION"
    assert "assertion violated" in check(tmp_path, model, incident, f"BUG={bug}").splitlines()[0]
