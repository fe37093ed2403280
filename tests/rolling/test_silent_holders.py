"""A silent plant follows its old plan. The others still get a new one, whatever has become of demand."""

from dataclasses import replace
from random import Random

import pytest

from coordinator_free import RunError, load_grid
from coordinator_free.grid.rolling.first_window import first_window
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.gathered import general_violations, solve_gathered
from tests.rolling.plants import BATTERY, DIESEL, NOON_S, UTILITY, outputs_kw, site


def around(grid, name, kw, slots=2, area=0):
    window, _ = first_window(grid, NOON_S)
    first = window.ranks[name] * window.horizon
    kept = tuple(Choice(first + slot, 0, ((area, kw * 1000),)) for slot in range(slots))
    plan = replace(solve_gathered(window, kept, 60), kept=kept)
    assert not general_violations(plan)
    return plan


def test_a_surplus_is_kept_as_small_as_can_be_and_named():
    plan = around(site(DIESEL, UTILITY | {"min_kw": -30}, horizon=3), "diesel", 200)
    assert outputs_kw(plan, "utility") == [-30, -30, 100]
    assert plan.warnings == (
        "the plan kept by silent diesel gives more than can be taken from 12:00 to 12:30, by 70 kW at 12:00; "
        "restart its agent, or stop the plant and evict it",
    )


def test_a_silent_battery_may_draw_more_than_there_is():
    plan = around(site(BATTERY, UTILITY | {"max_kw": 150}, horizon=3), "battery", -200)
    assert outputs_kw(plan, "utility") == [150, 150, 100]
    assert "silent battery draws more than can be given from 12:00 to 12:30, by 50 kW" in plan.warnings[0]


def test_what_can_be_balanced_is_whatever_it_costs():
    plan = around(site(DIESEL, UTILITY | {"min_kw": -100, "credit_per_kwh": -9}, horizon=3), "diesel", 200)
    assert (outputs_kw(plan, "utility"), plan.warnings) == ([-100, -100, 100], ())


def test_no_more_imbalance_passes_than_the_silent_keep():
    plan = around(site(DIESEL, UTILITY, horizon=2), "diesel", 200)
    utility = Choice(plan.grid.ranks["utility"] * 2, 0, ((0, 101_000),))
    assert general_violations(replace(plan, choices=(utility,))) == [
        "at 2026-06-21 12:00: area site is given 301 kW, but needs 100 kW"
    ]


def test_a_grid_that_does_not_roll_must_balance():
    window = replace(first_window(site(DIESEL, UTILITY), NOON_S)[0], rolling=False)
    with pytest.raises(RunError):
        solve_gathered(window, (Choice(0, 0, ((0, 200_000),)),), 60)


@pytest.mark.parametrize("seed", range(12))
def test_there_is_a_plan_with_several_areas_and_a_network(seed):
    random = Random(seed)
    buses = [
        {"name": f"b{n}", "area": "AB"[n % 2], "demand_kw": random.choice([0, 20, 90])} for n in range(3)
    ]
    plants = [DIESEL, BATTERY, UTILITY | {"max_kw": random.choice([0, 50, 300])}]
    grid = {
        "slot_length": "15min",
        "horizon": 3,
        "rolling": True,
        "areas": [{"name": "A", "shed_cost_per_kwh": 5}, {"name": "B"}],
        "buses": buses,
        "branches": [
            {"name": "near", "from": "b0", "to": "b1", "reactance": 0.1},
            {"name": "far", "from": "b1", "to": "b2", "reactance": 0.1, "rating_kw": 210},
        ],
        "generators": [plant | {"areas": "all", "bus": random.choice(buses)["name"]} for plant in plants],
    }
    name, kw = random.choice([("diesel", 200), ("battery", 200), ("battery", -200)])
    plan = around(load_grid(grid), name, kw, area=random.randrange(2))
    given_w = sum(c.watts for c in (*plan.choices, *plan.kept) if c.element % 3 == 0)
    shed_w = {part.demand: part.watts for part in plan.shed}
    reached = {"AB"[demand // 3] for demand in (*plan.met, *shed_w) if demand % 3 == 0}
    taken_w = sum(bus["demand_kw"] * 1000 for bus in buses if bus["area"] in reached) - shed_w.get(0, 0)
    assert abs(given_w - taken_w) < 20 or any("kept by silent" in warning for warning in plan.warnings)
