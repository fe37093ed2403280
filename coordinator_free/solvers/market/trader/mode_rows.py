"""Rows that hold a generator's program to a range of modes. Each is idle until it is asked for.

A store whose energy may lie outside its limits has one more mode at that end of its range: it is not
held to the limit there, and only moves towards it.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Storage
from coordinator_free.solvers.market.trader.curves import Curves, Reply
from coordinator_free.solvers.market.wire import Floats, Modes
from coordinator_free.solvers.program import Program, Terms, merged, negated, scaled
from coordinator_free.solvers.rows.unit import Unit

_NEAR = 1e-8


class ModeRows:
    def __init__(
        self,
        program: Program,
        grid: Grid,
        units: dict[int, Unit],
        curves: Curves,
        storage: Storage | None,
        elastic: bool,
    ) -> None:
        self._program, self._curves, self._storage = program, curves, storage
        self._rows: list[tuple[int, int, float, Callable[[int, int], bool]]] = []
        leaks = elastic and storage is not None and storage.loss_per_h > 0 and storage.min_wh > 0
        self._low = int(storage is not None and (leaks or storage.initial_wh < storage.min_wh))
        self._high = int(storage is not None and storage.initial_wh > storage.max_wh)
        self._stored = self._add_energy(grid, units, storage) if storage and (self._low or self._high) else []
        for slot, unit in units.items():
            self._add_slot(slot, unit)

    def _add_energy(self, grid: Grid, units: dict[int, Unit], storage: Storage) -> list[int]:
        hours, kept = grid.slot_hours, storage.retention(grid.slot_hours)
        rates = {1: hours / storage.discharge_efficiency, -1: -hours * storage.charge_efficiency}
        stored = [self._program.column(-math.inf, math.inf) for _ in range(grid.horizon)]
        for slot, column in enumerate(stored):
            flows = units[slot].directions(self._program) if slot in units else []
            used = [term for sign, amount in flows for term in scaled(amount, rates[sign])]
            carried = 0 if slot else storage.initial_wh / SCALE * kept
            self._program.row([(column, 1), (stored[slot - 1], -kept * (slot > 0)), *used], carried, carried)
        return stored

    def _at_most(self, slot: int, terms: Terms, most: float, when: Callable[[int, int], bool]) -> None:
        self._rows.append((self._program.row(merged(terms)), slot, most, when))

    def _add_slot(self, slot: int, unit: Unit) -> None:
        self._at_most(slot, [(unit.on, -1)], -1, lambda least, most: least > 0)
        self._at_most(slot, [(unit.on, 1)], 0, lambda least, most: most < 1)
        for mode, cut in enumerate(self._curves.cuts.tolist(), 1 + self._low):
            beyond = [*unit.output, (unit.on, -cut)]
            self._at_most(slot, beyond, 0, lambda least, most, mode=mode: most <= mode)  # type: ignore[misc]
            self._at_most(slot, negated(beyond), 0, lambda least, most, mode=mode: least > mode)  # type: ignore[misc]
        if self._storage and self._low:
            for terms in (unit.output, unit.reserve):
                self._at_most(slot, terms, 0, lambda least, most: most <= 1)
            self._at_most(
                slot, [(self._stored[slot], -1)], -self._storage.min_wh / SCALE, lambda least, most: least > 1
            )
        if self._storage and self._high:
            top = len(self._curves.cuts) + self._low + 2
            self._at_most(slot, negated(unit.output), 0, lambda least, most: least >= top)
            self._at_most(
                slot,
                [(self._stored[slot], 1)],
                self._storage.max_wh / SCALE,
                lambda least, most: least > 0 and most < top,
            )

    def restrict(self, highs: Any, modes: Modes) -> None:
        least, most = modes.least.tolist(), modes.most.tolist()
        tops = [top if when(least[slot], most[slot]) else math.inf for _, slot, top, when in self._rows]
        for (row, *_), top in zip(self._rows, tops, strict=True):
            highs.changeRowBounds(row, -math.inf, top)

    def modes_of(self, reply: Reply, values: Floats) -> Modes:
        least, most = self._curves.modes_of(reply.on, reply.mw)
        if self._storage and self._low:
            under = values[self._stored] < self._storage.min_wh / SCALE - _NEAR
            resting = (reply.mw < _NEAR) & (reply.reserve_mw < _NEAR)
            least, most = np.where(resting | under, 1, least + 1), np.where(under, 1, most + 1)
        if self._storage and self._high:
            top = len(self._curves.cuts) + self._low + 2
            over = values[self._stored] > self._storage.max_wh / SCALE + _NEAR
            least, most = np.where(over, top, least), np.where(over | (reply.mw > -_NEAR), top, most)
        return Modes(least * reply.on, most * reply.on)
