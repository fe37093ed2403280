"""Phase 1, local: which line slots have room, and which of the known paths still stand."""

from collections import Counter
from collections.abc import Iterable

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.search import Path, Sink
from coordinator_free.protocol.search.roster import Roster


class Room:
    """G_on, and the line slots that it and the silent holders leave room in."""

    def __init__(self, roster: Roster, on: Iterable[int]) -> None:
        self._ground = roster.ground
        self._reserved = roster.reserved
        self._load: Counter[int] = Counter()
        self.on: dict[int, int] = {}  # demand: the element that meets it
        self.flip(on, ())

    def flip(self, on: Iterable[int], sinks: Iterable[Sink]) -> None:
        for element in on:
            demand = self._ground.demand(element)
            self._switch_off(demand)
            self.on[demand] = element
            self._load[self._ground.line_slot(element)] += 1
        for sink in sinks:
            if sink.unmet:
                self._switch_off(sink.number)

    def _switch_off(self, demand: int) -> None:
        if demand in self.on:
            self._load[self._ground.line_slot(self.on.pop(demand))] -= 1

    def __contains__(self, line_slot: int) -> bool:
        return self._reserved.room(line_slot) > self._load[line_slot]


class Revision:
    """What becomes of the known paths when a round opens.

    Those go that end in a spent sink, or pass through a demand whose facts have changed. Those that meet an
    element which has begun or ceased to win a tie are still paths, and need only their new length.
    """

    def __init__(
        self,
        roster: Roster,
        room: Room,
        spent: Iterable[Sink],
        outdated: Iterable[int] = (),
        retied: Iterable[int] = (),
    ) -> None:
        self._ground = roster.ground
        self._room = room
        self._outdated = set(outdated)
        self._spent = {*spent, *(Sink(True, demand) for demand in self._outdated)}
        self._shifts = {element: -1 if element in roster.running else 1 for element in retied}

    def offers(self, paths: dict[int, Path]) -> dict[int, Path]:
        return self._revised(paths, first_displaced=1)

    def prices(self, paths: dict[int, Path]) -> dict[int, Path]:
        """Unlike an offer, a price counts what is saved on its first demand's holder."""
        return self._revised(paths, first_displaced=0)

    def _revised(self, paths: dict[int, Path], first_displaced: int) -> dict[int, Path]:
        standing = {key: path for key, path in paths.items() if path.sink not in self._spent}
        if not (self._outdated or self._shifts):
            return standing
        revised, shifts = {}, self._shifts
        for key, path in standing.items():
            demands = demands_on(self._ground, path)
            if self._outdated.isdisjoint(demands):
                steps = tuple((element, length + shifts.get(element, 0)) for element, length in path.steps)
                added = sum(shifts.get(element, 0) for element, _ in steps)
                saved = sum(shifts.get(self._room.on.get(d, -1), 0) for d in demands[first_displaced:])
                revised[key] = path._replace(cost=path.cost + added - saved, steps=steps)
        return revised


def demands_on(ground: GroundSet, path: Path) -> list[int]:
    demands = [ground.demand(element) for element, _ in path.steps]
    return [*demands, path.end] if path.unserved else demands
