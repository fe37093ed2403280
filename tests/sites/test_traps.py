"""The three example sites, and mistakes that other schedulers have been reported to make."""

from dataclasses import replace

import pytest

from coordinator_free import RunError, solve
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.gathered import solve_gathered
from tests.support.grids import EXAMPLES
from tests.support.timed_grids import output, site

CHEAP = {"name": "set", "min_mw": 2, "max_mw": 10, "cost_per_mwh": 10}
DEAR = CHEAP | {"cost_per_mwh": 900}
UTILITY = {"name": "utility", "max_mw": 50, "cost_per_mwh": 100, "gives_reserve": False}


def battery(**storage):
    return {"name": "battery", "min_mw": -4, "max_mw": 4, "storage": {"max_mwh": 10, **storage}}


@pytest.mark.parametrize(
    ("name", "optimum", "last_time"),
    [
        ("factory", 831.470027, "2026-06-21T23:45:00+02:00"),
        pytest.param("island", 1342.340972, "2026-06-21T23:45:00+02:00", marks=pytest.mark.slow),
        pytest.param("clock-change", 727.014902, "2026-10-25T23:45:00+01:00", marks=pytest.mark.slow),
    ],
)
def test_the_sites_reach_the_optima_that_pypsa_finds(name, optimum, last_time):
    document = solve(EXAMPLES / "sites" / f"{name}.toml").to_dict()
    assert document["bound"] - 1e-3 <= optimum <= document["cost"] + 1e-3 <= optimum * 1.0001
    assert sum(row["cost"] for row in document["on"]) == pytest.approx(document["cost"], abs=1e-6)
    assert max(document["on"], key=lambda row: row["slot"])["time"] == last_time


def test_a_window_starts_from_the_state_that_it_is_given():
    running = CHEAP | {"start_cost": 10_000, "initial": {"on": True}}
    assert solve(site([5, 5], running, UTILITY)).cost == 100
    assert solve(site([5, 5], running | {"initial": {"on": False}}, UTILITY)).cost == 1000


def test_the_start_up_limit_holds_in_the_first_slot_and_with_no_ramp():
    assert output(solve(site([9, 9, 0, 9], CHEAP | {"start_up_mw": 3}, UTILITY)), "set") == [3, 9, None, 3]


def test_the_shut_down_limit_holds_from_the_initial_output():
    plant = DEAR | {"shut_down_mw": 3, "initial": {"mw": 8}}
    assert output(solve(site([9, 9], plant, UTILITY)), "set") == [2, None]


def test_the_end_of_the_window_cuts_a_minimum_time_short():
    plant = CHEAP | {"min_up": "3h"}
    assert output(solve(site([5, 5, 1, 5, 5], plant, UTILITY)), "set") == [None, None, None, 5, 5]


@pytest.mark.parametrize(("slot_length", "slots"), [("1h", 2), ("15min", 5)])
def test_what_is_left_of_a_minimum_time_rounds_up(slot_length, slots):
    running = DEAR | {"min_up": "3h", "initial": {"on": True, "for": "1.8h"}}
    resting = CHEAP | {"name": "resting", "min_down": "3h", "initial": {"on": False, "for": "1.8h"}}
    schedule = solve(site([5] * 6, running, resting, UTILITY, slot_length=slot_length))
    assert output(schedule, "set") == [2] * slots + [None] * (6 - slots)
    assert output(schedule, "resting") == [None] * slots + [5] * (6 - slots)


def test_a_slow_plant_can_stop_from_its_minimum_in_a_short_slot():
    plant = DEAR | {"ramp_down_mw_per_h": 6, "initial": {"mw": 3}}
    assert output(solve(site([5] * 3, plant, UTILITY, slot_length="5min")), "set") == [2.5, None, None]


def test_reserve_and_a_ramp_do_not_claim_the_same_headroom():
    plant = CHEAP | {"ramp_up_mw_per_h": 3, "initial": {"mw": 2}}
    schedule = solve(site([10, 10], plant, UTILITY, reserve_mw=2))
    assert (output(schedule, "set"), output(schedule, "set", "reserve_mw")) == ([3, 4], [2, 2])


def test_at_negative_prices_a_full_battery_does_not_burn_energy():
    full = battery(initial_mwh=10, charge_efficiency=0.5, discharge_efficiency=0.5)
    schedule = solve(site([1], full, UTILITY | {"cost_per_mwh": -100}))
    assert (output(schedule, "battery"), schedule.cost) == ([0], -100)


def test_a_quarter_hour_is_a_quarter_of_an_hour():
    tariff = UTILITY | {"cost_per_mwh": [8, 100], "cost_per_hour": 2}
    schedule = solve(site([4, 4], battery(), tariff, slot_length="15min"))
    assert (output(schedule, "battery", "stored_mwh"), float(schedule.cost)) == ([1, 0], 8 * 2 + 0.5)


def test_a_charge_below_the_minimum_is_taken_as_it_is():
    low = battery(min_mwh=3, initial_mwh=1, final_mwh=0)
    schedule = solve(site([4, 4, 4], low, UTILITY | {"cost_per_mwh": [500, 10, 500]}))
    assert output(schedule, "battery", "stored_mwh") == [1, 5, 3]


def test_a_rolling_window_does_not_shed_load_for_a_target_out_of_reach():
    grid = site([3, 3], battery(final_mwh=10), UTILITY | {"max_mw": 4}, shed=1000)
    with pytest.raises(
        RunError, match="battery ends with 8 MWh in slot 2, short of its final target of 10 MWh"
    ):
        solve(grid)
    plan = solve_gathered(replace(grid, rolling=True), (), 60)
    assert (plan.served, output(plan, "battery", "stored_mwh")) == (2, [1, 2])
    assert plan.warnings == ("battery ends with 2 MWh in slot 2, short of its final target of 10 MWh",)


@pytest.mark.parametrize("running", "abc")
def test_of_equal_optima_the_running_plant_stays_on(running):
    grid = site([5, 5], *(CHEAP | {"name": name, "cost_per_hour": 1} for name in "abc"))
    in_force = [Choice(grid.ranks[running] * 2 + slot, 0, ((0, 4 * SCALE),)) for slot in (0, 1)]
    assert output(solve_gathered(grid, (), 60, in_force=in_force), running) == [5, 5]


def test_of_equal_optima_output_stays_where_it_is():
    grid = site([10], *({"name": name, "max_mw": 10} for name in "ab"))
    in_force = (Choice(0, 0, ((0, 3 * SCALE),)), Choice(1, 0, ((0, 7 * SCALE),)))
    plan = solve_gathered(grid, (), 60, in_force=in_force)
    assert output(plan, "a") + output(plan, "b") == [3, 7]


def test_a_cheaper_plant_takes_over_from_the_running_one():
    grid = site([5], CHEAP | {"name": "a", "cost_per_mwh": 10.01}, CHEAP | {"name": "b"})
    assert output(solve_gathered(grid, (), 60, in_force=[Choice(0, 0, ((0, 5 * SCALE),))]), "b") == [5]


def test_a_silent_plants_output_reserve_and_cost_count():
    grid = site([8], CHEAP, DEAR | {"name": "silent"}, reserve_mw=6)
    kept = Choice(grid.ranks["silent"], 2700 * SCALE, ((0, 3 * SCALE),), reserve_w=2 * SCALE)
    plan = solve_gathered(grid, (kept,), 60)
    assert (output(plan, "set"), output(plan, "set", "reserve_mw"), plan.bound) == ([5], [4], 2750 * SCALE)


def test_a_search_can_be_stopped():
    with pytest.raises(RunError, match="stopped"):
        solve_gathered(site([5], CHEAP), (), 60, stop=lambda: True)
