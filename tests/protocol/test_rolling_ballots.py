"""The convener and the members of a rolling grid. Slots last a minute, and each test begins at noon."""

import json

import pytest

from coordinator_free import load_grid
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import Commit
from coordinator_free.protocol.messages.operating import Evict
from coordinator_free.protocol.node import Node
from tests.rolling.plants import NOON_S
from tests.support.follower import NOON, holdings, small_site
from tests.support.lone import Lone, M, proposal

GENERATORS = [{"name": f"g{n}", "area": "A", "cost": 20} for n in (1, 2, 3)]
GRID = load_grid({"slot_length": "1min", "horizon": 3, "rolling": True, "generators": GENERATORS})


def convening():
    lone = Lone(grid=GRID).convene(1, 2).commit(1, 2)
    lone.run(0.5)
    return lone


def origin(lone):
    return lone.last("call").terms.origin - NOON


def test_a_new_convener_plans_the_present_slot_and_then_each_next_one():
    lone = Lone(grid=GRID, beat_s=10).convene(1, 2)
    lone.solving = False
    lone.answers(1, 2, warnings=("low",))
    covered = [lone.jobs[0].work.__self__.mandate.covered]
    lone.solving = True
    lone.do()
    lone.pulses(1, 2, step="confirmed")
    first = lone.last("proposal")
    assert (origin(lone), first.warnings) == (0, ("low", "low"))
    assert first.effective_at - NOON_S == pytest.approx(0.2, abs=0.001)
    lone.solving = False
    lone.run(15.1)
    lone.answers(1, 2)
    assert [*covered, lone.jobs[0].work.__self__.mandate.covered] == [0, 2] and origin(lone) == 1


@pytest.mark.parametrize(
    ("can_wait", "by_beat", "slot"),
    [
        ((True,), None, 1),
        ((False,), None, 0),
        ((False, True), None, 0),
        ((True, False), 1, 0),
        ((True, True), 1, 1),
    ],
)
def test_the_present_slot_is_planned_again_if_any_change_cannot_wait(can_wait, by_beat, slot):
    lone = convening()
    for each in can_wait:
        lone.pulses(1, changed=True, can_wait=each, beat=by_beat)
    lone.pulses(2, beat=1)
    lone.run(0.3)
    assert (lone.ballot, origin(lone)) == (2 * M, slot)


def test_so_it_is_when_a_member_arrives_goes_or_is_evicted():
    lone = convening()
    lone.presence(1, "offline")
    origins = [origin(lone)]
    lone.commit(2).run(0.5)
    lone.do(lambda node, now: node.command(Evict(id="", rank=1, ballot=lone.ballot), now))
    origins.append(origin(lone))
    lone.commit(2).run(0.5)
    lone.presence(1, "online")
    lone.pulses(2, changed=True, can_wait=True)
    lone.run(0.3)
    assert [*origins, origin(lone)] == [0, 0, 0] and lone.ballot == 4 * M


def test_so_it_is_when_a_member_declines_a_plan_ahead():
    lone = convening()
    lone.pulses(1, changed=True, can_wait=True)
    lone.run(0.3)
    lone.pulses(1, step="declined")  # of nothing, so far
    lone.answers(1, 2)
    assert origin(lone) == 1
    lone.pulses(1, step="declined")
    assert (lone.ballot, origin(lone)) == (3 * M, 0)


def test_a_roll_that_nobody_answers_moves_on_with_the_clock():
    lone = Lone(grid=GRID, beat_s=10).convene()
    lone.run(61)
    assert (lone.ballot, origin(lone)) == (2 * M, 1)


@pytest.mark.parametrize(("outage_s", "slot"), [(179, 3), (181, 3), (601, 10)])
def test_after_an_outage_that_outlasted_the_plan_the_present_slot_is_planned_at_once(outage_s, slot):
    lone = convening()
    lone.solving = False
    lone.do(lambda node, now: node.disconnected())
    lone.now += outage_s
    lone.do(Node.connected)
    lone.answers(1, 2)
    assert (origin(lone), lone.jobs[-1].work.__self__.mandate.covered) == (slot, 0)


def test_a_member_whose_clock_is_out_is_named_and_given_nothing():
    lone = Lone(grid=GRID).convene(1, 2)
    lone.answers(1, clock_s=NOON_S + 9)
    lone.answers(2)
    assert lone.said("clock of g2 is +9.0 s out") and lone.last("proposal").skews == ((1, 9),)
    assert {holding.rank for holding in lone.last("proposal").on} == {2}


def test_a_convener_whose_clock_is_out_calls_again_for_the_right_slot():
    lone = Lone(grid=GRID).convene(1, 2)
    lone.answers(1, 2, clock_s=NOON_S + 600)
    lone.run(0)
    assert (lone.ballot, origin(lone)) == (2 * M, 10) and not lone.last("proposal")


# Members


def offer(lone, ballot, slot=0, on=(), meanwhile=lambda: None, **fields):
    lone.terms = lone.terms.model_copy(update={"origin": NOON + slot})
    lone.call(2, ballot)
    meanwhile()
    outlook, _ = lone.planner.outlook(NOON + slot, ())
    lone.hear(2, proposal(ballot, on=on, outlook=outlook, effective_at=NOON_S + 60 * slot, **fields))


def test_a_member_goes_by_the_others_clocks_until_a_proposal_says_that_its_own_is_right():
    lone = Lone(grid=GRID)
    offer(lone, M)
    for ballot in (2 * M, 3 * M):
        offer(lone, ballot, skews=((0, 9.0),))
        assert lone.node.clock_error_s == 9 and lone.said("This host's clock is +9.0 s out") == 1
        assert lone.last("pulse").skewed and not lone.last("pulse").changed
    lone.call(2, 4 * M)
    lone.ahead_s = -9
    lone.beat(2, 4 * M)
    assert lone.last("answer").condition == "skewed" and not lone.last("pulse").changed
    offer(lone, 4 * M, skews=((0, 9.0),))  # as it was when it answered
    assert lone.last("pulse").changed and not lone.last("pulse").skewed


def test_a_member_offers_nothing_for_slots_far_from_its_own_time():
    lone = Lone(grid=GRID)
    for slot, condition in [(10, "able"), (11, "skewed")]:
        lone.terms = lone.terms.model_copy(update={"origin": NOON + slot})
        lone.call(2, slot * M)
        assert lone.last("answer").condition == condition


def test_a_member_sends_its_forecasts_only_where_the_conveners_differ():
    lone = Lone(grid=GRID).convene()
    terms, member = lone.last("call").terms, Lone(grid=GRID, rank=1)
    for ballot, forecasts in [(M, terms.forecasts), (2 * M, "other")]:
        member.terms = terms.model_copy(update={"forecasts": forecasts})
        member.call(0, ballot)
        assert (member.last("answer").areas is None) == (ballot == M)


def test_a_rolling_plan_is_never_taken_before_its_commit():
    lone = Lone(grid=GRID)
    offer(lone, M, on=(Holding(0, NOON, 1),))
    lone.beat(2, M, stage="release")
    assert lone.last("pulse").step == "confirmed" and not lone.journal.held


def diesel(**keys):
    """It has been given the next three slots."""
    lone = Lone(grid=small_site(conflict=True, **keys), supervised=True)
    first, *rest = holdings(1, 2, 3)
    offer(lone, M, 1, on=(first._replace(starts=True), *rest), met=(0, 1, 2))
    lone.hear(2, Commit(ballot=M))
    return lone


def test_a_member_declines_a_plan_that_cuts_a_run_begun_since_the_roll():
    lone = diesel(min_up="3min")
    offer(lone, 2 * M, 1, meanwhile=lambda: lone.run(63), met=())
    assert lone.last("pulse").step == "declined" and lone.setpoint.on


def test_a_member_that_strays_from_its_plan_says_so_once():
    lone = diesel()
    lone.do(
        lambda node, now: node.take_input(
            "generator", "diesel", json.dumps({"available": False}).encode(), False, now
        )
    )
    lone.call(2, 2 * M)
    lone.run(63)
    assert lone.last("pulse").ballot == 2 * M and lone.last("pulse").changed
    lone.beat(2, 3 * M)
    lone.beat(2, 3 * M)
    assert not lone.last("pulse").changed


@pytest.mark.parametrize(("skews", "confirms"), [((), False), (((0, 9.0),), True)])
def test_a_member_checks_a_plan_against_its_own_limits_if_it_took_part_in_the_search(skews, confirms):
    lone = Lone(grid=small_site(max_kw=80))
    offer(lone, M, on=holdings(0), met=(0,), skews=skews)
    assert bool(lone.journal.accepted) == confirms
