import json

import pytest

from benchmarks.pypower_reference import MATPOWER, PGLIB
from tests.support.commands import cfree


def test_import_then_solve(tmp_path):
    path = tmp_path / "grid.toml"
    arguments = ("import", PGLIB / "opf" / "pglib_opf_case300_ieee.m", "--areas", 1, "-o", path)
    result = cfree(*arguments)
    assert "class CGS" in result.stdout
    assert "note: buses with negative demand (8)" in result.stderr
    assert "# - buses with negative demand (8)" in path.read_text()
    assert json.loads(cfree("solve", path, "--json").stdout)["cost"] == pytest.approx(517585.535, rel=1e-6)

    path.write_text("# edited")
    assert (cfree(*arguments).returncode, path.read_text()) == (2, "# edited")


@pytest.mark.slow
def test_case300_in_30_areas_runs_with_all_agents_agreeing(tmp_path):
    path = tmp_path / "grid.toml"
    cfree("import", PGLIB / "opf" / "pglib_opf_case300_ieee.m", "--areas", 30, "-o", path)
    result = cfree("run", path, "--json")
    schedule = json.loads(result.stdout)
    assert [agent["digest"] for agent in schedule["agents"]] == [schedule["digest"]] * 57
    assert (schedule["served"], schedule["cost"]) == (30, pytest.approx(517585.535, rel=1e-6))
    assert "`gather`" in result.stderr


def test_a_refused_case_writes_nothing(tmp_path):
    result = cfree("import", MATPOWER / "case_RTS_GMLC.m", "-o", tmp_path / "grid.toml")
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "mpc.dcline" in result.stderr
