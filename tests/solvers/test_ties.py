"""Among optima, the central solver keeps most of the schedule in force."""

from random import Random

import pytest

from coordinator_free.grid.costs import MAX_COST, SCALE, Costs
from coordinator_free.grid.schedule import Choice
from coordinator_free.simulation.random_grids import awkward_grid, sized_grid
from coordinator_free.solvers.exact import solve_exact
from tests.support.steadiest import measured, steadiest


def test_no_optimum_keeps_more_of_what_is_running():
    for seed in range(120):
        random = Random(seed)
        grid = awkward_grid(random, most_generators=12)
        running = {element for element in range(12 * grid.horizon) if random.random() < 0.3}
        found = solve_exact(grid, in_force=[Choice(element, 0) for element in running])
        assert measured(found, running) == steadiest(grid, running), seed


@pytest.mark.parametrize("base", [0, (MAX_COST - 1) * SCALE])
def test_one_millionth_outweighs_all_that_is_running(base):
    for seed in range(10):
        random = Random(seed)
        costs = {rank: Costs((base * random.randint(0, 1) + random.randint(0, 2),)) for rank in range(60)}
        grid, running = sized_grid(random, 60, 15, 15).with_costs(costs), set(random.sample(range(60), 15))
        found = solve_exact(grid, in_force=[Choice(element, 0) for element in running])
        assert measured(found, running) == steadiest(grid, running), seed
