"""Values as functions of time, from which any window's slots can be cut."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Literal, NamedTuple

from coordinator_free.grid.local_time import DAY_S, offset_holds_until, offset_s

Kind = Literal["grid", "area", "bus", "generator"]

# From, until, and the value in between. None: it is not known.
Step = tuple[int, int, int | None]


class Place(NamedTuple):
    """Where a series belongs. `field` names a by-slot field of Grid, Area, Bus, Costs or Plant."""

    kind: Kind
    name: str  # empty for the grid
    field: str


class Series(NamedTuple):
    """A step function, in millionths: `values[n]` holds from `edges_s[n]` until `edges_s[n + 1]`.

    Outside the edges, and where a value is None, `daily` holds if there is one.
    """

    edges_s: tuple[int, ...] = ()  # unix seconds, rising
    values: tuple[int | None, ...] = ()
    daily: tuple[tuple[int, int], ...] = ()  # (seconds after local midnight, value), rising
    timezone: str = "UTC"

    def means(self, start_s: int, slot_s: int, count: int) -> list[int | None]:
        """The mean over each slot, or None where any part of the slot is not covered."""
        sums: list[int | None] = [0] * count
        for from_s, until_s, value in self.steps(start_s, start_s + count * slot_s):
            while from_s < until_s:
                slot = (from_s - start_s) // slot_s
                end_s, total = min(until_s, start_s + (slot + 1) * slot_s), sums[slot]
                sums[slot] = None if value is None or total is None else total + value * (end_s - from_s)
                from_s = end_s
        return [None if total is None else (2 * total + slot_s) // (2 * slot_s) for total in sums]

    def steps(self, from_s: int, until_s: int) -> Iterator[Step]:
        """Steps that fill this span, in order."""
        index = bisect_right(self.edges_s, from_s)
        while from_s < until_s:
            end_s = min(until_s, self.edges_s[index]) if index < len(self.edges_s) else until_s
            value = self.values[index - 1] if 0 < index < len(self.edges_s) else None
            if value is None and self.daily:
                yield from self._daily_steps(from_s, end_s)
            else:
                yield from_s, end_s, value
            from_s, index = end_s, index + 1

    def _daily_steps(self, from_s: int, until_s: int) -> Iterator[Step]:
        """They follow the wall clock, so an hour that happens twice has its values twice."""
        times = [time for time, _ in self.daily]
        while from_s < until_s:
            time = (from_s + offset_s(from_s, self.timezone)) % DAY_S
            index = bisect_right(times, time)
            following = times[index] if index < len(times) else times[0] + DAY_S
            end_s = offset_holds_until(from_s, min(until_s, from_s + following - time), self.timezone)
            yield from_s, end_s, self.daily[index - 1][1]
            from_s = end_s
