"""Kills, pauses and cut links, on real processes and a real Mosquitto."""

import json
import signal

import pytest

from tests.support.grids import TWELVE_BUS, best_cost
from tests.support.live import generators, wait_until
from tests.support.proxy import Proxy

pytestmark = pytest.mark.slow


def convener_of(live):
    return json.loads(live.cfree("status", "--json").stdout)["convener"]


def assert_one_history(*agents):
    digests = {}
    for agent in agents:
        versions = [schedule["version"] for schedule in agent.schedules]
        assert versions == sorted(set(versions))
        for schedule in agent.schedules:
            assert digests.setdefault(schedule["version"], schedule["digest"]) == schedule["digest"]


@pytest.mark.parametrize("victim", ["convener", "holder", "broker"])
def test_a_kill_in_mid_round(idle, victim):
    """The round stays open for as long as the command of g3, which must release, does not return."""
    gate = idle.folder / "gate"
    gate.mkdir()
    (gate / "open").touch()
    command = f"sh -c 'echo commanded >&2; until [ -e {gate}/open ]; do sleep 0.05; done'"
    idle.start("g1").agents["g1"].says("g1 convenes")  # or g3 might, and be the victim
    idle.start("g3", options=["--on-change", command]).start(*set(idle.names) - {"g1", "g3"}).agreed(cost=12)
    everyone, convener = list(idle.agents.values()), convener_of(idle)
    (gate / "open").unlink()
    idle.cfree("set", "g3", "--cost", "50")
    idle.agents["g3"].says("commanded", times=2)
    assert idle.agreed()["cost"] == 12  # nobody takes before g3 has released

    name = {"convener": convener, "holder": "g4"}.get(victim)
    if name:
        idle.agents.pop(name).kill()
    else:
        idle.broker.kill()
        idle.broker.start()
    (gate / "open").touch()
    meanwhile = idle.agreed(lambda schedule: schedule["version"] > 1 and schedule["cost"] != 12)
    assert ("g4" in generators(meanwhile.get("kept", []))) == (name == "g4")
    if name:
        idle.start(name)
    idle.agreed(cost=best_cost(g3=50), kept="")
    assert_one_history(*everyone, *idle.agents.values())


@pytest.mark.parametrize("victim", ["convener", "holder"])
def test_a_kill_in_mid_search(idle, victim):
    """Round 1 stays open, since g8 has answered the call and never hears the search start."""
    idle.options = ()  # at the default heartbeat, g8 is not missed for five seconds
    with Proxy(idle.broker.port) as link:
        idle.start(*idle.names[:-1]).start("g8", options=["--broker", link.url]).agreed(cost=12)
        everyone, convener = list(idle.agents.values()), convener_of(idle)
        name = convener if victim == "convener" else "g4"
        link.quiet_from = b'"kind":"start"'
        idle.cfree("set", "g6", "--cost", "1")
        wait_until(lambda: link.state == "quiet")
        version = idle.agreed(without=["g8"])["version"]
        idle.agents.pop(name).kill()
        link.cut()
        link.state = "up"
        kept = name if name in ("g3", "g4", "g6") else ""
        idle.agreed(lambda schedule: schedule["version"] > version, on="g3 g4 g6", kept=kept)
        idle.start(name).agreed(cost=best_cost(g6=1), kept="")
        assert_one_history(*everyone, *idle.agents.values())


def test_a_paused_holder_and_a_paused_convener(live):
    for name, kept in (("g4", "g4"), (convener_of(live), None)):
        version = live.agreed(cost=12, kept="")["version"]
        live.agents[name].signal(signal.SIGSTOP)
        paused = live.agreed(lambda s, v=version: s["version"] > v, on="g3 g4 g6", kept=kept, without=[name])
        live.agents[name].signal(signal.SIGCONT)
        live.agreed(lambda s, v=paused["version"]: s["version"] > v, cost=12, kept="")
    assert_one_history(*live.agents.values())


@pytest.mark.parametrize("how", ["cut", "quiet"])
def test_a_cut_link_keeps_the_slot_and_heals(idle, how):
    with Proxy(idle.broker.port) as link:
        idle.start(*set(idle.names) - {"g3"}).start("g3", options=["--broker", link.url]).agreed(cost=12)
        link.cut() if how == "cut" else setattr(link, "state", "quiet")
        idle.cfree("set", "g1", "--cost", "-9")
        idle.agreed(on="g3 g4 g6", kept="g3", without=["g3"])
        link.cut()
        link.state = "up"
        idle.agreed(cost=best_cost(g1=-9), kept="")
        assert_one_history(*idle.agents.values())


def test_with_a_lease_a_cut_off_holder_stands_down_first(idle):
    idle.grid = idle.folder / "leased.toml"
    idle.grid.write_text(f"lease_s = 6\n{TWELVE_BUS.read_text()}")
    log = idle.folder / "plants.jsonl"
    hook = ["--on-change", f"""sh -c 'read -r line; echo "$line" >> {log}; echo "$line"'"""]
    with Proxy(idle.broker.port) as link:
        idle.start(*set(idle.names) - {"g4"}, options=hook).start("g4", options=[*hook, "--broker", link.url])
        idle.agreed(cost=12)
        link.state = "quiet"
        idle.agreed(cost=best_cost(without=["g4"]), kept="", without=["g4"])
        wait_until(lambda: '"on": true' in idle.agents["g5"].log)
    rivals = [(s["generator"], s["on"]) for s in map(json.loads, log.read_text().splitlines())]
    rivals = [entry for entry in rivals if entry[0] in ("g4", "g5")]
    assert rivals[-2:] == [("g4", False), ("g5", True)]


def test_the_whole_grid_restarts_from_its_journals(live):
    before = live.agreed()
    for name in live.names:
        live.agents.pop(name).kill()
    live.broker.kill()
    live.broker.start()
    assert live.start().agreed(cost=12, kept="")["version"] > before["version"]
