"""When a plant is on, starts and stops: its switches, its minimum times and the cost of a start."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.plant import Plant
from coordinator_free.solvers.program import Program, Terms, negated

_LONGEST_SUM = 200
_MOST_MATCHES = 50  # for each start


class Commitment:
    """A *stretch* is an unbroken run of slots in which the plant is available. Its end forces a stop."""

    def __init__(
        self, program: Program, plant: Plant, slot_s: int, stretches: Sequence[range | None]
    ) -> None:
        """`stretches` has the one that each slot lies in."""
        self._program, self._plant, self._slot_s = program, plant, slot_s
        self.stretches = stretches
        self.least_up = max(1, math.ceil(plant.min_up_s / slot_s))
        self._least_down = max(1, math.ceil(plant.min_down_s / slot_s))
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
        self._add_start_costs()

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
        self._program.row(
            [*self._stops.over(slot + 1 - self._least_down, slot + 1), (self.on[slot], 1)], most=1
        )

    def _add_start_costs(self) -> None:
        """Knueven, Ostrowski and Watson (2020): a cold start, less a rebate if it is matched with a stop.

        That takes a column for each pair. Where those are too many, stops with equal rebates share one.
        """
        program, plant, slot_s = self._program, self._plant, self._slot_s
        coldest, initial = plant.start_cost(None), plant.initial
        edges = [self._least_down, *(math.ceil(off_s / slot_s) for off_s, _ in plant.start_costs[1:])]
        edges = sorted({max(edge, self._least_down) for edge in edges})
        if pairs := edges[-1] - edges[0] <= _MOST_MATCHES:
            edges = list(range(edges[0], edges[-1] + 1))
        uses: dict[int, Terms] = defaultdict(list)  # of each stop, with -1 for the one before slot 0
        for slot, start in enumerate(self.start):
            self.cost.append((start, coldest / SCALE))
            rebates: Terms = []
            for shortest, too_long in pairwise(edges):
                if shortest > slot:
                    break
                rebates += self._rebate(shortest * slot_s)
                if pairs:
                    uses[slot - shortest].append(rebates[-1])
                else:
                    stops = self._stops.over(slot + 1 - too_long, slot + 1 - shortest)
                    program.row([rebates[-1], *negated(stops)], most=0)
            off_s = None if initial.on or initial.for_s is None else initial.for_s + slot * slot_s
            if plant.start_cost(off_s) < coldest:
                rebates += self._rebate(off_s)
                uses[-1].append(rebates[-1])
            if rebates:
                program.row([*rebates, (start, -1)], most=0)
        for slot, rebates in uses.items():
            program.row([*rebates, *([(self.stop[slot], -1)] if slot >= 0 else [])], most=int(slot < 0))

    def _rebate(self, off_s: int | None) -> Terms:
        column = self._program.column(0, 1)
        self.cost.append((column, (self._plant.start_cost(off_s) - self._plant.start_cost(None)) / SCALE))
        return [(column, 1)]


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
