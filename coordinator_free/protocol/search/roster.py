"""Who takes part in one search, and the room that silent holders leave. It is the same at every agent."""

from collections.abc import Collection
from functools import cached_property

from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.ties import weights
from coordinator_free.protocol.messages.base import includes, ranks_in
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.messages.codec import Address
from coordinator_free.protocol.messages.search import Start
from coordinator_free.protocol.search.interface import Seat


class Roster:
    def __init__(self, seat: Seat, start: Start) -> None:
        self.seat = seat
        self.channel = seat.channel
        self.ground = seat.ground
        self.convener = seat.convener
        self.ballot = seat.ballot
        self.kept = start.kept
        self._running = start.running
        self._searchers = start.searchers

    @cached_property
    def reserved(self) -> Occupancy:
        return Occupancy(self.ground, self.kept)

    @cached_property
    def running(self) -> frozenset[int]:
        return frozenset(self._running)

    def lengths(self, costs: dict[int, int]) -> dict[int, int]:
        """What paths are measured in: cost first, and then how much of what is running they change."""
        return weights(self.ground, costs, self.running)

    def tell(self, ranks: Collection[int], message: InSearch, line: Address | None = None) -> None:
        """By the topic that they share, a line's or everyone's, if they are most of its readers."""
        readers = self.ground.on_line[line.target] if line else range(len(self.ground.line_of))
        if 2 * len(ranks) <= len(readers) or not set(ranks).issubset(readers):
            for rank in ranks:
                self.channel.send(rank, message)
        elif line:
            self.channel.publish(line, message)
        else:
            self.channel.broadcast(message)

    @cached_property
    def searchers(self) -> list[int]:
        return list(ranks_in(self._searchers))

    def in_area(self, area: int) -> list[int]:
        return [rank for rank in self.ground.in_area[area] if includes(self._searchers, rank)]

    def on_line(self, line: int) -> list[int]:
        return [rank for rank in self.ground.on_line[line] if includes(self._searchers, rank)]

    def demands(self, area: int) -> list[int]:
        """Those that no silent holder already meets."""
        count = self.ground.demands_per_area
        return [
            demand for demand in range(area * count, (area + 1) * count) if demand not in self.reserved.met
        ]

    def staffed_areas(self) -> list[int]:
        return sorted({self.ground.area_of[rank] for rank in self.searchers})
