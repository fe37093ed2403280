"""A case's costs as the grid file's, which are straight between corners."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from coordinator_free.files.generator_schema import MAX_CORNERS
from coordinator_free.grid.costs import MAX_COST, PLACES
from coordinator_free.importer.case import Notes, Plant

_MOST_OUTER = 40  # corners on either side of the equal chords


class Span(NamedTuple):
    """Of output, in MW."""

    least: float
    most: float

    def within(self, other: "Span") -> "Span":
        """What the two share or, if that is no span, this one."""
        shared = Span(max(self.least, other.least), min(self.most, other.most))
        return shared if shared.least < shared.most else self


class Straightened(NamedTuple):
    keys: dict[str, Any]  # the generator's, for cost; and for its limits, if they had to be narrowed
    error: float = 0.0  # the most by which they miss its true cost, at any output that it can reach


def straighten(plants: Sequence[Plant], demands_mw: Sequence[float], segments: int) -> list[Straightened]:
    """An external grid's limits may be a thousand times the demand, so chords are put where output can be.

    `demands_mw` is each bus's, at its extreme.
    """
    taken, fed = sum(max(mw, 0) for mw in demands_mw), sum(max(-mw, 0) for mw in demands_mw)
    drawn, given = sum(max(-p.min_mw, 0) for p in plants), sum(max(p.max_mw, 0) for p in plants)
    found = []
    for plant in plants:
        balanced = Span(max(plant.max_mw, 0) - given - fed, taken + drawn - max(-plant.min_mw, 0))
        reachable = Span(plant.min_mw, plant.max_mw).within(balanced)
        likely = reachable.within(Span(-taken - fed, taken + fed))
        found.append(_straightened(plant, reachable, likely, segments))
    return found


def note_chords(plants: Sequence[Plant], costs: Sequence[Straightened], segments: int, notes: Notes) -> float:
    """Returns the most by which they miss the true cost of any schedule of one slot."""
    pairs, error = list(zip(plants, costs, strict=True)), sum(cost.error for cost in costs)
    notes.about(
        (plant.name for plant, cost in pairs if cost.error),
        f"curved costs cut into {segments} straight segments (--segments), which puts a schedule's cost "
        f"off by at most {error:.3g} in all",
    )
    notes.about(
        (
            f"{p.name} ({c.keys['min_mw']:g} to {c.keys['max_mw']:g} MW)"
            for p, c in pairs
            if "max_mw" in c.keys
        ),
        "generators whose limits are narrowed, since their cost beyond would be too large to hold",
    )
    return error


@np.errstate(all="ignore")  # a cost that overflows is refused when the grid is read
def _straightened(plant: Plant, reachable: Span, likely: Span, segments: int) -> Straightened:
    if plant.corners:
        return Straightened({"cost_curve": [list(corner) for corner in plant.corners]})
    constant, linear, *higher = (*plant.polynomial, 0.0, 0.0)
    if not any(higher) or not np.isfinite(higher).all():
        return Straightened({"cost": constant + 0 * sum(higher), "cost_per_mw": linear})
    true_cost = Polynomial(plant.polynomial)
    widened = likely != (plant.min_mw, plant.max_mw)
    segments = min(segments, MAX_CORNERS - 1 - 2 * _MOST_OUTER) if widened else segments
    step = (likely.most - likely.least) / segments
    outer = (
        *_outer(true_cost, likely.least, plant.min_mw, -step),
        *_outer(true_cost, likely.most, plant.max_mw, step),
    )
    outputs = np.unique(np.round([*np.linspace(*likely, segments + 1), *outer], PLACES)).tolist()
    if len(outputs) == 1:
        return Straightened({"cost": float(true_cost(outputs[0]))})
    keys: dict[str, Any] = {"cost_curve": [[mw, float(true_cost(mw))] for mw in outputs]}
    if outputs[0] > plant.min_mw + 1e-6 or outputs[-1] < plant.max_mw - 1e-6:
        keys |= {"min_mw": outputs[0], "max_mw": outputs[-1]}
    chords = (
        (a, b) for a, b in pairwise(outputs) if b > reachable.least + 1e-6 and a < reachable.most - 1e-6
    )
    return Straightened(keys, max((_chord_error(true_cost, *ends) for ends in chords), default=0.0))


def _outer(cost: Polynomial, corner: float, limit: float, step: float) -> Iterator[float]:
    """Ever wider chords out to the limit, so that the curve still holds if the demand is edited."""
    for _ in range(_MOST_OUTER):
        if corner == limit:
            return
        step *= 2
        corner = limit if abs(step) >= abs(limit - corner) else corner + step
        if not abs(cost(corner)) <= MAX_COST / 1000:
            return
        yield corner


def _chord_error(cost: Polynomial, left: float, right: float) -> float:
    """A chord is furthest from the curve where the two have the same slope."""
    slope = (cost(right) - cost(left)) / (right - left)
    if not np.isfinite(slope):
        return np.inf
    points = np.clip((cost.deriv() - slope).roots().real, left, right)
    return float(np.abs(cost(points) - cost(left) - slope * (points - left)).max())
