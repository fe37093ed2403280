"""How one generator follows its plan by the clock."""

import math

import pytest

from coordinator_free import load_grid
from coordinator_free.files.input_message import read_input
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.execution.follower import is_exclusive
from tests.rolling.plants import NOON_S, UTILITY, site
from tests.support.follower import NOON, Diesel, holdings, places, small_site


def test_a_generator_is_exclusive_if_its_slot_can_be_denied_to_another():
    lines = {"a": "wide", "b": "wide", "c": "narrow", "d": "narrow", "e": None}
    generators = [UTILITY | {"name": name} | ({"line": line} if line else {}) for name, line in lines.items()]
    grid = site(*generators, lines=[{"name": "wide", "units": 2}, {"name": "narrow"}])
    assert [is_exclusive(grid, rank) for rank in range(5)] == [False, False, True, True, False]
    no_mw = {"slot_length": "1min", "rolling": True, "generators": [{"name": "a", "area": "A", "cost": 1}]}
    assert is_exclusive(load_grid(no_mw), 0)


@pytest.mark.parametrize(("conflict", "wait_s", "runs_until_s"), [(False, 0, 360), (True, 2, 120)])
def test_it_runs_its_slots_and_says_once_when_the_plan_has_ended(conflict, wait_s, runs_until_s):
    diesel = Diesel(conflict=conflict)
    diesel.give((*holdings(0), *holdings(1, kw=150), *holdings(5)))
    diesel.until(30)
    assert diesel.follower.may_run_until == pytest.approx(runs_until_s) and diesel.held == [0, 1, 5]
    assert diesel.setpoint.duty.from_s == NOON_S + wait_s and diesel.setpoint.until == math.inf
    assert diesel.follower.deadline == 31
    assert not diesel.until(359).warnings
    assert diesel.until(361).said("The plan has ended")
    diesel.until(430)
    assert diesel.told[-5:] == [(wait_s, 100), (60, 150), (120, None), (300 + wait_s, 100), (360, None)]
    assert diesel.said("The plan has ended") == 1 and not diesel.follower.strayed and diesel.held == []


def test_a_plan_takes_over_at_its_instant_in_mid_slot():
    diesel = Diesel()
    diesel.give(holdings(0, 1))
    diesel.until(10).give(holdings(0, 1, kw=120), effective_s=10.5)
    assert diesel.until(11).told == [(0, 100), (10.5, 120)]
    assert diesel.setpoint.duty.from_s == pytest.approx(NOON_S + 10.5, abs=0.001)
    assert diesel.until(61).setpoint.duty.from_s == NOON_S + 60 and len(diesel.told) == 2
    assert diesel.held == [1]


@pytest.mark.parametrize(("at_s", "starts_s"), [(57.9, 57.9), (58, 62)])
def test_an_exclusive_generator_does_not_start_within_the_skew_of_a_slots_end(at_s, starts_s):
    diesel = Diesel(conflict=True).until(at_s)
    diesel.give(holdings(0, 1))
    assert [at for at, kw in diesel.until(70).told if kw] == [starts_s]


@pytest.mark.parametrize("conflict", [False, True])
def test_only_an_exclusive_generator_releases_before_the_commit(conflict):
    diesel = Diesel(conflict=conflict)
    diesel.give(holdings(0, 1, 2))
    diesel.until(10)
    assert diesel.follower.holds_only(places(1)) != conflict
    diesel.follower.release(7, places(1), ())
    assert diesel.until(11).held == ([1] if conflict else [0, 1, 2])
    assert diesel.follower.holds_only(places(1)) and diesel.setpoint.version == (7 if conflict else 1)


def test_what_it_held_by_a_lost_journal_is_released_by_a_command():
    diesel = Diesel(conflict=True)
    diesel.restart(10, Journal())
    diesel.follower.release(3, places(1), holdings(0, 1))
    assert not diesel.follower.holds_only(places(1))
    assert diesel.until(10).told == [(10, None)] and diesel.held == []


@pytest.mark.parametrize(
    ("conflict", "then", "starts_s"),
    [(False, "", 60), (True, "", 55 + 14), (True, "led", 65 + 10), (True, "released", 65)],
)
def test_after_a_restart_an_exclusive_generator_first_listens_for_a_convener(conflict, then, starts_s):
    diesel = Diesel(conflict=conflict)
    diesel.give(holdings(1))
    diesel.until(5).restart(55)
    diesel.follower.led()
    diesel.until(65)
    if then:
        diesel.follower.led() if then == "led" else diesel.follower.release(2, places(1), ())
    diesel.until(80).follower.led()
    assert [at for at, kw in diesel.until(100).told if kw] == [starts_s] and diesel.told[-1][1]


def test_a_restarted_agent_leaves_a_running_plant_alone_while_it_listens():
    diesel = Diesel(conflict=True)
    diesel.give(holdings(0, 1))
    diesel.until(10).restart(20)
    assert diesel.until(50).told[-2:] == [(2, 100), (34, 100)]


def test_an_agent_whose_clock_is_out_takes_no_new_slot_and_no_longer_plan():
    diesel = Diesel()
    diesel.give(holdings(0, 1))
    diesel.until(10).context.clock.correct(-5)
    assert diesel.follower.condition == "skewed" and not diesel.give(holdings(1, 2), origin=1)
    end = diesel.context.journal.plan.end
    assert diesel.give(holdings(1), origin=1) and diesel.context.journal.plan.end == end


def test_a_lease_is_published_with_each_renewal_and_stored_now_and_then():
    diesel, stored = Diesel(lease_s=90), []
    assert not diesel.give(holdings(0, 1, 2))
    diesel.until(0).lease.renew(0)
    diesel.give(holdings(0, 1, 2))
    for at_s in (10, 20, 30):
        diesel.lease.renew(at_s)
        assert diesel.until(at_s).setpoint.until == at_s + 60
        stored.append(diesel.context.journal.lease_until_s - NOON_S)
    assert stored == [60, 80, 80]
    diesel.restart(40)
    assert diesel.until(200).told == [(0, 100), (40, 100), (80, None)] and not diesel.said("plan has ended")


@pytest.mark.parametrize("switched", [False, True])
def test_an_input_is_acted_on_within_the_slot(switched):
    diesel = Diesel()
    diesel.give(holdings(0))
    diesel.until(10).follower.reconsider(switched)
    assert diesel.until(11).told == [(0, 100), (10, 100)][: 1 + switched]
    assert diesel.setpoint.duty.from_s == NOON_S
    diesel.send({"available": False})
    diesel.follower.reconsider(False)
    assert diesel.until(12).told[-1] == (11, None) and diesel.follower.strayed
    diesel.follower.strayed = False
    diesel.follower.reconsider(False)
    assert diesel.until(13).said("not available") == 1 and not diesel.follower.strayed


# Minimum runs


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("asked_at", "stops_s"), [(-1, 180), (59, 180), (61, 120)])
def test_a_run_that_the_search_knew_nothing_of_is_finished(asked_at, stops_s, restarts):
    diesel = Diesel(min_up="3min")
    diesel.give(holdings(0, 1, 2))
    diesel.until(70).give((), origin=2, asked_at=asked_at)
    if restarts:
        diesel.restart(121)
    diesel.until(250)
    assert {kw for _, kw in diesel.told[:-1]} == {100}
    assert diesel.told[-1] == (121 if restarts and stops_s == 120 else stops_s, None)
    assert diesel.said("stays on against its plan") == (stops_s == 180)


def test_not_even_a_minimum_run_outlasts_the_plan():
    diesel = Diesel(min_up="9min")
    diesel.give(holdings(*range(6)))
    assert diesel.until(400).told == [(0, 100), (360, None)]


@pytest.mark.parametrize(
    ("at_s", "slots", "starts"),
    [(-1, (0,), True), (10, (0, 1), False), (10, (0, 1, 2), True), (310, (5,), True)],
    ids=["as planned", "too short", "long enough", "to the plan's end"],
)
def test_an_exclusive_generator_starts_late_only_with_room_for_its_minimum_run(at_s, slots, starts):
    diesel = Diesel(conflict=True, min_up="2min").until(at_s)
    diesel.give(holdings(*slots))
    assert diesel.until(at_s + 5).setpoint.on == starts
    assert diesel.said("no room for a minimum run") == diesel.follower.strayed == (not starts)


@pytest.mark.parametrize("how", ["released", "replaced", "missed"])
def test_nor_does_it_start_on_time_if_the_run_is_only_a_part_of_the_planned_one(how):
    diesel = Diesel(conflict=True, min_up="2min")
    diesel.give(holdings(0, 1))
    if how == "released":
        diesel.follower.release(2, places(0), ())
    elif how == "replaced":
        diesel.give((), origin=1)
    else:
        diesel.until(-1).context.now = 60
    assert not any(kw for _, kw in diesel.until(130).told)


@pytest.mark.parametrize(
    ("asked_at", "keeps", "can"),
    [(-1, (0,), False), (2.2, (0,), False), (2.3, (0,), True), (-1, (0, 1), True), (-1, (0, 2), False)],
)
def test_it_declines_to_cut_a_run_that_began_after_it_answered(asked_at, keeps, can):
    diesel = Diesel(conflict=True, min_up="2min")
    assert diesel.follower.can_release((), -30)
    diesel.give(holdings(0, 1, 2))
    assert diesel.until(5).follower.can_release(places(*keeps), asked_at) == can


def test_a_restart_after_the_plans_end_says_so_too():
    diesel = Diesel()
    diesel.give(holdings(0))
    diesel.until(10).restart(400)
    assert diesel.told[-1] == (400, None) and diesel.said("The plan has ended") == 1


def test_a_plant_that_did_not_start_is_offered_again_by_the_clock():
    diesel = Diesel()
    diesel.follower.bench.sit()
    assert diesel.follower.condition == "benched"
    diesel.context.now += 60
    diesel.follower.advance()
    assert diesel.follower.condition == "able"


def test_a_correction_that_sets_the_clock_back_a_slot_is_followed():
    diesel = Diesel()
    diesel.give((*holdings(0), *holdings(1, kw=150)))
    diesel.until(61).context.clock.correct(5)
    assert diesel.until(70).told[1:] == [(60, 150), (61, 100), (65, 150)]


def test_what_has_changed_in_the_files_wins_over_older_inputs():
    diesel = Diesel()
    diesel.send({"min_up": "2min"})
    diesel.desk.reload(Rolling(small_site(min_up="4min"), 0, read_input))
    assert diesel.context.journal.inputs.settings == ()
    assert diesel.desk.own_window(NOON)[0].plant.min_up_s == 240


def test_a_run_is_finished_in_whole_slots_through_any_number_of_restarts_but_not_past_a_plans_end():
    diesel = Diesel(min_up="150s")
    diesel.give(holdings(0, 1, 2))
    diesel.until(70).give((), origin=2, asked_at=-1)
    diesel.until(130).restart(131)
    diesel.until(160).follower.release(3, (), ())
    assert diesel.until(161).setpoint.on and not diesel.setpoint.occupies[0].starts
    diesel.give((), origin=-4, asked_at=-1)
    assert diesel.told[-1] == (161, None)


def test_a_plant_that_has_run_for_long_may_stop_at_once():
    diesel = Diesel(min_up="3min", initial={"on": True})
    diesel.give(())
    assert diesel.until(1).told == [(0, None)]


def test_a_release_that_leaves_a_whole_minimum_run_or_cuts_nothing_hinders_nothing():
    diesel = Diesel(conflict=True, min_up="2min")
    diesel.give(holdings(0, 1, 2))
    diesel.follower.release(2, places(0, 1), ())
    assert diesel.until(5).setpoint.on
    diesel = Diesel(conflict=True, min_up="2min")
    diesel.give(holdings(0))
    assert diesel.until(5).follower.can_release(places(0), -1)
