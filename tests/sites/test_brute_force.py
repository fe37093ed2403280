import json
import math
from dataclasses import replace
from random import Random

import pytest

from coordinator_free import RunError, load_grid, solve, verify
from coordinator_free.files.schedule_file import load_schedule
from coordinator_free.grid.own_check import own_violations
from coordinator_free.solvers.gathered import general_violations, solve_gathered
from coordinator_free.solvers.rows import commitment_rows
from tests.support.timed_grids import brute_force, random_site

SEEDS = [*range(30), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(30, 300))]


@pytest.mark.parametrize("seed", SEEDS)
def test_random_sites_against_brute_force(seed, tmp_path, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(commitment_rows, "_LONGEST_SUM", 1)
        monkeypatch.setattr(commitment_rows, "_MOST_MATCHES", 0)
    document = random_site(Random(seed))
    grid, least = load_grid(document), brute_force(document)
    if least == math.inf:
        with pytest.raises(RunError, match=r"in the nearest one:\n(g\d|the reserve) "):
            solve(grid)
        return
    schedule = solve(grid, gap=0)
    assert (float(schedule.cost), schedule.bound / 1e6) == pytest.approx((least, least), abs=2e-3)
    path = tmp_path / "schedule.json"
    path.write_text(json.dumps(schedule.to_dict()))
    assert load_schedule(grid, path) == schedule
    assert verify(grid, path)


@pytest.mark.parametrize("seed", SEEDS[:150])
def test_a_rolling_window_always_has_a_plan_that_members_accept(seed):
    fixed = load_grid(random_site(Random(seed)))
    try:
        strict = solve(fixed, gap=0)
    except RunError:
        strict = None
    window = replace(fixed, rolling=True)
    plan = solve_gathered(window, (), 60, gap=0)
    assert not general_violations(replace(plan, grid=window.with_costs({})))
    for rank, generator in enumerate(window.generators):
        assert not own_violations(window, rank, generator.costs, plan.choices)
    if strict is None:
        assert [warning for warning in plan.warnings if not warning.startswith("site ")]
    else:
        assert plan.cost == strict.cost
