"""What a member does with each call, proposal and commit."""

import math

import pytest

from coordinator_free.grid.costs import Costs
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import Claim, Commit, Refusal
from tests.support.follower import small_site
from tests.support.lone import Lone, M, proposal
from tests.support.parts import adopted, following
from tests.support.scene import grid_of

# Promises


def test_it_answers_a_call_once_and_again_when_a_beat_still_waits_for_it():
    lone = Lone(rank=1)
    lone.call(0, M)
    lone.call(0, M)
    lone.beat(0, M, stage="roll-call", waiting=0b100)
    lone.beat(0, M, stage="release", waiting=0b010)
    assert lone.take("answer") == [0] and lone.said("repeated call") == 1
    lone.beat(0, M, stage="roll-call", waiting=0b010)
    assert lone.take("answer") == [0] and lone.take("refusal") == []


@pytest.mark.parametrize(("ballot", "life"), [(M - 1, "first"), (M, "second")])
def test_it_refuses_an_older_ballot_and_its_own_from_a_restarted_convener(ballot, life):
    lone = following()
    lone.beat(0, ballot, life=life)
    refusal = lone.last("refusal")
    assert (refusal.ballot, refusal.promised, refusal.led) == (ballot, M, True)
    assert lone.said("stale beat") and not lone.last("pulse")


def test_its_loyalty_dates_from_the_first_of_its_unbroken_promises():
    lone, since = following(), []
    for sender, ballot, life in [(0, 2 * M, "first"), (0, 3 * M, "second"), (2, 4 * M, "first")]:
        lone.beat(sender, ballot, life=life)
        since.append(lone.last("answer").loyal_since)
    assert since == [M, 3 * M, 4 * M]


def test_it_sends_its_newest_proposal_only_to_a_convener_that_lacks_it():
    lone = adopted()
    lone.call(0, 2 * M)
    assert lone.last("answer").proposal.version == 1
    lone.terms = lone.terms.model_copy(update={"known": M})
    lone.call(0, 3 * M)
    assert lone.last("answer").proposal is None


# Commits


def test_only_its_conveners_proposal_for_its_ballot_and_with_it_as_a_member_counts():
    lone = following()
    lone.hear(2, proposal())
    lone.hear(0, proposal(2 * M))
    lone.hear(0, proposal(M - 1))
    lone.hear(0, proposal(members=0b101))
    lone.hear(0, Commit(ballot=M))
    lone.hear(0, Refusal(ballot=M, promised=2 * M, led=True))
    assert lone.journal.accepted is None and not lone.node.has_adopted
    assert lone.said("not the convener") == lone.said("stale proposal") == 1


def test_a_beat_stands_in_for_a_lost_commit_and_a_late_one_changes_nothing():
    lone = following()
    lone.hear(0, proposal())
    lone.beat(0, M, stage="confirm")
    assert not lone.node.has_adopted and lone.last("pulse").step == "confirmed"
    lone.beat(0, M, stage="settled")
    assert lone.node.healthy and lone.last("pulse").step == "adopted"
    lone.hear(0, Commit(ballot=M))
    assert lone.said("repeated commit")


def test_it_is_unhealthy_while_it_is_left_out_of_the_schedule():
    lone = adopted()
    assert lone.node.healthy
    lone.beat(0, 2 * M, stage="settled")
    assert not lone.node.healthy
    lone.call(0, 3 * M)
    lone.hear(0, proposal(3 * M))
    lone.hear(0, Commit(ballot=3 * M))
    assert lone.node.healthy
    lone.do(lambda node, now: node.disconnected())
    assert not lone.node.healthy


@pytest.mark.parametrize("on_record", [True, False])
def test_a_slow_release_is_reported_after_half_a_beat_if_the_proposal_allows_for_it(on_record):
    lone = adopted()
    lone.obeying = False
    lone.call(0, 2 * M)
    lone.hear(0, proposal(2 * M, before=(Holding(1, 0, 5),) * on_record))
    lone.run(0.49)
    assert not lone.last("pulse")
    lone.run(0.02)
    assert (lone.journal.accepted_ballot == 2 * M) == on_record
    assert lone.take("pulse") == [0] * on_record
    lone.hear(0, Commit(ballot=2 * M))
    assert lone.journal.adopted == M
    lone.do(lambda node, now: node.actuated(True, now))
    assert lone.last("pulse").step == "confirmed" and lone.journal.accepted_ballot == 2 * M


@pytest.mark.parametrize(("releasing", "taken"), [(0b001, [1]), (0b100, [0, 1]), (0b101, [])])
def test_once_all_have_stored_a_proposal_it_takes_what_no_release_stands_in_the_way_of(releasing, taken):
    """It gives up slot 2. g1 gives up slot 0 and, if it is not g3 that does, slot 1."""
    lone = following(grid=grid_of(*["A 5"] * 3, horizon=4, serve="every-slot"))
    mine = tuple(Holding(1, slot, 5) for slot in range(4))
    lone.hear(0, proposal(on=mine[2:]))
    lone.hear(0, Commit(ballot=M))
    lone.call(0, 2 * M)
    others = (Holding(0, 0, 5), Holding(2, 1, 5)) if releasing == 0b101 else (Holding(0, 0, 5),)
    others += (Holding(0, 3, 5),)  # as the record may say, after a proposal in doubt
    lone.obeying = False
    lone.hear(0, proposal(2 * M, on=(*mine[:2], mine[3]), before=(*others, *mine[2:])))
    lone.beat(0, 2 * M, stage="release", waiting=releasing | 0b010)
    assert [holding.slot for holding in lone.journal.held] == [2, 3]  # it has not stored the proposal
    lone.run(0.6)
    lone.beat(0, 2 * M, stage="release", waiting=releasing | 0b010)
    lone.do(lambda node, now: node.actuated(True, now))
    assert [holding.slot for holding in lone.setpoint.holdings] == [*taken, 3]
    assert lone.last("pulse").step == "confirmed"


def test_a_commit_renews_the_lease_from_the_answer_and_one_that_is_too_late_is_reported():
    lone = following(lease_s=12.0)
    assert lone.node.may_run_until == -math.inf
    for late_s, ballot in [(8.1, M), (7.9, 2 * M)]:
        lone.call(0, ballot)
        answered_at = lone.now
        for _ in "123":
            lone.run(late_s / 3)
            lone.beat(0, ballot)
        lone.hear(0, proposal(ballot, on=(Holding(1, 0, 5),)))
        lone.hear(0, Commit(ballot=ballot))
        assert lone.last("pulse").changed == (not lone.journal.held) == (late_s > 8)
    assert lone.node.may_run_until == lone.node.deadline == answered_at + 8


def test_a_stuck_member_keeps_running_only_what_it_still_wants_and_reports_what_changes():
    lone = following(grid=grid_of(*["A 5"] * 3, horizon=2, serve="every-slot"))
    mine = (Holding(1, 0, 5), Holding(1, 1, 5))
    lone.hear(0, proposal(on=mine))
    lone.hear(0, Commit(ballot=M))
    lone.obeying = False
    lone.call(0, 2 * M)
    lone.hear(0, proposal(2 * M, on=mine[:1], before=mine))
    lone.do(lambda node, now: node.actuated(False, now))
    assert lone.last("pulse").stuck and lone.last("pulse").failed
    lone.call(0, 3 * M)
    lone.hear(0, proposal(3 * M, kept=tuple(Claim(holding, 3 * M) for holding in mine)))
    lone.hear(0, Commit(ballot=3 * M))
    assert lone.last("answer").condition == "stuck" and not lone.last("pulse").changed
    lone.run(1.1)
    lone.do(lambda node, now: node.actuated(True, now))
    assert lone.journal.held == mine[:1] and lone.last("pulse").changed and not lone.last("pulse").failed


def test_only_failed_starts_bench_a_plant_and_only_a_start_clears_its_record():
    def order(ballot, *slots, fails=0):
        lone.call(0, ballot)
        lone.hear(0, proposal(ballot, on=tuple(Holding(1, s, 5) for s in slots), before=lone.journal.held))
        lone.hear(0, Commit(ballot=ballot))
        for succeeds in [False] * fails + [True]:
            lone.do(lambda node, now, succeeds=succeeds: node.actuated(succeeds, now))
            lone.beat(0, ballot)
            lone.run(0 if succeeds else 8)

    lone = following(grid=grid_of(*["A 5"] * 3, horizon=2, serve="every-slot"), supervised=True)
    lone.obeying = False
    order(M, fails=4)
    assert not any(message.failed for _, message in lone.sent if message.kind == "pulse")
    order(2 * M, 0, fails=3)
    assert lone.said("tried again in 60 s") == 1 and lone.setpoint == (2, (), math.inf, None)
    lone.beat(0, 2 * M)
    assert lone.last("pulse").failed
    order(2 * M + 1)
    assert not lone.last("pulse").changed
    order(3 * M, 0)
    assert not lone.journal.held
    lone.run(60)
    order(4 * M, 0, fails=3)
    lone.run(120)
    order(5 * M, 0, fails=2)
    order(6 * M, 0, 1, fails=4)
    order(7 * M)
    assert lone.said("did not start") == 2
    order(8 * M, 0, fails=3)
    assert (lone.said("in 60 s"), lone.said("in 120 s")) == (2, 1)


def test_new_costs_are_reported_each_time_and_with_each_beat_until_the_next_roll():
    lone = adopted()
    for cost in (1, 2):
        lone.do(lambda node, now, cost=cost: node.reloaded(Costs((cost,))))
    assert lone.take("pulse") == [0, 0]
    lone.beat(0, M)
    assert lone.last("pulse").changed and not lone.last("pulse").can_wait
    lone.beat(0, 2 * M)
    assert not lone.last("pulse").changed and not lone.last("pulse").can_wait


def test_an_agent_that_leaves_before_any_schedule_tells_its_plant_version_0():
    for lone in (Lone(), Lone(grid=small_site())):
        lone.do(lambda node, now: node.leave())
        assert (lone.setpoint.version, lone.setpoint.on, lone.node.outcome) == (0, False, "left")


def test_it_leaves_with_the_last_ballot_that_it_promised_and_heeds_nobody_meanwhile():
    lone = adopted()
    lone.obeying = False
    lone.do(lambda node, now: node.leave())
    lone.call(0, 2 * M)
    lone.run(30)
    assert lone.sent == [] and lone.node.vote is None
    lone.do(lambda node, now: node.actuated(True, now))
    assert (lone.last("presence").state, lone.last("presence").ballot) == ("left", M)


def test_a_late_will_of_its_own_is_replaced():
    lone = following()
    lone.presence(1, "online")
    assert lone.take("presence") == []
    lone.presence(1, "offline")
    assert lone.last("presence").state == "online"


def test_an_answer_lists_what_a_commit_in_the_same_batch_has_given():
    lone = following()
    lone.hear(0, proposal(on=(Holding(1, 0, 5),)))
    lone.node.receive(0, "first", Commit(ballot=M), lone.now)
    lone.call(0, 2 * M)
    assert lone.last("answer").held == (Holding(1, 0, 5),)


def test_a_proposal_cancels_a_members_work_on_the_search():
    lone = following()
    job = lone.node.vote.session._seat.start(lambda job: None, lambda result: None)
    lone.solving = False
    lone.hear(0, proposal())
    assert job.cancelled


def test_an_agent_that_has_never_held_anything_takes_early():
    lone = following()
    lone.hear(0, proposal(on=(Holding(1, 0, 5),)))
    lone.beat(0, M, stage="release", waiting=0b100)
    assert lone.setpoint.on


@pytest.mark.parametrize("way", ["an early take", "a release"])
def test_what_only_the_others_record_says_that_it_holds_is_never_switched_on(way):
    """Its journal is new. The record allows for a proposal that was never committed, so g3 may run slot 0."""
    lone = Lone(rank=1, grid=grid_of("A 9", "A 1", "A 5", horizon=2, serve="every-slot"))
    first, second, rival = Holding(1, 0, 5), Holding(1, 1, 5), Holding(2, 0, 5)
    lone.call(0, M)
    lone.hear(0, proposal(on=(first, second), before=(first, second, rival)))
    if way == "an early take":
        lone.beat(0, M, stage="release", waiting=0b100)
        assert lone.setpoint is None
    else:
        lone.call(0, 2 * M)
        lone.hear(0, proposal(2 * M, on=(first,), before=(first, second, rival)))
        assert not lone.setpoint.on
