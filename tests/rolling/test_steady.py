"""A plan is not replaced for a saving within the gap."""

from dataclasses import replace

import pytest

from coordinator_free.grid.rolling.steady import steady_plan
from coordinator_free.solvers.gathered import solve_gathered
from tests.rolling.plants import BATTERY, DIESEL, NOON_S, UTILITY, outputs_kw, site

GAP = 0.001


def window(*generators, **top):
    return replace(site(*generators, **top), start_s=NOON_S)


def solve(grid):
    return solve_gathered(grid, (), 60, gap=0)


def twins(price_of_b, demand_kw=100, **keys_of_b):
    second = DIESEL | {"name": "b", "cost_per_kwh": price_of_b} | keys_of_b
    return window(DIESEL | {"name": "a"}, second, demand_kw=demand_kw)


def on(schedule):
    return {row["generator"] for row in schedule.to_dict()["on"]}


@pytest.fixture(scope="module")
def in_force():
    plan = solve(twins(0.31))
    assert on(plan) == {"a"}
    return plan.choices


@pytest.mark.parametrize(("price", "runs"), [(0.2998, "a"), (0.2996, "b")])
def test_the_gap_is_the_line(in_force, price, runs):
    best, plan = solve(twins(price)), steady_plan(twins(price), in_force, 8, solve, GAP)
    assert (on(best), on(plan)) == ({"b"}, {runs})
    assert (plan.grid, plan.bound, plan.prices) == (best.grid, best.bound, best.prices)


def test_slots_that_are_new_to_the_window_are_free(in_force):
    plan = steady_plan(twins(0.2998), [c for c in in_force if c.element % 8 < 6], 6, solve, GAP)
    assert outputs_kw(plan, "a") == [100] * 6 + [None] * 2


def test_starts_stay_where_outputs_cannot(in_force):
    plan = steady_plan(twins(0.2998, demand_kw=90), in_force, 8, solve, GAP)
    assert outputs_kw(plan, "a") == [90] * 8


@pytest.mark.parametrize(
    "duty", [{"must_run": True}, {"min_up": "1h", "initial": {"on": True, "for": "30min"}}], ids=str
)
def test_a_plan_that_breaks_a_rule_does_not_stay(in_force, duty):
    assert outputs_kw(steady_plan(twins(0.2998, **duty), in_force, 8, solve, GAP), "b")[:2] == [100, 100]


def test_a_battery_does_not_move_for_next_to_nothing():
    def tariff(night):
        grid = window(BATTERY, UTILITY)
        plant = (costs := grid.generators[1].costs).plant._replace(per_mwh=(night,) * 4 + (200 * 10**6,) * 4)
        return grid.with_costs({0: grid.generators[0].costs, 1: costs._replace(plant=plant)})

    idle = solve(tariff(200 * 10**6))
    assert outputs_kw(solve(tariff(199_900_000)), "battery") != outputs_kw(idle, "battery")
    plan = steady_plan(tariff(199_900_000), idle.choices, 8, solve, GAP)
    assert outputs_kw(plan, "battery") == outputs_kw(idle, "battery")
    assert float(plan.cost) == pytest.approx(100 * 0.1999 + 100 * 0.2)
