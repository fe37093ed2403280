"""Agents that stay up, and an operator's commands."""

import json
import signal

import pytest

from tests.support.commands import BIN
from tests.support.grids import TWELVE_BUS, best_cost
from tests.support.live import generators, wait_until

pytestmark = pytest.mark.slow


def test_leave_return_kill_evict_and_an_empty_broker(live):
    assert live.stop("g3") == 0
    live.agreed(cost=best_cost(without=["g3"]), kept="")
    live.start("g3").agreed(on="g3 g4 g6", cost=12)

    live.stop("g4", signal.SIGKILL)
    live.agreed(on="g3 g4 g6", kept="g4")
    status = live.cfree("status")
    assert "Silent: g4" in status.stdout
    assert "Kept: g4 keeps gamma2 in slot 2 until it returns or it is evicted" in status.stdout
    assert live.cfree("evict", "g4").returncode == 0
    live.agreed(cost=best_cost(without=["g4"]), kept="")

    live.broker.kill()
    live.broker.start()
    assert live.cfree("set", "g1", "--cost", "1").stdout == "g1 has accepted cost 1\n"
    live.agreed(cost=best_cost(without=["g4"], g1=1))


def test_a_set_cost_outlives_a_crash_and_yields_to_sighup(live, tmp_path):
    assert live.cfree("set", "g2", "--cost", "inf,-1.5,3").returncode == 0
    live.agreed(on="g2 g4 g6", cost=6.5)
    live.stop("g2", signal.SIGKILL)
    live.agreed(kept="g2")
    own = tmp_path / "own.toml"
    own.write_text(TWELVE_BUS.read_text())
    live.start("g2", grid=own).agreed(cost=6.5, kept="")

    own.write_text("not a grid")
    live.agents["g2"].signal(signal.SIGHUP)
    live.agents["g2"].says("Keeping the old grid and costs")
    own.write_text(TWELVE_BUS.read_text().replace("[7, 6, 8]", "2"))
    live.agents["g2"].signal(signal.SIGHUP)
    live.agreed(cost=best_cost(g2=2))


def test_a_majority_goes_ahead_and_latecomers_join(idle):
    idle.start("g1", "g2", "g4", "g6", options=["--wait", "0"])
    wait_until(lambda: "No majority: 4 of 8" in idle.story(), idle.story)
    status = idle.cfree("status", "--json")
    assert status.returncode == 1
    assert json.loads(status.stdout)["waiting_for"] == ["g3", "g5", "g7", "g8"]
    assert not any(agent.out for agent in idle.agents.values())
    idle.start("g5").agreed(cost=best_cost(without=["g3", "g7", "g8"]))
    idle.start("g3").agreed(cost=12)


def test_a_generator_is_added_to_a_running_grid(idle, tmp_path):
    idle.grid = tmp_path / "grid.toml"
    idle.grid.write_text(TWELVE_BUS.read_text())
    before = idle.start().agreed(cost=12)
    with idle.grid.open("a") as file:
        file.write('\n[[generators]]\nname = "a0"\narea = "A4"\nline = "gamma3"\ncost = 1\n')
    for agent in idle.agents.values():
        agent.signal(signal.SIGHUP)
    after = idle.start("a0").agreed(on="a0 g3 g4 g6", cost=13)
    assert after["version"] > before["version"]


def test_watch_prints_each_schedule(live):
    watch = live.spawn(BIN / "cfree", "watch", live.grid, "--broker", live.broker.url, "--json")
    wait_until(lambda: watch.out)
    live.stop("g3", signal.SIGKILL)
    watch.says("Kept: g3 keeps gamma1 in slot 1")
    watch.signal(signal.SIGINT)
    assert watch.exits() == 0
    assert [generators(s.get("kept", [])) for s in watch.schedules] == ["", "g3"]


def test_commands_that_cannot_be_obeyed_say_why(live):
    refused = live.cfree("evict", "g3")
    assert (refused.returncode, "g3 is online" in refused.stderr) == (1, True)
    for arguments, cause in [
        (["g9", "--cost", "1"], "no generator 'g9'"),
        (["g3", "--cost", "1,2"], "--cost"),
        (["g3", "--cost", "nan"], "--cost"),
        (["g3", "--cost", "cheap"], "--cost"),
    ]:
        refused = live.cfree("set", *arguments)
        assert (refused.returncode, cause in refused.stderr) == (2, True), refused.stderr
    live.stop("g8")
    refused = live.cfree("set", "g8", "--cost", "1", "--timeout", "1")
    assert (refused.returncode, "g8 did not answer" in refused.stderr) == (1, True)
