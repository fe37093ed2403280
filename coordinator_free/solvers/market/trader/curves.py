"""A generator's limits and running costs by slot, as arrays of floats, and the modes of its range."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coordinator_free.grid.costs import SCALE, Costs, in_slot
from coordinator_free.grid.model import Grid
from coordinator_free.solvers.market.wire import Floats, Modes

_NEAR_MW = 1e-7
_DENT = 10  # millionths: a corner no further above its neighbours' chord comes from rounding


class Reply(NamedTuple):
    floor: float
    on: NDArray[np.bool_]
    mw: Floats
    reserve_mw: Floats
    penalty: float = 0.0  # for what a rolling grid's plan falls short of
    modes: Modes | None = None  # None: they follow from its output


class Curves:
    """`mw` and `costs` have a row for each slot, with the corners between which its cost is straight."""

    def __init__(self, grid: Grid, rank: int, costs: Costs) -> None:
        generator, slots = grid.generators[rank], range(grid.horizon)
        shift = 0 if grid.serve == "every-slot" else generator.delay
        limited = costs.plant or generator
        limits = [
            (in_slot(limited.min_w, slot), in_slot(limited.max_w, slot)) if grid.metered else (SCALE, SCALE)
            for slot in slots
        ]
        self.least, self.most = np.array(limits, dtype=float).T / SCALE
        self.available = np.array(
            [slot >= generator.delay and costs.fixed_at(slot - shift) is not None for slot in slots]
        )
        self.two_way = bool(self.least.min() < 0 < self.most.max())
        lowest, highest = min(low for low, _ in limits), max(high for _, high in limits)
        inner = {watts for watts, _ in costs.curve} | {0}
        corners = [lowest, *sorted(watts for watts in inner if lowest < watts < highest), highest]

        def cost(slot: int, watts: int) -> int:
            if grid.timed:
                return costs.timed_at(slot, watts, grid.slot_s)
            return (costs.fixed_at(slot - shift) or 0) + costs.running_at(slot - shift, watts)

        plant = costs.plant
        by_slot = [
            costs.fixed,
            costs.per_mw,
            *((plant.per_hour, plant.per_mwh, plant.credits) if plant else ()),
        ]
        steady = all(len(values) < 2 for values in by_slot) and len(set(limits)) == 1
        watts = [
            [min(max(w, low), high) for w in corners] for low, high in (limits[:1] if steady else limits)
        ]
        money = [[cost(max(slot, shift), w) for w in row] for slot, row in enumerate(watts)]
        shape = (grid.horizon, len(corners))
        self.mw = np.broadcast_to(np.array(watts, dtype=float) / SCALE, shape)
        self.costs = np.broadcast_to(np.array(money, dtype=float) / SCALE, shape)
        cuts = {corners[n] for pair in zip(watts, money, strict=True) for n in _dents(*pair)}
        several_areas = generator.area is None and len(generator.areas or grid.areas) > 1
        if self.two_way and (several_areas or (plant and plant.storage)):
            cuts.add(0)
        self.cuts = np.array(sorted(cuts), dtype=float) / SCALE  # the outputs between its modes

    def costs_at(self, mw: Floats) -> Floats:
        """`mw` has a row for each slot."""
        total: Floats = self.costs[:, :1] + 0 * mw
        for left, right in pairwise(range(self.mw.shape[1])):
            width = (self.mw[:, right] - self.mw[:, left])[:, None]
            slope = (self.costs[:, right] - self.costs[:, left])[:, None] / np.where(width > 0, width, 1)
            total += slope * np.clip(mw - self.mw[:, left, None], 0, width)
        return total

    def modes_of(self, on: NDArray[np.bool_], mw: Floats) -> Modes:
        if not len(self.cuts):
            return Modes(*[on.astype(np.int64)] * 2)
        least, most = (1 + np.searchsorted(self.cuts, mw + near) for near in (-_NEAR_MW, _NEAR_MW))
        return Modes(least * on, most * on)

    def range_in(self, modes: Modes) -> tuple[Floats, Floats]:
        """The least and most output while it is on. The least is the greater where it cannot be on."""
        edges = np.concatenate([[-np.inf], self.cuts, [np.inf]])
        low = edges[np.clip(modes.least - 1, 0, len(edges) - 1)]
        high = edges[np.clip(modes.most, 0, len(edges) - 1)]
        return np.maximum(self.least, low), np.minimum(self.most, high)


def _dents(watts: list[int], money: list[int]) -> list[int]:
    """The corners at which the price of a MW falls."""
    return [
        n
        for n in range(1, len(watts) - 1)
        if watts[n - 1] < watts[n] < watts[n + 1]
        and (money[n] - _DENT - money[n - 1]) * (watts[n + 1] - watts[n - 1])
        > (money[n + 1] - money[n - 1]) * (watts[n] - watts[n - 1])
    ]
