"""Setpoints, and the command that carries them to the plant."""

import json
import sys

import pytest

from tests.support.commands import BIN
from tests.support.grids import EXAMPLES, best_cost
from tests.support.live import LiveGrid, Process, wait_until
from tests.support.needs import need_program

pytestmark = pytest.mark.slow

PLANT = """
import json, pathlib, sys, time
setpoint, mood = json.load(sys.stdin), pathlib.Path(sys.argv[1])
if not setpoint["on"] and mood.exists():
    time.sleep(600) if mood.read_text() == "hang" else sys.exit(3)
print("plant", setpoint["on"], sys.argv[2:], file=sys.stderr)
"""


def setpoints(live, count):
    """The newest of each generator, once there are so many. One may come twice before another has come."""
    topic = ["-t", "cfree/+/setpoint/+"]
    listener = live.spawn(need_program("mosquitto_sub"), "-h", "127.0.0.1", "-p", live.broker.port, *topic)

    def newest():
        return {setpoint["generator"]: setpoint for setpoint in listener.schedules}

    wait_until(lambda: len(newest()) == count, live.story)
    return newest()


def test_setpoints_are_retained_and_return_after_an_empty_broker(live):
    live.broker.kill()
    live.broker.start()
    found = setpoints(live, 8)
    assert {name for name in found if found[name]["on"]} == {"g3", "g4", "g6"}
    assert found["g3"]["slots"] == [{"area": "A1", "line": "gamma1", "start": 0, "slot": 1}]


def test_on_a_general_grid_a_setpoint_carries_mw(tmp_path):
    with LiveGrid(tmp_path, EXAMPLES / "valley.toml") as live:
        schedule = live.start().agreed()
        found = setpoints(live, len(live.names))
        assert "scheduled through `gather`" in live.story()
    told = [(name, slot["slot"], slot["mw"]) for name in found for slot in found[name]["slots"]]
    assert sorted(told) == sorted((row["generator"], row["slot"], row["mw"]) for row in schedule["on"])
    assert any(mw > 0 for _, _, mw in told)


@pytest.mark.parametrize(("mood", "report"), [("fail", "failed with status 3"), ("hang", "hung for 2 s")])
def test_a_release_counts_only_once_the_command_succeeds(idle, tmp_path, mood, report):
    (tmp_path / "plant.py").write_text(PLANT)
    command = f"{sys.executable} {tmp_path}/plant.py {tmp_path}/mood '$HOME;' *"
    idle.start("g3", options=["--on-change", command, "--on-change-timeout", "2"])
    idle.start(*set(idle.names) - {"g3"}).agreed(cost=12)
    g3 = idle.agents["g3"]
    g3.says("plant True ['$HOME;', '*']")  # no shell has seen it

    (tmp_path / "mood").write_text(mood)
    idle.cfree("set", "g3", "--cost", "50")
    g3.says(f"The --on-change command {report}")
    idle.agreed(on="g3 g4 g6", kept="g3")
    assert json.loads(idle.cfree("status", "--json").stdout)["stuck"] == ["g3"]

    (tmp_path / "mood").unlink()
    idle.agreed(cost=best_cost(g3=50), kept="")
    assert "plant False" in g3.log


def test_a_holder_that_cannot_release_on_sigterm_keeps_its_slot(idle):
    idle.start("g3", options=["--on-change", "grep -q '\"on\": true'"]).start(*set(idle.names) - {"g3"})
    idle.agreed(cost=12)
    assert idle.stop("g3") == 1
    idle.agreed(kept="g3")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--name", "g33"], "did you mean 'g3'"),
        (["--on-change", "no-such-program"], "names no program"),
        (["--on-change", "echo 'open"], "mend its quotes"),
        (["--state", "/dev/null/state"], "give a writable folder"),
        (["--beat", "0"], "--beat"),
        (["--search", "fast"], "rounds, paper, gather"),
    ],
)
def test_bad_options_are_refused_at_once(options, cause):
    agent = Process(BIN / "cfree-agent", EXAMPLES / "twelve-bus.toml", "--name", "g3", *options)
    assert (agent.exits(), cause in agent.log) == (2, True), agent.log
