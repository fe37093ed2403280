"""Timed grids with networks, islands, policy sets, lines, conflicts and negative demand."""

from dataclasses import replace
from random import Random

import pytest

from coordinator_free import RunError, solve, verify
from coordinator_free.solvers.gathered import solve_gathered
from tests.support.general_grids import brute_force, grid_of, random_document

SEEDS = [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 100))]


def hourly(random):
    return random_document(random) | {"serve": "every-slot", "slot_length": "1h"}


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_random_networks_against_brute_force(seed):
    document = hourly(Random(seed))
    schedule = solve(grid_of(**document), gap=0)
    assert (schedule.served, float(schedule.cost)) == pytest.approx(brute_force(document), abs=1e-3)


def with_storage_and_shedding(random):
    document = hourly(random)
    names = sorted({bus["area"] for bus in document["buses"]})
    document["areas"] = [{"name": name, "shed_cost_per_mwh": random.choice([None, 4, 50])} for name in names]
    storage = {"max_mwh": 9, "initial_mwh": 5, "final_mwh": 2, "charge_efficiency": 0.9}
    battery = {"name": "store", "areas": "all", "bus": "b0", "min_mw": -4, "max_mw": 4, "storage": storage}
    document["generators"] = [battery, *(g | {"start_cost": 3} for g in document["generators"])]
    return grid_of(**document, reserve_mw=random.choice([0, 1]))


@pytest.mark.parametrize("seed", SEEDS)
def test_with_storage_and_shedding_keeping_part_of_an_optimum_leaves_the_optimum(seed):
    random = Random(seed)
    grid = with_storage_and_shedding(random)
    try:
        best = solve(grid, gap=0)
    except RunError as error:
        assert "shift_deg" in str(error)
        return
    assert best.total == pytest.approx(best.bound, abs=1000)
    assert bool(best.warnings) == (best.served < len(grid.areas) * grid.horizon)
    silent = random.randrange(len(grid.generators))
    kept = tuple(choice for choice in best.choices if choice.element // grid.horizon == silent)
    found = solve_gathered(grid, kept, 60, gap=0)
    whole = replace(found, choices=tuple(sorted(found.choices + kept)), kept=kept)
    assert (whole.reached, whole.total) == pytest.approx((best.reached, best.total), abs=1000)
    assert verify(grid, whole)
