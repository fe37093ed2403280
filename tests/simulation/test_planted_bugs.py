"""Proof that the checks can fail: each planted bug must be caught, by seeded trials or by a scenario."""

import pytest

from coordinator_free.protocol.agreement import growth, lease, member
from coordinator_free.protocol.agreement.census import Census
from coordinator_free.protocol.agreement.convener import Convener
from coordinator_free.protocol.execution.executor import Executor
from coordinator_free.protocol.execution.plant import Plant
from coordinator_free.protocol.messages.operating import Reply
from coordinator_free.simulation import growth as simulated_growth
from coordinator_free.simulation.__main__ import broken_promise
from coordinator_free.simulation.world import World
from tests.protocol import test_growth, test_leases, test_lost_journals, test_plants


def no_release_before_take(patch):
    patch.setattr(Executor, "holds_only", lambda executor, allowed: True)


def no_journal_write(patch):
    patch.setattr(World, "store", lambda world, host, output: None)


def a_minority_commits(patch):
    patch.setattr(Census, "quorate", property(lambda census: bool(census.answers)))
    patch.setattr(lease.LeaseBook, "close_roll", lambda book, members: None)


def a_stored_proposal_is_forgotten(patch):
    patch.setattr(Census, "_abandoned", property(lambda census: census.latest is not None))


def a_holder_outstays_its_lease(patch):
    patch.setattr(lease, "LEASE_SHARE", 2)


def no_lease_is_renewed(patch):
    patch.setattr(lease.Lease, "on_beat", lambda lease, beat: None)


def what_was_released_is_still_kept(patch):
    patch.setattr(Census, "_committed", False)


def an_eviction_releases_nothing(patch):
    patch.setattr(Convener, "on_evict", lambda convener, command: Reply(id=command.id, outcome="accepted"))


def a_lost_journal_holds_nothing(patch):
    patch.setattr(Plant, "assume_held", lambda plant, holdings: None)


def a_take_after_the_lease_has_ended(patch):
    patch.setattr(Executor, "take", lambda executor, *taken: not executor._aim(*taken))


def a_lease_counts_from_the_commit(patch):
    def take(self, *arguments, right=member.Member._take):
        self._lease.renew(self._context.now)
        right(self, *arguments)

    patch.setattr(member.Member, "_take", take)


def no_check_of_feasibility(patch):
    patch.setattr(member, "faults_in", lambda *_: [])


def a_lost_journal_has_abandoned_the_proposal(patch):
    def abandoned(census, right=Census._abandoned.func):
        return right(census) or (bool(census.forgetful) and not census._committed)

    patch.setattr(Census, "_abandoned", property(abandoned))


def loyalty_never_restarts(patch):
    def on_answer(book, rank, answer):
        book._loyal.setdefault(rank, (answer.loyal_since, book._context.now))

    patch.setattr(lease.LeaseBook, "on_answer", on_answer)


def growth_leaves_kept_unrenumbered(patch):
    def renumber(journal, *arguments):
        moved = growth.renumber(journal, *arguments)
        if journal.accepted is None:
            return moved
        accepted = moved.accepted.model_copy(update={"kept": journal.accepted.kept})
        return moved.model_copy(update={"accepted": accepted})

    patch.setattr(simulated_growth, "renumber", renumber)


def growth_by_several_at_once(patch):
    def grew_from(grid, names, footing):
        return set(names) < set(grid.ranks) and grid.footing(names) == footing

    patch.setattr(growth, "grew_from", grew_from)


BY_TRIALS = {
    no_release_before_take: "No overload",
    no_journal_write: "Durability",
    a_minority_commits: "Agreement",
    a_stored_proposal_is_forgotten: "Agreement",
    a_holder_outstays_its_lease: "Silence is not consent",
    no_lease_is_renewed: "No stop without cause",
    what_was_released_is_still_kept: "Optimality",
    an_eviction_releases_nothing: "Progress",
}

BY_SCENARIOS = {
    a_lost_journal_holds_nothing: test_lost_journals.test_it_releases_what_the_others_say_that_it_holds,
    a_take_after_the_lease_has_ended: (
        test_leases.test_a_convener_that_wakes_to_confirmations_after_its_lease_takes_nothing
    ),
    a_lease_counts_from_the_commit: test_leases.test_a_lease_counts_from_the_answer_and_not_from_the_commit,
    no_check_of_feasibility: test_plants.test_no_member_confirms_a_proposal_that_overloads_a_line,
    a_lost_journal_has_abandoned_the_proposal: (
        test_lost_journals.test_a_lost_journal_does_not_show_that_a_proposal_was_abandoned
    ),
    loyalty_never_restarts: test_leases.test_a_convener_that_wins_its_majority_back_waits_a_whole_lease_again,
    growth_leaves_kept_unrenumbered: test_growth.test_every_rank_moves_up_and_a_silent_holder_keeps_its_slot,
    growth_by_several_at_once: test_growth.test_only_one_new_generator_at_a_time_is_growth,
}


@pytest.mark.slow
@pytest.mark.parametrize("plant", BY_TRIALS)
def test_trials_catch(monkeypatch, plant):
    plant(monkeypatch)
    assert any(BY_TRIALS[plant] in (broken_promise(seed) or "") for seed in range(500))


@pytest.mark.parametrize("plant", BY_SCENARIOS)
def test_a_scenario_catches(monkeypatch, plant):
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        BY_SCENARIOS[plant]()
