"""Among equally cheap schedules, the one that keeps most of what is running wins.

Optima serve equally many demands, so that one also stops and starts the fewest plants. The searches and
the central solver minimise *weights*, in which one millionth of cost outweighs all that could be kept.
"""

from collections.abc import Collection

from coordinator_free.grid.ground_set import GroundSet


def weight(ground: GroundSet, cost: int, running: bool) -> int:
    return cost * (ground.demand_count + 1) - running


def weights(ground: GroundSet, costs: dict[int, int], running: Collection[int]) -> dict[int, int]:
    """By element."""
    return {element: weight(ground, cost, element in running) for element, cost in costs.items()}


def cost_of(ground: GroundSet, weight: int) -> int:
    return -(-weight // (ground.demand_count + 1))
