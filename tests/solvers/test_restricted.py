from dataclasses import replace
from random import Random

import pytest

from coordinator_free import InputError, load_grid, solve, verify
from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.simulation.random_grids import awkward_grid, sized_grid
from tests.support.general_grids import grid_of
from tests.support.grids import EXAMPLES, OPTIMA, brute_force, network_simplex, reference_grid


@pytest.mark.parametrize("name", OPTIMA)
def test_reference_optima(name):
    schedule = solve(reference_grid(name))
    assert (schedule.served, float(schedule.cost)) == OPTIMA[name]


def test_small_grids_against_brute_force():
    for seed in range(300):
        grid = awkward_grid(Random(seed), 6)
        best = brute_force(grid)
        exact = solve(grid)
        assert (exact.served, exact.total) == best, seed
        for method in ("greedy", "area-greedy"):
            schedule = solve(grid, method)
            verdict = verify(grid, schedule)
            assert verdict.feasible, seed
            assert verdict.optimal == ((schedule.served, schedule.total) == best), seed
            assert (-schedule.served, schedule.total) >= (-best[0], best[1]), seed
        assert 2 * solve(grid, "greedy").served >= best[0], seed  # the known bound for two matroids


@pytest.fixture(params=["simplex", "interior point"])
def either_method(request, monkeypatch):
    if request.param == "interior point":
        monkeypatch.setattr("coordinator_free.solvers.exact._FEWEST_FOR_INTERIOR_POINT", 0)


@pytest.mark.parametrize("seed", range(10))
def test_larger_grids_against_networkx(seed, either_method):
    random = Random(seed)
    for grid in (awkward_grid(random, 120), sized_grid(random, 240, 30, 30)):
        schedule = solve(grid)
        assert (schedule.served, schedule.total) == network_simplex(grid)


@pytest.mark.parametrize("seed", range(10))
def test_millionths_decide_between_huge_costs(seed, either_method):
    random = Random(seed)
    grid = sized_grid(random, 60, 12, 12)
    costs = (random.choice([1, 10**11]) * SCALE + random.randint(0, 9) for _ in grid.generators)
    grid = grid.with_costs({rank: Costs((cost,)) for rank, cost in enumerate(costs)})
    schedule = solve(grid)
    assert (schedule.served, schedule.total) == network_simplex(grid)


def test_the_three_methods_differ_as_defined():
    rows = [("a1", "A", "x", 1), ("a2", "A", "y", 3), ("b1", "B", "x", 2), ("b2", "B", "z", 9)]
    grid = grid_of(generators=[dict(zip(("name", "area", "line", "cost"), row, strict=True)) for row in rows])
    found = {
        method: [row["generator"] for row in solve(grid, method).to_dict()["on"]]
        for method in ("exact", "greedy", "area-greedy")
    }
    assert found == {"exact": ["a2", "b1"], "greedy": ["a1", "b2"], "area-greedy": ["a1"]}


@pytest.mark.parametrize("method", ["exact", "greedy", "area-greedy"])
def test_a_grid_in_which_nobody_can_run_serves_nothing(method):
    schedule = solve(grid_of(generators=[{"name": "g", "area": "A", "cost": None}]), method)
    assert (schedule.served, schedule.cost, schedule.to_dict()["unserved"]) == (0, 0, ["A"])


def test_calls_that_cannot_work_say_why():
    grid = load_grid(EXAMPLES / "twelve-bus.toml")
    with pytest.raises(InputError, match="did you mean 'greedy'"):
        solve(grid, "gready")
    with pytest.raises(InputError, match="no cost for g1"):
        solve(grid.with_costs({}))
    with pytest.raises(InputError, match="time limit"):
        solve(grid, time_limit_s=float("nan"))
    with pytest.raises(InputError, match="is general; use exact"):
        solve(EXAMPLES / "valley.toml", "greedy")
    with pytest.raises(InputError, match="another grid"):
        verify(replace(grid, serve="every-slot"), solve(grid))
