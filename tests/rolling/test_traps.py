"""Mistakes that other schedulers have made over moving windows, each looked for in what a replay ran."""

import pytest

from coordinator_free.solvers.gathered import solve_gathered
from tests.rolling.plants import (
    BATTERY,
    DIESEL,
    STORAGE,
    UTILITY,
    Side,
    by_slot,
    outputs_kw,
    replayed,
    site,
    stored_kwh,
)

PEAK = [100, 100, 400, 100, 100, 100, 100, 100]  # above the utility's 300 kW for one slot


def test_a_running_plant_is_not_started_again_in_each_window():
    """PyPSA #771 and #1766"""
    ran = replayed(site(DIESEL | {"start_cost": 50, "start_up_kw": 60, "initial": {"on": False}}), 6).ran
    assert outputs_kw(ran, "diesel") == [60, 100, 100, 100, 100, 100]
    assert float(ran.cost) == pytest.approx(50 + 560 / 4 * 0.3 + 40 / 4 * 5)


def test_the_limit_on_a_start_holds_in_a_windows_first_slot_with_no_ramp():
    """PyPSA #1540. With a window of one slot, every start is in a first slot."""
    grid = by_slot(site(DIESEL | {"start_up_kw": 70}, UTILITY, horizon=1), [100, 450, 450])
    assert outputs_kw(replayed(grid, 3).ran, "diesel") == [None, 70, 150]


def test_a_minimum_run_outlasts_the_window_in_which_it_began():
    """PyPSA #486"""
    grid = by_slot(site(DIESEL | {"min_up": "1h"}, UTILITY, horizon=2), PEAK)
    assert outputs_kw(replayed(grid, 8).ran, "diesel") == [None, None, 100, 60, 60, 60, None, None]


def test_a_target_for_storage_is_a_level_that_is_reached_once():
    """PyPSA #1769"""
    battery = BATTERY | {"storage": STORAGE | {"final_kwh": 700, "charge_efficiency": 0.8}}
    rising = by_slot(site(battery, UTILITY), [100] * 40, price=[0.2 + n / 1000 for n in range(40)])
    stored = stored_kwh(replayed(rising, 24).ran, "battery")
    assert stored[4:] == pytest.approx([700] * 20, abs=0.01)


def test_what_is_left_of_a_minimum_time_rounds_up():
    """Egret #261, Prescient #83: 1.2 h are left."""
    diesel = DIESEL | {"min_up": "2h", "initial": {"on": True, "for": "48min", "kw": 60}}
    assert outputs_kw(replayed(site(diesel, UTILITY, slot_length="1h"), 3).ran, "diesel") == [60, 60, None]
    assert outputs_kw(replayed(site(diesel, UTILITY), 6).ran, "diesel") == [*[60] * 5, None]


def test_a_slow_ramp_and_short_slots_still_let_a_plant_stop():
    """PowerSimulations.jl #458"""
    diesel = DIESEL | {"ramp_down_kw_per_min": 10, "initial": {"on": True, "kw": 90}}
    ran = replayed(site(diesel, UTILITY, slot_length="1min"), 4).ran
    assert outputs_kw(ran, "diesel") == [80, 70, None, None]


def test_reserve_and_a_ramp_do_not_share_headroom_across_windows():
    """gridpath #30. The cheap diesel would rather climb by all its 40 kW a slot."""
    diesel = DIESEL | {"cost_per_kwh": 0.1, "ramp_up_kw_per_h": 160, "initial": {"on": True, "kw": 60}}
    grid = site(diesel, UTILITY | {"gives_reserve": False}, demand_kw=250, reserve_kw=30)
    assert outputs_kw(replayed(grid, 3).ran, "diesel") == [70, 80, 90]


def test_at_negative_prices_a_full_battery_burns_nothing_within_a_slot():
    """Antares #2079. With a window of one slot it cannot empty itself to make room, either."""
    lossy = {"max_kwh": 500, "initial_kwh": 500, "charge_efficiency": 0.8, "discharge_efficiency": 0.8}
    grid = site(BATTERY | {"storage": lossy}, UTILITY | {"cost_per_kwh": -0.1}, horizon=1)
    assert outputs_kw(replayed(grid, 3).ran, "utility") == [100] * 3


def test_a_quarter_hour_costs_a_quarter_of_an_hour():
    """eDisGo #693"""
    assert float(replayed(site(DIESEL | {"cost_per_hour": 8}), 1).ran.cost) == pytest.approx((8 + 30) / 4)


def test_a_charge_below_the_minimum_is_planned_from_and_made_good():
    """emhass #390 and #585"""
    empty = BATTERY | {"storage": STORAGE | {"initial_kwh": 100, "final_kwh": 100}}
    side = Side(site(empty, UTILITY, horizon=2), "battery")
    side.tell({"stored_kwh": 10})
    window = side.window().with_costs({0: side.private(), 1: side.rolling.grid.generators[1].costs})
    assert stored_kwh(solve_gathered(window, (), 60), "battery")[-1] == pytest.approx(100)
    assert sum(outputs_kw(solve_gathered(window, (), 60), "utility")) / 4 == pytest.approx(50 + 90)
