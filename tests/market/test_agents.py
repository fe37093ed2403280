"""The market between simulated agents, with every promise checked as it runs."""

import json
from random import Random

import pytest

from cfree_agent.setpoint import setpoint_json
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.promises import watch
from coordinator_free.simulation.world import World
from coordinator_free.solvers.feasibility import plant_violations
from coordinator_free.solvers.gathered import solve_gathered
from tests.rolling.plants import BATTERY, DIESEL, NOON_S, UTILITY
from tests.rolling.plants import site as rolling_site
from tests.support.scene import Scene
from tests.support.timed_grids import site

PLANTS = [
    {
        "name": f"g{n}",
        "min_mw": 3,
        "max_mw": 10 + n,
        "cost_per_mwh": 20 + 7 * n,
        "start_cost": 40,
        "min_up": "2h",
    }
    for n in range(1, 6)
]
GRID = site([12, 25, 31, 9], *PLANTS, shed=500)


@pytest.fixture(autouse=True)
def judged_by_the_central_solver(monkeypatch):
    """The simulator's own optimum knows no starts, so `agree` takes its place."""
    monkeypatch.setattr(watch, "check_optimal", lambda *_: None)


class Market(Scene):
    def __init__(self, **settings):
        super().__init__(GRID, search="market", **settings)


def searching():
    scene = Market()
    for host in scene.hosts:
        scene.start(host)
    scene.within(20, lambda: scene.count("bids") > 12)
    return scene


def agree(scene, hosts, seconds=60):
    scene.within(seconds, lambda: all(host.adopted for host in hosts))
    assert len({host.adopted.digest for host in hosts}) == 1
    best = solve_gathered(GRID.with_costs({host.rank: host.costs for host in hosts}), (), 20)
    assert hosts[0].adopted.total == pytest.approx(best.total, rel=5e-4)
    return hosts[0].adopted


def test_agents_agree_and_none_is_handed_another_s_data():
    scene = Market()
    scene.through_codec = True
    schedule = agree(scene, scene.begin())
    assert plant_violations(schedule) == [] and schedule.bound <= schedule.total and schedule.prices
    assert all(message.disclosure is None for _, message in scene.sent if message.kind == "answer")
    assert scene.said("best schedule")


@pytest.mark.parametrize("victim", [0, 1], ids=["convener", "member"])
def test_one_is_killed_in_mid_search(victim):
    scene = searching()
    scene.stop(scene.hosts[victim])
    schedule = agree(scene, [host for host in scene.hosts if host.node])
    assert schedule.served == 4 and f"g{victim + 1}" not in str(schedule.to_dict()["on"])


def test_lost_messages():
    scene = searching()
    scene.loss = 0.15
    agree(scene, scene.hosts, 120)


def test_a_slow_agent_does_not_hold_the_rounds_up():
    """Each of its answers takes 20 s, and the search takes far more rounds than it answers."""

    class Slow(Market):
        def work(self, host, node, job):
            if host is not self.hosts[3] or job.cancelled:
                return super().work(host, node, job)
            result = job.work(job)
            self.at(self.now + 20, lambda: self.tell(host, lambda n, now: n.finished(job, result, now)))

    scene = Slow(time_limit_s=3000)
    for host in scene.hosts:
        scene.start(host)
    agree(scene, scene.hosts, 3000)
    assert scene.count("bids", scene.hosts[3]) < 0.3 * scene.count("bids", scene.hosts[2])


def test_a_rolling_window_starts_from_the_last_one_s_prices():
    world = World(rolling_site(DIESEL, BATTERY, UTILITY), Settings("market"), Random(0))
    world.epoch_s, rounds = NOON_S, {}
    for host in world.hosts:
        world.start(host)

    def planned(times):
        if (first := world.hosts[0]).adopted and first.node.rounds:
            rounds.setdefault(first.adopted.version, first.node.rounds)
        return len(rounds) == times

    assert world.run(4 * world.ground.grid.slot_s, until=lambda: planned(3))
    cold, *warm = rounds.values()
    assert max(warm) < cold and any(host.plant for host in world.hosts)


def test_a_setpoint_has_the_prices_that_its_generator_faced():
    host = Market().begin()[0]
    proposal = host.journal.accepted
    document = json.loads(setpoint_json(host.ground, 0, Setpoint(proposal.version, ()), 0, proposal))
    assert document["prices"] == host.adopted.to_dict()["prices"]["site"]
