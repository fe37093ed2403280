"""What does not belong gets a message that names it, and harms no other agent."""

import json
import signal

import aiomqtt
import pytest

from coordinator_free import load_grid
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.agreement import Commit, Presence
from coordinator_free.protocol.messages.codec import MAX_MESSAGE_BYTES, encode
from coordinator_free.protocol.messages.operating import SetCosts
from tests.support.grids import TWELVE_BUS, best_cost
from tests.support.live import wait_until

pytestmark = pytest.mark.slow

GROUND = GroundSet(load_grid(TWELVE_BUS))


async def publish(live, *messages, retain=False):
    async with aiomqtt.Client("127.0.0.1", live.broker.port) as client:
        for topic, payload in messages:
            await client.publish(f"cfree/twelve-bus/{topic}", payload, qos=1, retain=retain)


def assert_unharmed(live):
    assert live.cfree("set", "g1", "--cost", "1").returncode == 0
    live.agreed(cost=best_cost(g1=1), kept="")


@pytest.mark.parametrize("state", ["state", "elsewhere"])
def test_of_two_agents_with_one_name_the_newcomer_stops(live, state):
    twin = live.agent("g3", state=state)
    assert twin.exits() == 1
    assert "another agent named g3 is" in twin.log
    assert (twin.out, len(live.agents["g3"].out)) == ([], 1)
    assert_unharmed(live)


def test_an_agent_with_another_grid_is_named(live):
    other = live.folder / "other.toml"
    other.write_text(TWELVE_BUS.read_text().replace("delay = 2", "delay = 1"))
    live.stop("g8")
    stranger = live.agent("g8", grid=other)
    stranger.says("it has a different grid fingerprint")
    wait_until(lambda: "from g8: it has a different grid fingerprint" in live.story(), live.story)
    live.cfree("set", "g1", "--cost", "1")
    live.agreed(cost=best_cost(without=["g8"], g1=1))
    assert stranger.out == []


async def test_bad_messages_are_named(live):
    commit = encode(GROUND, "life", Commit(ballot=1))
    command = encode(GROUND, "life", SetCosts(id="a", ticket="old", costs=Costs((0,))))
    await publish(
        live,
        ("all/g2", b"\xff{"),
        ("all/g4", b" " * (MAX_MESSAGE_BYTES + 1)),
        ("all/g5", commit.replace(b'"protocol":2', b'"protocol":7')),
        ("all/g6", commit),
        ("all/nobody", commit),
        ("command/g3", command),
    )
    for complaint in [
        "from g2: it is malformed",
        "from g4: it is oversized",
        "from g5: it speaks protocol version 7",
        "a stale commit message from g6",
        "from 'nobody': this grid has no such generator",
        "a stale `set` command",
    ]:
        live.agents["g3"].says(complaint)
    assert_unharmed(live)


async def test_what_a_crashed_broker_retained_is_not_believed(idle):
    """A saved "online" outlives its agent, a command was retained by mistake, and a will comes late."""
    online = encode(GROUND, "earlier", Presence(state="online"))
    command = encode(GROUND, "life", SetCosts(id="a", ticket="", costs=Costs((0,))))
    stale = [(f"presence/{name}", online) for name in idle.names]
    await publish(idle, *stale, ("command/g3", command), retain=True)
    idle.start(*idle.names[:-1], options=["--wait", "1"]).agreed(cost=12)
    idle.agents["g3"].says("it is stale (the broker retained a set message)")
    assert json.loads(idle.cfree("status", "--json").stdout)["silent"] == ["g8"]

    await publish(idle, ("presence/g4", encode(GROUND, "earlier", Presence(state="offline"))), retain=True)
    idle.cfree("set", "g1", "--cost", "1")
    idle.agreed(cost=best_cost(without=["g8"], g1=1))
    assert not any("kept" in schedule for schedule in idle.agents["g1"].schedules[-2:])


def test_status_does_not_mistake_a_retained_schedule_for_a_live_one(live):
    live.cfree("status")
    for agent in live.agents.values():
        agent.signal(signal.SIGSTOP)
    status = live.cfree("status")
    assert status.returncode == 1
    assert "the last one known" in status.stdout and "no agent is convening" in status.stderr
