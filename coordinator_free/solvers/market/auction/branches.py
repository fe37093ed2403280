"""A DC network in the convener's program. A branch has a row only in the slots in which it has bound."""

from typing import Any

import numpy as np

from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.power import flow_range
from coordinator_free.solvers.market.auction.channels import Energy
from coordinator_free.solvers.market.auction.grid_side import GridSide
from coordinator_free.solvers.market.wire import Floats

_OVER_MW = 1e-7
_MOST_AT_ONCE = 20  # in one slot; the worst often cure the rest


class Branches:
    """In each slot, the buses' injections are a constant and a matrix times some of the program's columns."""

    def __init__(self, side: GridSide) -> None:
        from coordinator_free.solvers.power_flow import DcFlow  # SciPy, which only a network needs

        grid = side.grid
        self._flow = DcFlow(grid)
        self._ranges = np.array([flow_range(branch, grid.base_mva) for branch in grid.branches])
        self._constant = np.zeros((len(grid.buses), grid.horizon))
        self._terms = [self._injections(side, slot) for slot in range(grid.horizon)]
        self._rows: dict[tuple[int, int], int] = {}  # by branch and slot

    def _injections(self, side: GridSide, slot: int) -> Floats:
        """Rows of bus, column and factor."""
        grid, power = side.grid, side.power
        terms = [
            (power.bus_index[key.bus or ""], columns[slot], 1.0)
            for key, columns in zip(side.channels.keys, side.columns, strict=True)
            if isinstance(key, Energy)
        ]
        for choice in side.kept[slot]:
            bus_name = grid.generators[choice.element // grid.horizon].bus
            self._constant[power.bus_index[bus_name or ""], slot] += choice.watts / SCALE
        rows, takers_w = side.slots[slot], power.area_takers(slot)
        for number, bus in enumerate(grid.buses):
            if bus.area is not None and (watts := in_slot(bus.demand_w, slot)):
                area = power.area_index[bus.area]
                terms.append((number, rows.served[area], -watts / SCALE))
                if area in rows.shed and watts > 0:
                    terms.append((number, rows.shed[area], watts / takers_w[area]))
        return np.array(terms, dtype=float).reshape(-1, 3).T

    def add_binding(self, highs: Any, values: Floats) -> bool:
        """Returns whether any branch was over its limit."""
        injections = self._constant.copy()
        for slot, (buses, columns, factors) in enumerate(self._terms):
            np.add.at(injections[:, slot], buses.astype(int), factors * values[columns.astype(int)])
        flows = self._flow.flows(injections)
        over = np.maximum(self._ranges[:, :1] - flows, flows - self._ranges[:, 1:])
        for place in self._rows:
            over[place] = 0
        if over.max() <= _OVER_MW:
            return False
        fixed = self._flow.flows(self._constant)
        for slot, (buses, columns, factors) in enumerate(self._terms):
            for branch in np.argsort(-over[:, slot])[:_MOST_AT_ONCE].tolist():
                if over[branch, slot] > _OVER_MW:
                    row = np.bincount(
                        columns.astype(int), self._flow.factors(branch)[buses.astype(int)] * factors
                    )
                    used = np.flatnonzero(np.abs(row) > 1e-11)
                    self._rows[branch, slot] = highs.getNumRow()
                    highs.addRow(*(self._ranges[branch] - fixed[branch, slot]), len(used), used, row[used])
        return True

    def congestion(self, duals: Floats) -> Floats:
        """What the binding branches add to the price of a MW, by bus and slot."""
        prices = np.zeros_like(self._constant)
        for (branch, slot), row in self._rows.items():
            if row < len(duals) and duals[row]:
                prices[:, slot] += duals[row] * self._flow.factors(branch)
        return prices
