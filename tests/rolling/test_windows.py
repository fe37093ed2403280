"""A window carries on from what ran, and a setpoint is held to it."""

import pytest

from coordinator_free.grid.plant import Initial
from tests.rolling.plants import BATTERY, DIESEL, SLOT_S, Side, closed, site, time


def test_a_window_starts_from_what_ran_and_not_from_the_file():
    side = Side(site(DIESEL | {"initial": {"on": False, "for": "3h"}})).run(80).at(1).run(90).at(1, 10)
    assert side.private(2).plant.initial == Initial(True, 2 * SLOT_S, 90_000)
    assert side.private(4, plan={2: 70}).plant.initial == Initial(False, SLOT_S, None)


def test_a_setpoint_that_leaves_milliseconds_late_adds_no_slot_to_a_minimum_time():
    side = Side(site(DIESEL))
    side.now_s += 0.02
    assert side.run(80).private(1).plant.initial.for_s == SLOT_S


def test_a_change_just_after_a_slots_first_setpoint_counts_from_its_own_instant():
    side = Side(site(DIESEL | {"min_up": "30min", "min_down": "30min"})).run(None)
    side.now_s += 0.19
    assert side.run(80).at(0, 1).private(0).plant.must_run[:4] == (True, True, True, False)
    side.at(4).run(80).now_s += 0.1
    side.run(None).now_s += 0.1
    assert not side.allowed(80).on
    assert not side.at(6).allowed(80).on and side.at(7).allowed(80).on


def test_stored_energy_follows_the_setpoints_until_it_is_measured():
    lossy = BATTERY | {
        "storage": BATTERY["storage"] | {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    }
    side = Side(site(lossy)).run(-200).at(1).run(160).at(1, 6)
    assert side.private(2).plant.storage.initial_wh == 500_000 + 45_000 - 50_000
    assert side.tell({"stored_kwh": 520}) is None
    assert side.tell({"stored_kwh": 300, "kw": 80}) == "next"
    assert side.private(2).plant.storage.initial_wh == 300_000 - 15_000


def test_a_charge_below_the_minimum_is_taken_as_it_is_with_a_warning():
    side = Side(site(BATTERY))
    side.tell({"stored_kwh": 40})
    assert side.private(1).plant.storage.initial_wh == 40_000
    assert "holds 40 kWh, below its limit of 100 kWh" in side.warnings[0]
    assert side.allowed(50).watts == 0 and side.allowed(-50).watts == -50_000


def test_a_trip_begins_the_minimum_time_off_but_cranking_does_not():
    side = Side(site(DIESEL | {"min_down": "30min"})).run(80)
    assert side.at(0, 0.5).tell({"on": False, "kw": 0}) is None and side.history.on
    assert side.at(0, 5).tell({"on": False}) == "now"
    assert closed(side.private(0)) == [0, 1, 2] and closed(side.private(1)) == [0, 1]
    assert not side.at(2).allowed(80).on and side.at(3).allowed(80).on


def test_a_start_needs_notice_unless_it_has_had_it_or_the_plant_runs():
    side = Side(site(DIESEL | {"delay": 3})).at(0, 10)
    assert closed(side.private(1)) == [0, 1, 2] and closed(side.private(0)) == [0, 1, 2, 3]
    assert closed(side.private(1, plan={2: 80})) == [0]
    assert closed(side.run(80).private(1)) == []


def test_a_minimum_run_that_began_within_a_slot_ends_no_sooner_for_it():
    side = Side(site(DIESEL | {"min_up": "30min"})).at(0, 10)
    assert side.private(0).plant.min_up_s == 3 * SLOT_S
    assert side.run(80).at(0, 11).private(0).plant.must_run[:4] == (True, True, True, False)


def test_a_slot_that_is_planned_again_has_no_second_ramp():
    side = Side(site(DIESEL | {"ramp_up_kw_per_h": 120})).run(80).at(1).run(110).at(1, 5)
    assert side.private(1).plant.max_w[:2] == (110_000, 200_000)
    assert side.allowed(140)[:2] == (True, 110_000) and side.at(2).allowed(140) == (True, 140_000, "")


def test_a_setpoint_is_cut_to_the_energy_that_is_there():
    side = Side(site(BATTERY))
    side.tell({"stored_kwh": 110})
    _, watts, warning = side.allowed(200)
    assert watts == pytest.approx(40_000, abs=10) and "for its stored energy" in warning
    side.tell({"stored_kwh": 995})
    assert side.allowed(-200).watts == pytest.approx(-20_000, abs=10)


def test_a_forecast_that_runs_out_repeats_its_last_day_with_a_warning(tmp_path):
    forecast = tmp_path / "f.csv"
    forecast.write_text("time,kw\n" + "".join(f"{time(n)},{200 + n}\n" for n in range(-96, 4)))
    side = Side(site(DIESEL, demand_kw={"file": str(forecast), "column": "kw"}))
    assert side.demand_kw(-4) == [*range(196, 204)] and not side.warnings
    assert side.demand_kw(2) == side.demand_kw(2 + 96 * 30) == [202, 203, *range(108, 114)]
    side.demand_kw(2)
    assert "no forecast gives the demand of site at 2026-06-21 13:00" in side.warnings[0]
    assert side.demand_kw(-1000) == [104] * 8
