"""Who takes part in one search, and the room that silent holders leave. It is the same at every agent."""

from functools import cached_property

from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.protocol.messages.base import includes, ranks_in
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
        self.reserved = Occupancy(seat.ground, start.kept)
        self._searchers = start.searchers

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
