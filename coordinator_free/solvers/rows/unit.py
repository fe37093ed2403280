"""One generator in one slot, as its own rows hand it to the shared ones."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from coordinator_free.grid.costs import SCALE
from coordinator_free.solvers.program import Program, Terms, negated


class Split(NamedTuple):
    """The columns of an output that may have either sign."""

    given: int
    drawn: int
    giving: int  # a binary


@dataclass(eq=False, slots=True)
class Unit:
    rank: int
    element: int
    on: int  # a column
    output: Terms
    limits_w: tuple[int, int]
    reserve: Terms = field(default_factory=list)
    split: Split | None = None

    def directions(self, program: Program) -> list[tuple[int, Terms]]:
        """What it gives, with a sign of 1, and what it draws, with -1. It never does both."""
        least, most = self.limits_w
        if least >= 0 or most <= 0:
            return [(1, self.output)] if least >= 0 else [(-1, negated(self.output))]
        if self.split is None:
            self.split = Split(program.column(0, math.inf), program.column(0, math.inf), program.binary())
            given, drawn, giving = self.split
            program.row([(given, 1), (drawn, -1), *negated(self.output)], 0, 0)
            program.row([(given, 1), (giving, -most / SCALE)], most=0)
            program.row([(drawn, 1), (giving, -least / SCALE)], most=-least / SCALE)
        return [(1, [(self.split.given, 1)]), (-1, [(self.split.drawn, 1)])]


@dataclass(slots=True)
class Slack:
    """What an elastic program may give up, as two sums to minimise."""

    rules: Terms = field(default_factory=list)  # must_run, and what the initial state still asks
    targets: Terms = field(default_factory=list)  # MWh of reserve and of stored energy
