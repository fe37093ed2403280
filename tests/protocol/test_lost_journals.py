"""An agent that has lost its journal is noticed, and the others' record of it counts."""

import itertools

import pytest

from tests.support.scene import Scene, grid_of


@pytest.mark.parametrize("order", list(itertools.permutations(range(3), 2)))
def test_the_loss_is_noticed_in_any_order_of_starts(order):
    """g1 and g3 commit version 2 without g2. Then g1, which convenes first, forgets it."""
    scene = Scene(grid_of("A 9", "A 5", "A 1"), wait_s=0)
    g1, g2, g3 = scene.begin()
    scene.kill(g2)
    scene.within(2, lambda: g3.adopted.version == 2)
    scene.kill(g3)
    scene.lose_journal(g1)
    early = [scene.hosts[rank] for rank in order]
    for host in early:
        scene.start(host)
        scene.run(3)
    if g1 in early:
        assert scene.said("2 of 3 generators are present (g1 with a lost journal)")
        assert not any(host.adopted for host in early)
    scene.begin(*set(scene.hosts) - set(early))
    assert scene.said("g1 has lost its journal") and scene.running == "g3"
    assert g1.adopted.version >= 3


def test_it_releases_what_the_others_say_that_it_holds():
    scene = Scene(grid_of("A 9", "A 5", "A 1"))
    *_, g3 = scene.begin()
    scene.lose_journal(g3)
    scene.set_cost(g3, 7)
    scene.start(g3)
    scene.comes_to("g2", 3)


def test_it_keeps_running_what_it_wins_again():
    scene = Scene(grid_of("A 9", "A 5", "A 1"))
    *_, g3 = scene.begin()
    scene.lose_journal(g3)
    scene.start(g3)
    scene.stays("g3", 3)
    assert g3.adopted and g3.journal.held


def test_a_lost_journal_does_not_show_that_a_proposal_was_abandoned():
    """Only g1 knows that its win was committed. g5 had confirmed it too, and has forgotten."""
    scene = Scene(grid_of("A 9", "A 1", "A 5", "A 6", "A 7"), wait_s=0)
    g1, g2, *_, g5 = scene.begin()
    scene.ambushes["proposal"] = scene.links.mute.add
    scene.set_cost(g1, 0)
    scene.comes_to("g1", 1)
    scene.links.isolate(g1)
    scene.lose_journal(g5)
    scene.start(g5)
    scene.within(12, lambda: g2.adopted.version > 1)
    assert g2.adopted.version == 3
    scene.stays("g1", 1)


def test_it_counts_towards_a_majority_again_once_it_has_adopted_a_schedule():
    scene = Scene(grid_of("A 1", "A 5", "A 9"))
    g1, g2, g3 = scene.begin()
    scene.lose_journal(g3)
    scene.begin(g3)
    scene.kill(g2)
    scene.set_cost(g3, 0)
    scene.comes_to("g3", 2)
    assert not g1.plant


def test_a_new_journal_that_has_only_stored_a_proposal_makes_no_majority():
    scene = Scene(grid_of("A 1", "A 5", "A 9"))
    g1, g2, g3 = scene.begin()
    scene.lose_journal(g3)
    scene.run(1)
    version = g2.adopted.version
    scene.start(g3)
    scene.within(3, lambda: g3.journal.accepted)
    scene.kill(g1)
    scene.throughout(4, lambda: g2.adopted.version == version)
    assert scene.said("(g3 with a lost journal)")
