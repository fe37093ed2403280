"""A holder is off before its slot passes on, and is not switched off while it is heard."""

import pytest

from tests.support.scene import LEASE_S, Scene, grid_of


def leased(*rows):
    return Scene(grid_of(*rows, lease_s=LEASE_S))


@pytest.mark.parametrize("follows_the_topic", [False, True])
def test_a_cut_off_holder_stops_at_two_thirds_and_is_replaced_after_the_whole(follows_the_topic):
    scene = leased("A 9", "A 5", "A 1")
    if follows_the_topic:
        scene.plants.followers.update(scene.hosts)
    *_, g3 = scene.begin()
    scene.stays("g3", LEASE_S)
    assert scene.plants.commands[g3] == 1  # renewals are no commands
    scene.links.isolate(g3)
    off_s = scene.comes_to("", LEASE_S * 2 / 3)
    assert off_s > LEASE_S * 2 / 3 - 3.1
    assert off_s + scene.comes_to("g2", 10) == pytest.approx(LEASE_S, abs=1.1)
    assert scene.said("g3: The lease has ended") == 1


def test_the_worst_drift_and_the_slowest_command_leave_no_overlap():
    scene = leased("A 9", "A 5", "A 1")
    g1, _, g3 = scene.hosts
    g1.clock_rate, g3.clock_rate = 1.04, 0.96
    scene.plants.slow[g3] = LEASE_S / 4 / g3.clock_rate
    scene.begin()
    scene.links.isolate(g3)
    scene.comes_to("g2", 2 * LEASE_S)


def test_a_dead_holders_plant_is_stopped_by_its_watchdog():
    scene = leased("A 9", "A 5", "A 1")
    *_, g3 = scene.begin()
    scene.kill(g3)
    scene.stays("g3", LEASE_S / 2)
    scene.comes_to("g2", LEASE_S)


def test_a_round_trip_of_over_a_beat_still_renews():
    scene = leased("A 9", "A 5", "A 1")
    *_, g3 = scene.begin()
    scene.links.slow[g3] = 0.55
    scene.stays("g3", 2 * LEASE_S)


@pytest.mark.parametrize("how", ["kill", "pause"])
def test_a_lease_outlives_its_convener(how):
    scene = leased("A 9", "A 5", "A 1")
    g1, _, g3 = scene.begin()
    scene.run(4)
    getattr(scene, how)(g1)
    scene.stays("g3", LEASE_S + 2)
    assert scene.plants.commands[g3] == 1


@pytest.mark.parametrize("delay_s", [1, 1.5, 2, 3])
def test_a_lease_outlives_a_convener_whose_link_turns_slow(delay_s):
    scene = leased("A 9", "A 5", "A 1")
    g1, *_ = scene.begin()
    scene.run(4)
    scene.links.slow[g1] = delay_s
    scene.stays("g3", 3 * LEASE_S)
    assert bool(scene.said("g2 convenes")) == (delay_s > 1)


def test_a_member_that_is_renewed_too_late_does_not_blame_the_convener():
    scene = leased("A 9", "A 5", "A 1")
    _, g2, _ = scene.begin()
    scene.links.slow[g2] = 2
    scene.stays("g3", 3 * LEASE_S)
    assert scene.said("convenes") == 1


def test_a_convener_with_no_majority_renews_nobody():
    scene = leased("A 9", "A 1", "A 5", "A 6", "A 7")
    g1, g2, *_ = scene.begin()
    scene.run(3)
    scene.links.cut_off = {g1, g2}
    scene.comes_to("", LEASE_S * 2 / 3)
    scene.comes_to("g3", LEASE_S)


def asleep_on_a_commit(for_s):
    """g3 wins the area, and its host is suspended with the commit unread."""
    scene = leased("A 9", "A 1", "A 5")
    *_, g3 = scene.begin()
    scene.ambushes["commit"] = lambda convener: scene.suspend(g3)
    scene.set_cost(g3, 0)
    scene.within(2, lambda: g3.paused)
    scene.run(for_s)
    scene.resume(g3)
    return scene, g3


def test_a_host_that_wakes_after_its_lease_takes_nothing():
    scene, g3 = asleep_on_a_commit(LEASE_S + 2)
    scene.stays("g2", 2)
    assert g3.adopted.version == 2 and scene.plants.commands[g3] == 1  # it was told off, at the start
    scene.links.mend(g3)
    scene.comes_to("g3", 5)


def test_a_convener_that_wakes_to_confirmations_after_its_lease_takes_nothing():
    scene = leased("A 9", "A 1", "A 5")
    g1, *_ = scene.begin()
    scene.set_cost(g1, 0)
    scene.within(1, lambda: scene.count("proposal") == 2)
    scene.pause(g1)
    scene.run(0.1)
    scene.suspend(g1)
    scene.run(LEASE_S + 8)
    scene.resume(g1)
    scene.stays("g2", 1)
    assert g1.adopted.version == 2


def test_a_lease_counts_from_the_answer_and_not_from_the_commit():
    scene, _ = asleep_on_a_commit(LEASE_S / 2)
    scene.comes_to("g3", 0.1)
    scene.comes_to("", LEASE_S / 6 + 0.1)
    scene.comes_to("g2", LEASE_S)


def test_a_convener_that_wins_its_majority_back_waits_a_whole_lease_again():
    """Its rival may have renewed the holder's lease until a moment ago."""
    scene = leased("A 5", "A 1", "A 9")
    g1, g2, g3 = scene.begin()
    scene.links.isolate(g1)
    scene.stays("g2", LEASE_S + 4)
    scene.links.isolate(g2)
    scene.kill(g3)
    scene.links.mend(g1)
    scene.start(g3)
    assert scene.comes_to("g1", LEASE_S + 3) > LEASE_S
    assert scene.said("g1 convenes") == 1 and not scene.said("g3 convenes")


def test_a_restarted_holder_is_off_until_the_next_commit():
    scene = leased("A 9", "A 5", "A 1")
    *_, g3 = scene.begin()
    scene.kill(g3)
    scene.start(g3)
    scene.comes_to("", 0.1)
    scene.comes_to("g3", 2)


def test_a_holder_whose_lease_has_lapsed_asks_for_its_slot_again():
    scene = leased("A 9", "A 5", "A 1")
    *_, g3 = scene.begin()
    scene.links.slow[g3] = 4  # too slow to renew
    scene.comes_to("", LEASE_S)
    scene.links.mend(g3)
    scene.comes_to("g3", 8)
