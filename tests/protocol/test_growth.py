"""A grid that gains a generator while it runs."""

from dataclasses import replace

from coordinator_free.protocol.agreement import growth
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.execution.plan import Plan, Stage
from coordinator_free.protocol.holding import Holding
from coordinator_free.simulation.growth import grow, leave_out
from tests.support.scene import LEASE_S, Scene, grid_of


def test_every_rank_moves_up_and_a_silent_holder_keeps_its_slot():
    scene = Scene(grid_of("A 0", "A 9", "A 5", "A 1"), wait_s=0)
    g1, g2, g3, g4 = scene.hosts
    leave_out(scene, g1)
    scene.begin(g2, g3, g4)
    scene.kill(g4)
    scene.run(1)
    for host in (g2, g3):
        grow(scene, host)
    scene.begin(g1)
    assert [choice.element for choice in g1.adopted.kept] == [g4.rank + 1] and scene.running == "g4"
    grow(scene, g4)
    scene.start(g4)
    scene.comes_to("g1", 2)
    assert not scene.said("lost its journal")


def test_no_plant_stops_under_a_lease():
    scene = Scene(grid_of("A 7", "A 9", "A 5", "A 1", lease_s=LEASE_S), wait_s=0)
    g1, *elders = scene.hosts
    leave_out(scene, g1)
    scene.begin(*elders)
    for host in elders:
        grow(scene, host)
    scene.stays("g4", LEASE_S)


def test_only_one_new_generator_at_a_time_is_growth():
    grid = grid_of("A 1", "A 2", "A 3", "B 4")

    def grew(new, count):
        old = replace(grid, generators=grid.generators[:count])
        return growth.grew_from(new, list(old.ranks), old.whole_footing)

    renamed = replace(grid.generators[0], name="g0")
    assert grew(grid, 3)
    assert not grew(grid, 2) and not grew(grid, 4)
    assert not grew(replace(grid, horizon=2), 3)
    assert not grew(replace(grid, generators=(renamed, *grid.generators[1:])), 3)


def test_a_rolling_plan_moves_to_the_new_rank():
    def plan(rank):
        return Plan(2, (Holding(rank, 8, 0),), meanwhile=(Stage(0, (Holding(rank, 7, 0),)),))

    assert growth.renumber(Journal(plan=plan(0)), ["g2"], grid_of("A 1", "A 2")).plan == plan(1)
