"""Both matroids' independence checks at once, by counting, for sets that grow one element at a time."""

from collections import Counter
from collections.abc import Iterable

from coordinator_free.grid.ground_set import GroundSet


class Occupancy:
    def __init__(self, ground: GroundSet, elements: Iterable[int] = ()) -> None:
        self._ground = ground
        self.met: set[int] = set()
        self._load: Counter[int] = Counter()
        for element in elements:
            self.add(element)

    def add(self, element: int) -> None:
        self.met.add(self._ground.demand(element))
        self._load[self._ground.line_slot(element)] += 1

    def room(self, line_slot: int) -> int:
        return max(0, self._ground.capacity(line_slot) - self._load[line_slot])

    def admits(self, element: int) -> bool:
        return self._ground.demand(element) not in self.met and self.room(self._ground.line_slot(element)) > 0

    def try_add(self, element: int) -> bool:
        if admitted := self.admits(element):
            self.add(element)
        return admitted
