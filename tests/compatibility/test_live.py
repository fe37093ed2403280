"""A live grid says to programs all that one of release 0.1.0 said, and carries on from its journals."""

import json
import signal
import sys
from subprocess import run
from urllib.request import urlopen

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.compatibility.breaks import breaks
from tests.support.commands import BIN, cfree
from tests.support.compose import poll
from tests.support.live import LiveGrid, generators, wait_until
from tests.support.needs import need_program

pytestmark = pytest.mark.slow

IN_MW = {"max_mw": 20, "cost_per_mw": 2}
GRIDS = {
    "restricted": ({"name": "A"}, {"line": "L", "delay": 1}),
    "general": ({"name": "A", "demand_mw": [8, 12]}, IN_MW | {"min_mw": 5}),
}


def write_grid(folder, kind):
    """Any one of three generators serves the area, and g2 is the cheapest."""
    area, keys = GRIDS[kind]
    costs = {"g1": [5, 6], "g2": [1, 2], "g3": [9, 10]}
    rows = [{"name": name, "area": "A", "cost": cost} | keys for name, cost in costs.items()]
    document = {"horizon": 2, "serve": "every-slot", "areas": [area], "generators": rows}
    folder.mkdir(exist_ok=True)
    (folder / "grid.json").write_text(json.dumps(document))
    return folder / "grid.json"


def start(live, release, *names):
    for name in names or live.names:
        options = ["--on-change", "cat", "--health-file", live.folder / name]
        live.agents[name] = live.agent(name, *options, env=release.environment)


def command(live, release, name, *arguments):
    done = cfree(name, live.grid, *arguments, "--json", "--broker", live.broker.url, env=release.environment)
    return {"status": done.returncode, "json": json.loads(done.stdout)}


def follow(live, release, name, *arguments):
    """A command that stays up, once it has printed its first line."""
    words = (name, live.grid, *arguments, "--broker", live.broker.url)
    process = live.spawn(BIN / "cfree", *words, env=release.environment)
    wait_until(lambda: process.out, lambda: process.log)
    return process.out[0]


def retained_setpoint(live, name):
    words = ["-h", "127.0.0.1", "-p", str(live.broker.port), "-t", f"cfree/grid/setpoint/{name}", "-C", "1"]
    command = [need_program("mosquitto_sub"), *words, "--retained-only"]
    return json.loads(poll(lambda: run(command, capture_output=True, timeout=60).stdout, bool))


def metrics(url):
    with urlopen(f"{url}metrics") as response:
        families = list(text_string_to_metric_families(response.read().decode()))
    return {f"{f.type} {s.name} {s.labels}": s.value for f in families for s in f.samples}


def route(url):
    with urlopen(url) as response:
        return [response.status, response.headers.get_content_type()]


def transcript(live, release):
    """All that programs can read while g2 runs, and then g3 is made cheaper, is killed and is evicted."""
    start(live, release)
    said = {"agent": live.agreed()}
    live.agents["g2"].says('"on": true')
    said["command"] = json.loads(next(line for line in live.agents["g2"].err if '"on": true' in line))
    said["topics"] = [retained_setpoint(live, name) for name in ("g1", "g2")]
    said["status"] = command(live, release, "status")
    said["watch"] = json.loads(follow(live, release, "watch", "--json"))
    url = follow(live, release, "dashboard", "--port", 0).split()[-1]
    said["metrics"] = poll(lambda: metrics(url), lambda found: "cfree_generator_online" in str(found))
    said["routes"] = [route(url + path) for path in ("", "metrics", "healthz")]
    health = [sys.executable, "-m", "cfree_agent.health", live.folder / "g2"]
    said["health"] = run(health, env=release.environment).returncode
    said["set"] = command(live, release, "set", "g3", "--cost", "0.5,0")
    said["after set"] = live.agreed(lambda schedule: "g3" in generators(schedule["on"]))
    live.stop("g3", signal.SIGKILL)
    said["after a kill"] = live.agreed(lambda schedule: "kept" in schedule)
    said["status after a kill"] = command(live, release, "status")
    said["evict"] = command(live, release, "evict", "g3")
    said["exit"] = live.stop("g2")
    return said


@pytest.mark.parametrize("kind", GRIDS)
def test_commands_setpoints_routes_and_metrics_say_what_they_said(old, new, tmp_path, kind):
    transcripts = []
    for folder, release in ((tmp_path / "old", old), (tmp_path / "new", new)):
        with LiveGrid(folder, write_grid(folder, kind), options=()) as live:
            transcripts.append(transcript(live, release))
    assert len(transcripts[0]["metrics"]) >= 16
    rounds = [name for name in transcripts[0]["metrics"] if "cfree_search_rounds" in name]
    assert list(breaks(*transcripts, loose={"convener", "reason", "version", *rounds})) == []


@pytest.mark.parametrize("kind", GRIDS)
def test_its_journals_keep_costs_that_were_set_and_what_the_silent_hold(old, new, tmp_path, kind):
    with LiveGrid(tmp_path, write_grid(tmp_path, kind), options=("--wait", "60")) as live:
        start(live, old)
        live.agreed()
        command(live, old, "set", "g3", "--cost", "1.5,3")
        live.stop("g2", signal.SIGKILL)
        before = live.agreed(lambda schedule: "kept" in schedule)
        for name in ("g1", "g3"):
            live.stop(name, signal.SIGKILL)

        live.options = ("--wait", "1")
        start(live, new, "g1", "g3")
        now = live.agreed()
        assert now["version"] > before["version"]
        assert list(breaks(before, now, loose={"version"})) == []
        assert generators(command(live, new, "evict", "g2")["json"]["on"]) in ("g3", "g3 g3")
        assert "lost its journal" not in live.story()
