"""The market between simulated agents, with every promise checked as it runs."""

import pytest

from coordinator_free.solvers.feasibility import plant_violations
from coordinator_free.solvers.gathered import solve_gathered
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


class Market(Scene):
    def __init__(self, **settings):
        super().__init__(GRID, search="market", **settings)
        self.promises.check_optimal = lambda *_: None  # it knows no starts; `agree` asks the central solver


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
    assert scene.count("bids", scene.hosts[3]) < 0.6 * scene.count("bids", scene.hosts[2])
