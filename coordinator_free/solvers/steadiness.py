"""Which of equally cheap schedules to take: the one nearest to that in force, with calm storage."""

import math
from collections.abc import Sequence
from itertools import pairwise

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.program import Program, Terms, negated
from coordinator_free.solvers.rows.model import Model
from coordinator_free.solvers.rows.unit import Unit

# Weights beside that of a MW's change from the schedule in force, which is 1.
_PRESENT = 2.0
_THROUGHPUT = 0.1
_STEP = 0.01


class Steadiness:
    def __init__(self, model: Model, in_force: Sequence[Choice]) -> None:
        grid = model.power.grid
        self._model = model
        self._watts = {choice.element: choice.watts for choice in in_force}
        # The last slots of a window that has moved on are new, so nothing there is a change.
        last = max((element % grid.horizon for element in self._watts), default=-1)
        self._units: list[tuple[int, Unit]] = [
            (slot, unit) for slot, unit in model.units if in_force and (slot <= last or not grid.rolling)
        ]
        self.pattern: Terms = [
            (unit.on, float(unit.element in self._watts))
            for _, unit in self._units
            if model.program.is_whole(unit.on)
        ]
        # The plants and slots that are switched, less `unchanged`.
        self.switches: Terms = [(on, 1 - 2 * was_on) for on, was_on in self.pattern]
        self.unchanged = -sum(was_on for _, was_on in self.pattern)

    def add_unrest(self) -> Terms:
        """The MW that move, as a sum to minimise once it is settled who is on."""
        program, unrest = self._model.program, []
        for slot, unit in self._units:
            before = self._watts.get(unit.element, 0) / SCALE
            unrest.append((_distance(program, unit.output, before), 1 if slot else _PRESENT))
        if not self._model.power.grid.has_plants:
            return unrest
        for plant in self._model.plants.values():
            two_way = [(unit.output, unit.split) for unit in plant.units.values() if unit.split]
            for _, split in two_way:
                unrest += [(split.given, _THROUGHPUT), (split.drawn, _THROUGHPUT)]
            for (earlier, _), (later, _) in pairwise(two_way):
                unrest.append((_distance(program, [*later, *negated(earlier)], 0), _STEP))
        return unrest


def _distance(program: Program, terms: Terms, target: float) -> int:
    distance = program.column(0, math.inf)
    program.row([*terms, (distance, -1)], most=target)
    program.row([*terms, (distance, 1)], least=target)
    return distance
