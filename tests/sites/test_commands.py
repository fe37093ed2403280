import json
import signal
import subprocess
import time

import pytest

from coordinator_free import solve, verify
from tests.support.commands import BIN, cfree
from tests.support.grids import EXAMPLES

SHORT = """
horizon = 2
areas = [{ name = "site", demand_mw = [0.5, 0.5] }]
generators = [{ name = "pv", area = "site", max_mw = 0.49, cost = 0 }]
"""
ROLLING = {
    "slot_length": "1h",
    "horizon": 3,
    "rolling": True,
    "areas": [{"name": "site", "demand_kw": {"daily": {"00:00": 100, "12:00": 300}}}],
    "generators": [{"name": "utility", "max_kw": 500, "cost_per_kwh": 0.2}],
}


def test_the_example_site_is_written_solved_and_verified(tmp_path):
    grid, plan = tmp_path / "my site.toml", tmp_path / "plan.json"
    assert cfree("example", "site", "-o", grid).returncode == 0
    assert "my site.forecast.csv: already exists" in cfree("example", "site", "-o", grid).stderr
    assert "cost 831.47" in cfree("solve", grid, "-o", plan).stdout
    assert verify(grid, plan)


@pytest.mark.slow
def test_five_processes_agree_on_the_factory(tmp_path):
    grid, plan = EXAMPLES / "sites" / "factory.toml", tmp_path / "plan.json"
    done = cfree("run", grid, "-o", plan)
    assert "cost 831.47" in done.stdout and "Agreed by 5 processes" in done.stdout
    assert "feasible and optimal" in cfree("verify", grid, plan).stdout


def test_a_grid_that_serves_one_slot_by_default_warns_and_points_to_shedding(tmp_path):
    (grid := tmp_path / "short.toml").write_text(SHORT)
    done = cfree("solve", grid)
    assert done.returncode == 0
    assert (
        "warning: grid 'short': demand goes by slot, but each area will be served in one slot" in done.stderr
    )
    assert "`shed_cost_per_mwh`, and the grid a `slot_length`" in done.stderr
    checked = cfree("check", grid, "--json")
    assert ("`slot_length`" in json.loads(checked.stdout)["warnings"][0], checked.stderr) == (True, "")


def test_a_rolling_grid_is_solved_for_one_window(tmp_path):
    (grid := tmp_path / "rolling.json").write_text(json.dumps(ROLLING))
    plan = tmp_path / "plan.json"
    assert cfree("solve", grid, "--from", "2026-06-21T11:20Z", "-o", plan).returncode == 0
    document = json.loads(plan.read_text())
    assert (document["from"], document["cost"]) == ("2026-06-21T11:00:00+00:00", 140)
    assert verify(grid, plan)
    plan.write_text(json.dumps(document | {"on": []}))
    assert "the file alone" in verify(grid, plan).notes[0]
    before = time.time()
    now = solve(ROLLING)
    assert before - 3600 < now.grid.start_s <= time.time()
    assert verify(ROLLING, now)


@pytest.mark.slow
def test_a_run_agrees_on_one_window_of_a_rolling_grid(tmp_path):
    (grid := tmp_path / "rolling.json").write_text(json.dumps(ROLLING))
    plan = tmp_path / "plan.json"
    assert "cost 140.00" in cfree("run", grid, "--from", "2026-06-21T11:20Z", "-o", plan).stdout
    assert verify(grid, plan)


@pytest.mark.slow
def test_ctrl_c_ends_a_solve_without_waiting_for_highs(tmp_path):
    from benchmarks.pglib_uc_check import CASES

    grid = tmp_path / "case.toml"
    assert cfree("import", CASES / "ca" / "2014-09-01_reserves_3.json", "-o", grid).returncode == 0
    command = [BIN / "cfree", "solve", grid, "--time-limit", "200"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "lowering the cost" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(5) == 130
        assert "Traceback" not in process.stderr.read()
