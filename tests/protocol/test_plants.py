"""Plants that do not start, are slow to stop, or are stopped by a watchdog."""

import pytest

from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.protocol.settings import Settings
from tests.support.scene import LEASE_S, Scene, grid_of


def test_a_plant_that_does_not_start_is_reported_replaced_and_tried_ever_more_rarely():
    scene = Scene(grid_of("A 5", "A 9"), beat_s=4)
    _, g2 = scene.begin()
    scene.plants.broken.add(g2)
    scene.set_cost(g2, 1)
    scene.comes_to("", 1)
    assert scene.comes_to("g1", 5) == pytest.approx(1 + 2, abs=0.5)  # three tries
    scene.within(9, lambda: scene.status.failed == 1 << g2.rank)
    assert g2.node.failing and scene.said("g2: The plant did not start in 3 tries")
    scene.comes_to("", 61)
    scene.comes_to("g1", 5)
    assert scene.comes_to("", 125) > 115
    scene.plants.broken.clear()
    scene.comes_to("g2", 2)
    scene.within(9, lambda: scene.status.failed == 0)


def test_sighup_has_a_failed_plant_tried_at_once():
    scene = Scene(grid_of("A 5", "A 1"))
    _, g2 = scene.hosts
    scene.plants.broken.add(g2)
    scene.begin()
    scene.comes_to("g1", 5)
    scene.plants.broken.clear()
    scene.reload(g2, g2.costs)
    scene.comes_to("g2", 1)


def test_a_failed_start_is_not_replaced_until_it_is_surely_off():
    scene = Scene(grid_of("A 5", "A 1"))
    g1, g2 = scene.hosts
    scene.plants.jammed.add(g2)
    scene.begin()
    scene.throughout(12, lambda: not g1.plant)
    assert scene.status.stuck == 1 << g2.rank
    scene.plants.jammed.clear()
    scene.comes_to("g1", 31)


def test_a_failed_release_keeps_its_slot_and_holds_nothing_else_up():
    scene = Scene(grid_of("A 1", "A 5", "B 1", "B 5"))
    g1, g2, _, g4 = scene.begin()
    scene.plants.jammed.add(g1)
    scene.set_cost(g2, 0)
    scene.set_cost(g4, 0)
    scene.comes_to("g1 g4", 1)
    scene.run(1)
    assert [choice.element for choice in g2.adopted.kept] == [g1.rank]
    scene.plants.jammed.clear()
    scene.comes_to("g2 g4", 4)


def test_a_take_waits_only_for_the_releases_in_its_way():
    scene = Scene(grid_of("A 1 L", "A 5", "B 1", "B 5", "C 1", "C 5 L"))
    g1, g2, _, g4, _, g6 = scene.begin()
    scene.plants.slow[g1] = 5
    for host in (g2, g4, g6):
        scene.set_cost(host, -9)
    scene.comes_to("g1 g4", 1.5)  # g2 needs its area, and g6 its line
    scene.stays("g1 g4", 3.5)
    scene.comes_to("g2 g4 g6", 1.5)


def test_a_change_during_a_slow_release_does_not_wait_for_it():
    scene = Scene(grid_of("A 1", "A 5", "B 1", "B 5"))
    g1, g2, _, g4 = scene.begin()
    scene.plants.slow[g1] = 5
    scene.set_cost(g2, 0)
    scene.run(1.5)
    scene.set_cost(g4, 0)
    scene.comes_to("g1 g4", 1.5)
    scene.comes_to("g2 g4", 4)


def test_an_agent_stays_healthy_through_a_ballot_that_leaves_it_alone():
    scene = Scene(grid_of("A 1", "A 5", "B 1", lease_s=LEASE_S), search="gather")
    _, g2, g3 = scene.begin()
    scene.solve_s = (LEASE_S, LEASE_S)
    scene.set_cost(g2, 0)
    scene.throughout(LEASE_S + 1, lambda: g3.node.healthy and g3.node.may_run_until > scene.now + 5)
    assert scene.running == "g2 g3" and scene.plants.commands[g3] == 1


def test_a_plant_that_a_watchdog_may_have_stopped_is_commanded_again():
    scene = Scene(grid_of("A 5", "A 1"))
    _, g2 = scene.begin()
    g2.plant = set()
    scene.tell(g2, lambda node, now: node.lapsed())
    scene.comes_to("g2", 1)


@pytest.mark.parametrize("search", ["rounds", "paper", "gather"])
@pytest.mark.parametrize("first", [0, 1])
def test_a_running_plant_is_not_stopped_for_an_equally_dear_one(search, first):
    costs = ["A 5", "A 5"]
    costs[first] = "A 1"
    scene = Scene(grid_of(*costs), search=search)
    holder = scene.begin()[first]
    scene.set_cost(holder, 5)
    scene.stays(holder.name, 1)
    assert holder.adopted.version == 2


def test_no_member_confirms_a_proposal_that_overloads_a_line():
    class Careless:
        def solve_gathered(grid, *_, **__):
            return Schedule(grid, (Choice(0, 1), Choice(1, 1)))

    scene = Scene(grid_of("A 1 L", "B 1 L"), search="gather")
    scene.settings = Settings("gather", solvers=Careless)
    scene.promises.check_proposal = lambda *_: None
    for host in scene.hosts:
        scene.start(host)
    scene.stays("", 4)
    assert scene.said("g2: Not confirming version 1: it overloads a line")
