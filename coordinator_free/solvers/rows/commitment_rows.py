"""When a plant is on, starts and stops: its switches, its minimum times and the cost of a start."""

import math
from collections.abc import Sequence

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.plant import Plant
from coordinator_free.solvers.program import Program, Terms

_LONGEST_SUM = 200


class Commitment:
    """A *stretch* is an unbroken run of slots in which the plant is available. Its end forces a stop."""

    def __init__(
        self, program: Program, plant: Plant, slot_s: int, stretches: Sequence[range | None]
    ) -> None:
        """`stretches` has the one that each slot lies in."""
        self._program, self._plant, self._slot_s = program, plant, slot_s
        self.stretches = stretches
        self.least_up = max(1, math.ceil(plant.min_up_s / slot_s))
        resting = 0 if plant.initial.on else plant.slots_owed(slot_s)
        allowed = [int(stretch is not None and slot >= resting) for slot, stretch in enumerate(stretches)]
        self.on = [program.column(0, most, whole=True) for most in allowed]
        # These are whole wherever `on` is, and HiGHS is quicker if it is not told so.
        self.start = [program.column(0, most) for most in allowed]
        self.stop = [program.column(0, 1) for _ in allowed]
        self._starts, self._stops = _Sums(program, self.start), _Sums(program, self.stop)
        self.cost: Terms = []
        for slot in range(len(stretches)):
            self._add_switch(slot)
            self._add_minimum_times(slot)
            self._add_start_cost(slot)

    def _add_switch(self, slot: int) -> None:
        """Garver (1962)."""
        terms: Terms = [(self.on[slot], 1), (self.start[slot], -1), (self.stop[slot], 1)]
        if slot:
            self._program.row([*terms, (self.on[slot - 1], -1)], 0, 0)
        else:
            self._program.row(terms, self._plant.initial.on, self._plant.initial.on)

    def _add_minimum_times(self, slot: int) -> None:
        """Rajan and Takriti (2005). The window's end cuts a minimum time short."""
        if stretch := self.stretches[slot]:
            starts = self._starts.over(max(stretch.start, slot + 1 - self.least_up), slot + 1)
            self._program.row([*starts, (self.on[slot], -1)], most=0)
        least_down = max(1, math.ceil(self._plant.min_down_s / self._slot_s))
        self._program.row([*self._stops.over(slot + 1 - least_down, slot + 1), (self.on[slot], 1)], most=1)

    def _add_start_cost(self, slot: int) -> None:
        """Morales-España, Latorre and Ramos (2013): a cold start, less a rebate for one recent stop."""
        plant, initial = self._plant, self._plant.initial
        off_s = None if initial.on or initial.for_s is None else initial.for_s + slot * self._slot_s
        dearest = plant.start_cost(off_s)
        self.cost.append((self.start[slot], dearest / SCALE))
        rebates: Terms = []
        shortest = 1
        for (_, cost), (next_s, _) in zip(plant.start_costs, plant.start_costs[1:], strict=False):
            too_long = math.ceil(next_s / self._slot_s)
            stops = self._stops.over(slot + 1 - too_long, slot + 1 - shortest)
            shortest = max(shortest, too_long)
            if stops and cost < dearest:
                rebate = self._program.column(0, 1)
                self._program.row([*stops, (rebate, -1)], least=0)
                self.cost.append((rebate, (cost - dearest) / SCALE))
                rebates.append((rebate, 1))
        if rebates:
            self._program.row([*rebates, (self.start[slot], -1)], most=0)


class _Sums:
    """Sums over spans of columns. Long ones use running totals, so that rows stay short."""

    def __init__(self, program: Program, columns: list[int]) -> None:
        self._program, self._columns = program, columns
        self._totals: list[int] = []

    def over(self, first: int, end: int) -> Terms:
        first, end = max(0, first), max(0, end)
        if end - first <= _LONGEST_SUM:
            return [(column, 1) for column in self._columns[first:end]]
        if not self._totals:
            self._totals = [self._program.column(0, 0)]
            for column in self._columns:
                total = self._program.column(0, math.inf)
                self._program.row([(total, 1), (self._totals[-1], -1), (column, -1)], 0, 0)
                self._totals.append(total)
        return [(self._totals[end], 1), (self._totals[first], -1)]
