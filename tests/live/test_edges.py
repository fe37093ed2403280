"""An agent's host at its worst: nobody reads its output, a watchdog trips, a plant will not start."""

import fcntl
import json
import os
import signal
import sys
import time
from datetime import datetime

import pytest

from cfree_agent.health import is_healthy
from tests.support.live import LiveGrid, wait_until
from tests.support.needs import need_program
from tests.support.released import unpack_release

NAMES = ("g1", "g2", "g3")
PLANT = """
if grep -q '"on": true'; then [ -e "$1.broken" ] && exit 1; state=on; else state=off; fi
echo "$state" >> "$1.log"; echo "plant $state"
"""


def one_line(folder, top=""):
    """Three generators on a line of one unit, of which g2 is the cheapest and g1 the next."""
    rows = (
        f'[[generators]]\nname = "{name}"\narea = "A"\nline = "L"\ncost = {cost}\n'
        for name, cost in zip(NAMES, (5, 1, 9), strict=True)
    )
    (folder / "grid.toml").write_text(top + "\n" + "".join(rows))
    (folder / "plant.sh").write_text(PLANT)
    return LiveGrid(folder, folder / "grid.toml")


def with_plant(live, name):
    return ["--on-change", f"sh {live.folder}/plant.sh {live.folder}/{name}"]


def told(live, name):
    return (live.folder / f"{name}.log").read_text().split()


def test_an_agent_whose_output_nobody_reads_still_releases_and_leaves(tmp_path):
    unread, full = os.pipe()
    os.write(full, b" " * fcntl.fcntl(full, fcntl.F_SETPIPE_SZ, 4096))
    with one_line(tmp_path) as live, os.fdopen(unread), os.fdopen(full, "w") as output:
        wrapper = ["sh", "-c", f'exec "$@" >/dev/fd/{full} 2>&1', "sh", sys.executable]
        options = ["--name", "g2", "--broker", live.broker.url, "--beat", "0.25", *with_plant(live, "g2")]
        main = ["-c", "from cfree_agent.main import main; main()", live.grid]
        g2 = live.spawn(*wrapper, *main, *options, pass_fds=[output.fileno()])
        live.start("g1", "g3").agreed(on="g2")
        g2.signal(signal.SIGTERM)
        live.agreed(on="g1", kept="")
        assert (g2.exits(), told(live, "g2")) == (0, ["on", "off"])


@pytest.mark.slow
def test_health_lasts_through_a_ballot_and_the_command_is_repeated_after_a_lapse(tmp_path):
    health, watchdog = tmp_path / "health", tmp_path / "watchdog"
    with one_line(tmp_path, "lease_s = 600") as live:
        files = ["--health-file", health, "--watchdog-file", watchdog]
        live.options = ("--beat", "1")  # a roll call must last for two beats, of the five that are silence
        live.start("g1").agents["g1"].says("g1 convenes")  # or a busy machine would choose who does
        live.start("g3").agents["g3"].says("Connected")  # not last, since a warning is not soon repeated
        live.start("g2", options=[*files, *with_plant(live, "g2")]).agreed(on="g2")
        g2 = live.agents["g2"]
        g2.says("plant on")
        assert 300 < float(watchdog.read_text()) - time.time() <= 400

        live.grid.write_text(live.grid.read_text().replace("cost = 5", "cost = 6"))
        live.agents["g3"].signal(signal.SIGSTOP)  # so that the next roll call stays open
        live.agents["g1"].signal(signal.SIGHUP)
        live.agents["g1"].says("for g3 to answer the roll call")
        assert is_healthy(health)
        live.agents["g3"].signal(signal.SIGCONT)

        g2.signal(signal.SIGSTOP)
        tick = live.spawn("sh", "-c", "while sleep 0.1; do echo; done")  # looks at the file
        wait_until(lambda: not is_healthy(health))
        tick.kill()
        assert is_healthy(watchdog)
        g2.signal(signal.SIGCONT)
        g2.says("plant on", times=2)
        assert told(live, "g2") == ["on", "on"]


@pytest.mark.slow
def test_a_plant_that_does_not_start_is_replaced_and_tried_again_on_sighup(tmp_path):
    (tmp_path / "g2.broken").touch()
    with one_line(tmp_path) as live:
        live.start("g2", options=with_plant(live, "g2")).start("g1", "g3").agreed(on="g1")
        assert told(live, "g2") == ["off"]
        assert json.loads(live.cfree("status", "--json").stdout)["failed"] == ["g2"]
        (tmp_path / "g2.broken").unlink()
        live.agents["g2"].signal(signal.SIGHUP)
        live.agreed(on="g2")


def test_under_a_lease_a_setpoint_ends_and_is_renewed(tmp_path):
    with one_line(tmp_path, "lease_s = 60") as live:
        live.start().agreed(on="g2")
        topic = ["-t", "cfree/+/setpoint/g2"]
        listener = live.spawn(
            need_program("mosquitto_sub"), "-h", "127.0.0.1", "-p", live.broker.port, *topic
        )
        wait_until(lambda: len({setpoint["until"] for setpoint in listener.schedules}) >= 3)
    ends = dict.fromkeys(setpoint["until"] for setpoint in listener.schedules)  # one may come twice
    ends_s = [datetime.fromisoformat(end).timestamp() for end in ends]
    assert ends_s[0] < ends_s[1] < ends_s[2] < time.time() + 40


@pytest.mark.slow
@pytest.mark.parametrize("top", ["", "lease_s = 60"])
def test_an_upgrade_from_the_last_release_switches_no_plant_off(tmp_path, top):
    released = unpack_release(tmp_path / "released")
    with one_line(tmp_path, top) as live:
        live.agents = {name: live.agent(name, *with_plant(live, name), env=released) for name in NAMES}
        live.agreed(on="g2")
        live.agents["g2"].says("plant on")
        old = live.agreed()
        for name in NAMES:
            live.stop(name, signal.SIGKILL)
        assert {json.loads(path.read_text())["format"] for path in tmp_path.glob("state/*.journal")} == {1}

        stopped_s = time.time()
        for name in NAMES:
            live.start(name, options=["--lease-from", stopped_s, *with_plant(live, name)])
        assert live.agreed(on="g2")["version"] > old["version"]
        live.agents["g2"].says("plant on")
        live.agents["g1"].says("plant off")
        assert set(told(live, "g2")) == {"on"} and "on" not in told(live, "g1")
        assert "lost its journal" not in live.story()
