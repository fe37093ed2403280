"""Who convenes, when agents die, go deaf or keep dropping out."""

import pytest

from coordinator_free.protocol.messages.agreement import Presence
from tests.support.scene import LEASE_S, Scene, grid_of

FIVE = ("A 1", "A 5", "B 1", "C 1", "B 9")


@pytest.mark.parametrize("lease_s", [None, LEASE_S])
@pytest.mark.parametrize("fault", ["deaf", "mute"])
def test_an_idle_agent_with_a_one_way_link_disturbs_nobody(fault, lease_s):
    scene = Scene(grid_of(*FIVE, lease_s=lease_s))
    _, g2, *_, g5 = scene.begin()
    getattr(scene.links, fault).add(g5)
    scene.stays("g1 g3 g4", 20)
    assert scene.count("proposal") == 2  # the first, and one without g5
    scene.set_cost(g2, 0)
    scene.comes_to("g2 g3 g4", 1)
    scene.links.mend(g5)
    scene.within(4, lambda: g5.adopted == g2.adopted)


@pytest.mark.parametrize("lease_s", [None, LEASE_S])
def test_a_convener_that_goes_deaf_is_replaced(lease_s):
    scene = Scene(grid_of("A 9", "A 5", "A 1", lease_s=lease_s))
    g1, g2, _ = scene.begin()
    scene.run(3)
    scene.links.deaf.add(g1)
    scene.stays("g3", 20)
    scene.set_cost(g2, 0)
    scene.comes_to("g2", 1)


def test_the_next_by_name_takes_over_at_once_on_a_will():
    scene = Scene(grid_of(*FIVE))
    g1, g2, *_ = scene.begin()
    scene.kill(g1)
    scene.within(0.2, lambda: g2.adopted.version == 2)
    scene.run(3)
    assert scene.said("convenes") == 2 and scene.said("g2 convenes")


def test_the_next_by_name_takes_over_after_five_silent_beats():
    scene = Scene(grid_of(*FIVE))
    g1, g2, *_ = scene.begin()
    scene.within(1, lambda: scene.count("beat"))
    scene.pause(g1)
    assert scene.within(6, lambda: g2.adopted.version == 2) == pytest.approx(5.1, abs=0.1)
    scene.resume(g1)
    scene.within(3, lambda: g1.adopted.version == 3)
    assert scene.said("convenes") == 2


def test_a_paused_member_reads_its_inbox_before_it_suspects_anybody():
    scene = Scene(grid_of(*FIVE))
    _, g2, *_ = scene.begin()
    scene.pause(g2)
    scene.run(8)
    scene.resume(g2)
    scene.run(3)
    assert scene.said("convenes") == 1 and g2.node.in_step


def flapping(scene, host, period_s, times):
    for _ in range(times):
        scene.cut_link(host)
        scene.run(0.1)
        scene.connect(host)
        scene.run(period_s - 0.1)


def test_an_agent_that_keeps_dropping_out_is_set_aside_until_it_is_steady():
    scene = Scene(grid_of(*FIVE), search="gather")
    g1, g2, *_, g5 = scene.begin()
    scene.solve_s = (4, 4)
    scene.set_cost(g2, 0)
    scene.run(1)
    flapping(scene, g5, 3, times=6)
    assert scene.running == "g2 g3 g4"
    assert scene.said("g5 keeps dropping out") == 1 and scene.status.set_aside == 1 << g5.rank
    scene.within(20, lambda: g5.adopted == g1.adopted)
    scene.run(1.1)
    assert scene.status.set_aside == 0


def test_the_solve_of_a_spoilt_ballot_is_cancelled():
    class Working(Scene):
        def work(self, host, node, job):
            jobs.append(job)
            super().work(host, node, job)

    jobs, scene = [], Working(grid_of(*FIVE), search="gather")
    _, g2, *_, g5 = scene.begin()
    scene.solve_s = (4, 4)
    scene.set_cost(g2, 0)
    scene.run(1)
    scene.kill(g5)
    scene.run(1)
    assert [job.cancelled for job in jobs[-2:]] == [True, False]


def test_an_agent_that_is_set_aside_still_makes_a_majority():
    scene = Scene(grid_of("A 1", "A 5", "A 9"), search="gather")
    _, g2, g3 = scene.begin()
    scene.solve_s = (4, 4)
    scene.set_cost(g3, 0)
    scene.run(1)
    flapping(scene, g3, 3, times=3)
    assert scene.said("g3 keeps dropping out")
    scene.solve_s = (0, 0)
    scene.kill(g2)
    scene.comes_to("g3", 3)


def test_a_will_that_stays_retained_keeps_no_newcomer_out():
    """The convener came back from a broken link, and its word of that was lost."""
    scene = Scene(grid_of("A 9", "A 1", "A 5"), wait_s=0)
    g1, g2, _ = scene.begin(*scene.hosts[::2])
    scene.broker.retained[g1] = (g1.incarnation, Presence(state="offline"))
    scene.start(g2)  # which is next in line
    scene.comes_to("g2", seconds=20)
    assert scene.broker.retained[g1][1].state == "online"
