"""A case's costs as the grid file's, which are straight between corners."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from coordinator_free.grid.costs import PLACES
from coordinator_free.importer.case import Plant


@np.errstate(all="ignore")  # a cost that overflows is refused when the grid is read
def cost_keys(plant: Plant, segments: int) -> tuple[dict[str, Any], float]:
    """The generator's keys for cost, and the most by which they miss its true cost at any output."""
    if plant.corners:
        return {"cost_curve": [list(corner) for corner in plant.corners]}, 0.0
    constant, linear, *higher = (*plant.polynomial, 0.0, 0.0)
    if not any(higher) or not np.isfinite(higher).all():
        return {"cost": constant + 0 * sum(higher), "cost_per_mw": linear}, 0.0
    true_cost = Polynomial(plant.polynomial)
    outputs = np.unique(np.linspace(plant.min_mw, plant.max_mw, segments + 1).round(PLACES)).tolist()
    if len(outputs) == 1:
        return {"cost": float(true_cost(outputs[0]))}, 0.0
    curve = [[mw, float(true_cost(mw))] for mw in outputs]
    return {"cost_curve": curve}, max(_chord_error(true_cost, *ends) for ends in pairwise(outputs))


def _chord_error(cost: Polynomial, left: float, right: float) -> float:
    """A chord is furthest from the curve where the two have the same slope."""
    slope = (cost(right) - cost(left)) / (right - left)
    if not np.isfinite(slope):
        return np.inf
    points = np.clip((cost.deriv() - slope).roots().real, left, right)
    return float(np.abs(cost(points) - cost(left) - slope * (points - left)).max())
