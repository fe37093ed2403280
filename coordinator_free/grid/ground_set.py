"""The time-expanded ground set EG of the paper's section III-D, with its vector IDs.

An *element* is a (generator, start) pair, numbered rank * horizon + start. It meets one *demand*
(an area, or under `every-slot` an area in one slot) and occupies one *line slot*. Demands and line
slots are numbered too, so that messages and solvers deal in small integers.
"""

from typing import NamedTuple

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid

_LONGEST_Z = 64


class VectorId(NamedTuple):
    """The paper's (z, line, slot), where z is `multiple` times the basis vector `basis`."""

    basis: int
    multiple: int
    line: int
    slot: int

    def paper_form(self, dimensions: int) -> str:
        """z's coordinates, the line counted from 1, and the slot: `(1 0 0, 1, 1)`.

        A z too long to read is written as its multiple of a basis vector, counted from 1: `2*e17`.
        """
        if dimensions > _LONGEST_Z:
            return f"({self.multiple}*e{self.basis + 1}, {self.line + 1}, {self.slot})"
        z = " ".join(str(self.multiple if axis == self.basis else 0) for axis in range(dimensions))
        return f"({z}, {self.line + 1}, {self.slot})"


class GroundSet:
    """Public facts about a restricted grid's elements. A generator with no line gets a private one.

    On a general grid only the numbering holds: `elements`, `in`, `owner`, `slot` and `demand_count`. Its
    demands are always area * horizon + slot, since flows depend on the slot in which an area is served.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.horizon = grid.horizon
        self.demands_per_area = grid.horizon if grid.serve == "every-slot" or grid.general else 1
        self.demand_count = len(grid.areas) * self.demands_per_area
        areas = {area.name: index for index, area in enumerate(grid.areas)}
        lines = {line.name: index for index, line in enumerate(grid.lines)}
        self.area_of = [0 if g.area is None else areas[g.area] for g in grid.generators]
        self.line_of = [
            len(lines) + rank if g.line is None else lines[g.line] for rank, g in enumerate(grid.generators)
        ]
        self._delays = [g.delay for g in grid.generators]
        self.in_area: list[list[int]] = [[] for _ in areas]
        self.on_line: dict[int, list[int]] = {}
        self._multiples = []
        for rank in range(len(grid.generators)):
            self.in_area[self.area_of[rank]].append(rank)
            self.on_line.setdefault(self.line_of[rank], []).append(rank)
            self._multiples.append(len(self.in_area[self.area_of[rank]]))

    def elements(self, rank: int) -> range:
        """The copies of one generator that couple within the horizon (Fig. 4, step 1)."""
        return range(rank * self.horizon, (rank + 1) * self.horizon - self._delays[rank])

    def __contains__(self, element: int) -> bool:
        return 0 <= element < len(self._delays) * self.horizon and self.slot(element) < self.horizon

    def owner(self, element: int) -> int:
        return element // self.horizon

    def slot(self, element: int) -> int:
        return element % self.horizon + self._delays[element // self.horizon]

    def demand(self, element: int) -> int:
        area = self.area_of[element // self.horizon]
        return area * self.horizon + self.slot(element) if self.demands_per_area > 1 else area

    def line_slot(self, element: int) -> int:
        return self.line_of[element // self.horizon] * self.horizon + self.slot(element)

    def units(self, line: int) -> int:
        return self.grid.lines[line].units if line < len(self.grid.lines) else 1

    def capacity(self, line_slot: int) -> int:
        return self.units(line_slot // self.horizon)

    def vector_id(self, element: int) -> VectorId:
        """Fig. 4, steps 3 to 5."""
        rank = self.owner(element)
        return VectorId(self.demand(element), self._multiples[rank], self.line_of[rank], self.slot(element))

    def priced(self, rank: int, costs: Costs | None) -> dict[int, int]:
        """The cost of each element for which this generator is available."""
        if costs is None:
            return {}
        shift = self._delays[rank] if self.grid.serve == "every-slot" else 0
        prices = (
            (element, costs.fixed_at(element % self.horizon + shift)) for element in self.elements(rank)
        )
        return {element: cost for element, cost in prices if cost is not None}
