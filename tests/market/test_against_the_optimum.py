"""Seeded small grids: the market's schedule is feasible, and bound <= optimum <= cost."""

from dataclasses import replace
from random import Random

import pytest

from benchmarks.lock_step import trade
from coordinator_free.errors import RunError
from coordinator_free.solvers.feasibility import plant_violations, violations
from coordinator_free.solvers.gathered import solve_gathered
from tests.support.general_grids import grid_of, random_document
from tests.support.timed_grids import random_site, site

ROUNDING = 2_000  # millionths, for outputs in whole watts


def compare(grid, kept=()):
    """Returns whether there is a schedule."""
    found = trade(grid, kept, gap=0).outcome
    try:
        best = solve_gathered(grid, kept, 20, gap=0)
    except RunError:
        assert isinstance(found, str)
        return False
    whole = replace(found, choices=tuple(sorted((*found.choices, *kept))), kept=kept)
    assert violations(whole) == plant_violations(whole) == []
    assert found.reached == best.reached
    assert found.total == pytest.approx(best.total, abs=ROUNDING, rel=2e-5)
    if grid.has_plants:
        assert found.bound <= best.total + sum(choice.cost for choice in kept) + ROUNDING
    return True


def seeds(quick, slow):
    yield range(quick)
    yield pytest.param(range(quick, slow), marks=pytest.mark.slow)


@pytest.mark.parametrize("seeds", list(seeds(4, 60)))
def test_networks_policy_sets_lines_and_conflicts(seeds):
    assert any([compare(grid_of(**random_document(Random(seed)))) for seed in seeds])  # noqa: C419


@pytest.mark.parametrize("seeds", list(seeds(15, 110)))
def test_starts_ramps_storage_reserve_and_shedding(seeds):
    assert any([compare(grid_of(**random_site(Random(seed)))) for seed in seeds])  # noqa: C419


@pytest.mark.parametrize("make", [random_document, random_site])
def test_it_plans_around_a_silent_holder(make):
    tried = 0
    for seed in range(200, 206):
        grid = grid_of(**make(Random(seed)))
        if not isinstance(before := trade(grid).outcome, str) and before.choices:
            silent = before.choices[0].element // grid.horizon
            tried += compare(grid, tuple(c for c in before.choices if c.element // grid.horizon == silent))
    assert tried > 2


def test_a_grid_with_no_mw_sends_each_generator_whole_to_one_area():
    generators = [
        {"name": "a", "areas": ["A", "B"], "cost": 1},
        {"name": "b", "areas": ["B", "C"], "cost": 2, "line": "l"},
        {"name": "c", "areas": "all", "cost": 3, "line": "l"},
        {"name": "d", "areas": ["A"], "cost": 9},
    ]
    assert compare(grid_of(generators=generators))
    assert trade(grid_of(generators=generators)).outcome.cost == 12


def test_prices_are_marginal_costs():
    cheap, dear = {"name": "cheap", "max_mw": 10, "cost_per_mwh": 20}, {"name": "dear", "max_mw": 10}
    schedule = trade(site([5, 15, 25], cheap, dear | {"cost_per_mwh": 50}, shed=900)).outcome
    assert schedule.to_dict()["prices"] == {"site": [20, 50, 900]}
    assert schedule.to_dict()["shed"] == [{"area": "site", "slot": 2, "mw": 5}]


def test_a_binding_branch_parts_the_prices():
    buses = [{"name": "hill"}, {"name": "town", "area": "A", "demand_mw": 30}]
    branches = [{"name": "b", "from": "hill", "to": "town", "reactance": 0.1, "rating_mw": 12}]
    generators = [
        {"name": name, "bus": name, "max_mw": 50, "cost_per_mwh": price}
        for name, price in (("hill", 10), ("town", 70))
    ]
    schedule = trade(grid_of(slot_length="1h", buses=buses, branches=branches, generators=generators)).outcome
    assert schedule.cost == 12 * 10 + 18 * 70
    assert schedule.to_dict()["prices"] == {"hill": [10], "town": [70]}


SET = {"name": "set", "min_mw": 4, "max_mw": 10, "cost_per_mwh": 30}
BATTERY = {"name": "battery", "min_mw": -1, "max_mw": 1}


@pytest.mark.parametrize(
    ("grid", "cause", "warning"),
    [
        (site([2, 5], SET | {"must_run": True}, shed=500), "no prices balance the grid", "against must_run"),
        (site([5, 5], SET, shed=500, reserve_mw=20), "check the reserve", "the reserve falls short"),
        (
            site([5, 5], SET, BATTERY | {"storage": {"max_mwh": 9, "initial_mwh": 1, "final_mwh": 9}}),
            "no plan keeps to the limits of battery",
            "short of its final target",
        ),
    ],
)
def test_what_cannot_be_kept_is_named_and_a_rolling_grid_still_has_a_plan(grid, cause, warning):
    assert cause in trade(grid).outcome
    plan = trade(replace(grid, rolling=True)).outcome
    assert violations(plan) == plant_violations(plan) == []
    assert plan.reached == 2 and warning in " ".join(plan.warnings)


def test_with_no_time_it_says_so():
    assert "raise --time-limit" in trade(site([5, 5], SET), time_limit_s=0).outcome


def test_with_every_generator_silent_the_rest_is_shed():
    grid = site([5, 7], SET, shed=100)
    kept = trade(site([5, 5], SET, shed=100)).outcome.choices
    assert compare(grid, kept)


def test_a_rolling_grid_plans_on_while_a_silent_plant_gives_too_much():
    other = SET | {"name": "other", "cost_per_mwh": 50}
    kept = trade(site([8, 8], SET, other, shed=100)).outcome.choices
    plan = trade(replace(site([5, 14], SET, other, shed=100), rolling=True), kept).outcome
    assert [choice.watts for choice in plan.choices] == [6_000_000]
    assert "gives more than can be taken" in plan.warnings[0]
