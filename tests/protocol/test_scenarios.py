"""Scripted lives of the 12-bus grid on a simulated clock, with the promises checked after every step."""

import gc
import io
import pickle
from dataclasses import replace
from random import Random

import pytest

from coordinator_free import load_grid
from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.messages.operating import Evict
from coordinator_free.protocol.settings import Settings, default_beat_s
from coordinator_free.simulation.faults import FaultyWorld
from coordinator_free.simulation.random_grids import sized_grid
from coordinator_free.simulation.world import World
from tests.support.grids import TWELVE_BUS, best_cost


def settled(grid=None, kind=FaultyWorld):
    grid = grid or load_grid(TWELVE_BUS)
    world = kind(grid, Settings(beat_s=default_beat_s(grid)), Random(0))
    world.trace = [] if kind is FaultyWorld else None
    for host in world.hosts:
        world.start(host)
    world.run(10)
    return world, {host.name: host for host in world.hosts}


def set_cost(world, host, cost):
    world.reload(host, Costs((cost * SCALE,)))


def said(world, text):
    return any(text in line for line in world.trace)


def test_a_burst_of_changes_makes_few_versions():
    world, hosts = settled()
    for step in range(100):
        set_cost(world, hosts["g1"], 100 - step)
        world.run(0.03)
    world.run(5)
    assert hosts["g8"].adopted.cost == best_cost(g1=1)
    assert hosts["g8"].adopted.version <= 4


def test_a_commit_that_leaves_a_generator_alone_never_commands_its_plant():
    world, hosts = settled()
    world.trace.clear()
    set_cost(world, hosts["g4"], 4)  # its own cost changes, but not its slot
    set_cost(world, hosts["g2"], -5)
    world.run(5)
    assert (hosts["g4"].adopted.version, hosts["g3"].plant) == (2, set())
    commanded = {line.split()[1] for line in world.trace if "COMMANDS" in line}
    assert commanded & {"g1", "g2", "g3", "g4", "g5"} == {"g2", "g3"}


def test_with_no_lease_a_broker_outage_switches_nothing_off():
    world, hosts = settled()
    before = [set(host.plant) for host in world.hosts]
    world.stop_broker(keep_retained=False)
    world.run(3600)
    assert [host.plant for host in world.hosts] == before
    assert hosts["g3"].plant


def test_an_eviction_with_no_majority_does_not_cover_a_slot_won_afterwards():
    world = FaultyWorld(sized_grid(Random(0), 3, 3, 30), Settings(wait_s=0), Random(0))
    g1, g2, g3 = world.hosts
    world.start(g2)
    world.run(5)  # it calls ballot 1,000,001, which nobody hears
    evict = Evict(id="", rank=g3.rank, ballot=world.status.closed_ballot)
    world.tell(g2, lambda node, now: node.command(evict, now))
    world.cut_link(g2)
    world.start(g1)
    world.start(g3)
    assert world.run(10, until=lambda: g3.plant)  # in ballot 1,000,000
    world.kill(g3)
    world.connect(g2)
    assert world.run(10, until=lambda: g2.adopted)
    assert [choice.element for choice in g2.adopted.kept] == [g3.rank]


def test_an_agent_that_lost_its_journal_is_told_what_it_holds():
    world, hosts = settled(kind=World)
    world.trace = []
    world.stop(hosts["g3"])
    hosts["g3"].journal = Journal()
    world.start(hosts["g3"])
    world.run(10)
    assert said(world, "g3 has lost its journal")
    assert (hosts["g3"].adopted.version, hosts["g3"].adopted.cost) == (2, 12)


def test_an_agent_that_lost_its_journal_makes_no_majority():
    world, hosts = settled(kind=World)
    world.trace = []
    for name in ("g5", "g6", "g7", "g8"):
        world.stop(hosts[name])
    hosts["g5"].journal = Journal()
    world.start(hosts["g5"])
    world.run(60)
    assert hosts["g1"].adopted.version == 1
    assert said(world, "5 of 8 generators are present (g5 with a lost journal)")


@pytest.mark.parametrize(
    ("difference", "complaint"),
    [
        ({"search": "paper"}, "it runs the rounds search, not paper"),
        ({"lease_s": 60.0}, "its lease_s is off"),
    ],
)
def test_an_agent_on_other_terms_is_left_out(difference, complaint):
    world, hosts = settled(kind=World)
    world.trace = []
    world.stop(hosts["g8"])
    if "search" in difference:
        world.settings = replace(world.settings, **difference)
    else:
        hosts["g8"].ground = type(world.ground)(replace(world.ground.grid, **difference))
    world.start(hosts["g8"])
    world.run(60)
    assert said(world, f"Ignoring g1: {complaint}")
    assert (hosts["g8"].adopted, hosts["g1"].adopted.cost) == (None, 12)
    assert hosts["g1"].adopted.version <= 3


def test_repeated_and_stale_messages_are_named():
    world, hosts = settled()
    world.links.repeat, world.links.delay = 0.5, 0.1
    for cost in range(10):
        set_cost(world, hosts["g1"], cost)
        world.run(3)
    assert said(world, "Ignoring a repeated offers message from g2")
    assert said(world, "Ignoring a repeated call message from g1")
    assert said(world, "Ignoring a stale proposal message from g1")


@pytest.mark.slow
def test_memory_and_the_journal_stay_flat_over_thousands_of_versions():
    world, hosts = settled(sized_grid(Random(0), 3, 1, 1), kind=World)

    def sizes_after(versions):
        for step in range(versions):
            set_cost(world, hosts["g2"], step % 2 * 2000)
            world.run(0.6)
        world.run(5)
        gc.collect()
        journals = sum(len(host.journal.model_dump_json()) for host in world.hosts)
        pickler = pickle.Pickler(memory := io.BytesIO())
        pickler.persistent_id = lambda thing: "settings" if thing is world.settings else None
        pickler.dump([host.node for host in world.hosts])
        return journals, memory.tell()

    early, late = sizes_after(100), sizes_after(3000)
    assert hosts["g1"].adopted.version > 3000
    assert late[0] < 1.1 * early[0] and late[1] < 1.1 * early[1]


def test_idle_traffic_is_linear_in_the_agents():
    for size in (20, 80):
        world, _ = settled(sized_grid(Random(0), size, size // 4, size // 2), kind=World)
        before = world.traffic.deliveries
        world.run(20)
        assert (world.traffic.deliveries - before) / 20 == pytest.approx(2 * size, rel=0.06)
