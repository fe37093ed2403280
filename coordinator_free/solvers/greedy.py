"""The two greedy baselines. Ties go to the first name, then the earliest start."""

from collections.abc import Iterable

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.schedule import Choice, Schedule


def solve_greedy(grid: Grid) -> Schedule:
    """Cheapest first: take each element that still fits."""
    ground = GroundSet(grid)
    return _take_in_order(ground, _cheapest_first(ground))


def solve_area_greedy(grid: Grid) -> Schedule:
    """Each area asks for its cheapest generator alone. The cheaper wins a conflict; losers go unserved."""
    ground = GroundSet(grid)
    requests: dict[int, Choice] = {}
    for option in _cheapest_first(ground):
        requests.setdefault(ground.demand(option.element), option)
    return _take_in_order(ground, requests.values())


def _cheapest_first(ground: GroundSet) -> list[Choice]:
    options = (
        Choice(element, cost)
        for rank, generator in enumerate(ground.grid.generators)
        for element, cost in ground.priced(rank, generator.costs).items()
    )
    return sorted(options, key=lambda option: option.cost)


def _take_in_order(ground: GroundSet, options: Iterable[Choice]) -> Schedule:
    occupancy = Occupancy(ground)
    return Schedule(
        ground.grid, tuple(sorted(option for option in options if occupancy.try_add(option.element)))
    )
