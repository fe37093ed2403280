"""Which slots a rolling grid's ballot plans, when it opens, and whose clocks are out. Slots last a minute."""

import json
import math

import pytest

from coordinator_free.protocol.agreement.calendar import RollingCalendar
from coordinator_free.protocol.execution.plan import Plan
from tests.rolling.plants import NOON_S
from tests.support.follower import NOON, desk_of, small_site
from tests.support.lone import answer


def opened(at_s, urgent=False, changed_at=None, **settings):
    context, desk = desk_of(small_site(), at_s, **settings)
    calendar = RollingCalendar(context, desk)
    calendar.open(urgent, changed_at)
    return context, calendar


def close(context, calendar, *ahead_s, trips_s=(0, 0, 0), **fields):
    """Each clock is read halfway through its round trip."""
    heard_at = {rank: context.now + trip_s for rank, trip_s in enumerate(trips_s)}
    answers = {
        rank: answer(1, rank, clock_s=NOON_S + context.now + trips_s[rank] / 2 + each, **fields)
        for rank, each in enumerate(ahead_s or [0])
    }
    return calendar.close(answers, heard_at)


@pytest.mark.parametrize(
    ("urgent", "changed_at", "origin"), [(False, None, 2), (False, 61, 2), (False, 59, 1), (True, None, 1)]
)
def test_a_ballot_plans_ahead_unless_the_present_slot_has_changed(urgent, changed_at, origin):
    assert opened(70, urgent, changed_at)[1].origin == NOON + origin


@pytest.mark.parametrize(("time_limit_s", "lead_s"), [(60, 45), (7, 15)])
def test_each_slot_is_planned_once_in_good_time(time_limit_s, lead_s):
    for at_s, urgent, due_s in [(1, False, 60), (50, True, 60), (59.9 - lead_s, False, 120)]:
        _, calendar = opened(at_s, urgent, time_limit_s=time_limit_s)
        assert calendar.opens_at(math.inf, False) == pytest.approx(due_s - lead_s)


def test_a_change_that_would_come_late_waits_for_the_slot_unless_it_is_urgent():
    context, calendar = opened(20)
    context.now = 29.5
    assert calendar.effective_at(round_trip_s=0.1) == NOON_S + 60  # it has taken 10 s
    assert [calendar.opens_at(at_s, False) for at_s in (49.9, 50.1, 65)] == pytest.approx([49.9, 60, 65])
    assert calendar.opens_at(55, True) == 55
    context.now = 55
    assert calendar.opens_at(-math.inf, False) == pytest.approx(60)


@pytest.mark.parametrize(("round_trip_s", "instant_s"), [(0.1, 20.5), (100, 50)])
def test_a_plan_for_now_takes_effect_after_its_commit_and_the_next_ballot_waits_for_that(
    round_trip_s, instant_s
):
    _, calendar = opened(20, urgent=True)
    assert calendar.effective_at(round_trip_s) - NOON_S == pytest.approx(instant_s)
    assert calendar.opens_at(-math.inf, True) == pytest.approx(instant_s)


@pytest.mark.parametrize(("end", "instant_s"), [(0, 60.3), (1, 60), (2, 60.3)])
def test_a_plan_takes_effect_no_later_than_the_end_of_a_running_one(end, instant_s):
    context, calendar = opened(59.8, urgent=True)
    context.remember(plan=Plan(1, end=NOON + end))
    assert calendar.effective_at(0.1) - NOON_S == pytest.approx(instant_s)


def test_a_ballot_gives_way_once_its_first_slot_is_over_and_it_has_had_five_beats():
    context, calendar = opened(20, urgent=True, beat_s=2)
    calendar.effective_at(0)
    assert [
        calendar.outdated_at(stage, True) for stage in ("roll-call", "confirm", "search")
    ] == pytest.approx([60, 60, math.inf])
    context, calendar = opened(55, urgent=True, beat_s=2)
    context.now = 58
    calendar.effective_at(0)
    assert [calendar.outdated_at(stage, False) for stage in ("roll-call", "confirm")] == [65, 68]


def test_an_urgent_change_ends_a_search_ahead():
    _, calendar = opened(20)
    assert [calendar.outdated_at("search", urgent) for urgent in (True, False)] == [-math.inf, math.inf]


@pytest.mark.parametrize(("at_s", "urgent", "limit_s"), [(50, False, 7), (59.9, False, 0.5), (20, True, 30)])
def test_a_solve_gets_most_of_the_time_left_and_twice_as_much_after_each_failure(at_s, urgent, limit_s):
    context, calendar = opened(at_s, urgent, time_limit_s=100)
    for factor in (1, 2, 4):
        assert close(context, calendar).time_limit_s == pytest.approx(min(100, factor * limit_s), rel=1e-4)
        assert "last plan stays" in calendar.blocked()
    calendar.effective_at(0)
    frame = close(context, calendar, warnings=("low",))
    assert frame.time_limit_s == pytest.approx(limit_s, rel=1e-4)
    assert (frame.warnings, frame.oldest_slot) == (("low",), calendar.origin - 2)


def test_the_warnings_about_forecasts_come_before_the_members():
    context, desk = desk_of(small_site(), 20)
    outlook, _ = desk.planner.outlook(NOON + 1, ())
    desk.planner.outlook = lambda origin, areas: (outlook, ["run out"])
    calendar = RollingCalendar(context, desk)
    calendar.open(False, None)
    assert close(context, calendar, warnings=("low",)).warnings == ("run out", "low")


@pytest.mark.parametrize(
    ("ahead_s", "trips_s", "skews"),
    [
        ((0, 0.9, -0.9), (0, 0, 0), {}),
        ((0, 1.25, 0), (0, 0, 0), {1: 1.25}),
        ((0, 1.25, -0.5), (0, 0.6, 0), {}),
        ((0, 1.25, -0.5), (0.6, 0, 0), {}),
        ((0, 1.5, -0.5), (0.4, 0.4, 0), {1: 1.5}),
        ((0, 9), (0, 0), {1: 9}),
        ((0, -9), (0, 0), {1: -9}),
    ],
)
def test_a_clock_is_named_only_if_it_is_surely_too_far_from_the_median(ahead_s, trips_s, skews):
    found = dict(close(*opened(20), *ahead_s, trips_s=trips_s).skews)
    assert found == pytest.approx(skews)


@pytest.mark.parametrize(("others_s", "stands"), [(-9, True), (60, True), (-60, False), (120, False)])
def test_a_convener_whose_own_clock_is_out_goes_by_the_others(others_s, stands):
    context, calendar = opened(20)
    assert bool(close(context, calendar, 0, others_s, others_s)) == stands
    assert context.clock.error_s == -others_s


def test_a_forecast_that_one_member_knows_reaches_all_and_only_counts_while_it_lies_ahead():
    context, calendar = opened(20)
    other, desk = desk_of(small_site(), 20)
    blank = desk.digest(NOON)
    times = {"2026-06-21T12:01:00Z": 150, "2026-06-21T12:02:00Z": 150}
    desk.take("area", "site", json.dumps({"demand_kw": times}).encode(), False)
    assert desk.digest(NOON + 2) != blank == desk.digest(NOON + 3)
    close(context, calendar)
    assert not context.output.sends
    frame = close(context, calendar, areas=other.journal.inputs.areas)
    assert frame.outlook.demand_w[0][:3] == (150_000, 150_000, 100_000)
    assert [message.kind for _, message in context.output.sends] == ["forecasts"]
    assert calendar.open(False, None) == desk.digest(NOON + 1)


def test_forecasts_that_agree_from_a_slot_on_have_one_digest_from_there():
    digests = []
    for minute in (1, 2):
        _, desk = desk_of(small_site(), 20)
        times = {f"2026-06-21T12:0{at}:00Z": kw for at, kw in [(minute, 150), (3, 0), (4, 0)]}
        desk.take("area", "site", json.dumps({"demand_kw": times}).encode(), False)
        digests.append((desk.digest(NOON + 1), desk.digest(NOON + 2)))
    assert [first == second for first, second in zip(*digests, strict=True)] == [False, True]
