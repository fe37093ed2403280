"""Proof that the checks can fail: each planted bug must be caught, by seeded trials or by a scenario."""

import math
from types import SimpleNamespace

import pytest

from coordinator_free.protocol.agreement import growth, lease, member
from coordinator_free.protocol.agreement.calendar import RollingCalendar
from coordinator_free.protocol.agreement.census import Census
from coordinator_free.protocol.agreement.convener import Convener
from coordinator_free.protocol.execution.executor import Executor
from coordinator_free.protocol.execution.follower import Follower
from coordinator_free.protocol.execution.input_desk import InputDesk
from coordinator_free.protocol.execution.plant import Plant
from coordinator_free.protocol.messages.operating import Reply
from coordinator_free.simulation import growth as simulated_growth
from coordinator_free.simulation.sweep import broken_promise
from coordinator_free.simulation.world import World
from coordinator_free.solvers import general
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
    patch.setattr(Executor, "_may_take", lambda executor, holdings: True)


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


def the_plan_waits_while_a_ballot_is_open(patch):
    def advance(follower, right=Follower.advance):
        if (journal := follower._context.journal).adopted != journal.promised:
            follower._span_s = (-math.inf, math.inf)
        right(follower)

    patch.setattr(Follower, "advance", advance)


def history_is_forgotten(patch):
    patch.setattr(
        InputDesk, "history", property(lambda desk: desk.planner.first_history(desk._context.time_s))
    )


def a_schedule_takes_effect_on_arrival(patch):
    def take(follower, proposal, *arguments, right=Follower.take):
        soon = proposal.effective_at % follower._slot_s
        return right(
            follower, proposal.model_copy(update={"effective_at": 0}) if soon else proposal, *arguments
        )

    patch.setattr(Follower, "take", take)


def nobody_waits_out_the_skew(patch):
    patch.setattr(Follower, "_start_s", lambda follower, slot: -math.inf)


def no_clock_is_compared(patch):
    patch.setattr(RollingCalendar, "_skews", lambda calendar, readings: {})


def a_plan_is_all_or_nothing(patch):
    patch.setattr(
        general, "Aim", SimpleNamespace(ALL=general.Aim.ALL, MOST=general.Aim.ALL, NEAREST=general.Aim.ALL)
    )


ON_THE_CLOCK = {
    the_plan_waits_while_a_ballot_is_open: ("rolling", "Continuity"),
    history_is_forgotten: ("site", "History counts"),
    a_schedule_takes_effect_on_arrival: ("rolling", "One instant"),
    nobody_waits_out_the_skew: ("rolling", "Bounded skew"),
    no_clock_is_compared: ("rolling", "Bounded skew"),
    a_plan_is_all_or_nothing: ("site", "Always a plan"),
}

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
    assert any(BY_TRIALS[plant] in (broken_promise(seed, "restricted") or "") for seed in range(500))


@pytest.mark.slow
@pytest.mark.parametrize("plant", ON_THE_CLOCK)
def test_rolling_trials_catch(monkeypatch, plant):
    plant(monkeypatch)
    kind, promise = ON_THE_CLOCK[plant]
    assert any(promise in (broken_promise(seed, kind) or "") for seed in range(60))


@pytest.mark.parametrize("plant", BY_SCENARIOS)
def test_a_scenario_catches(monkeypatch, plant):
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        BY_SCENARIOS[plant]()
