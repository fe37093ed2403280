"""The axis that all charts over time share: where its ticks go, and how many slots make one step."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from coordinator_free.grid.local_time import DAY_S, HOUR_S, local_time, offset_s
from coordinator_free.grid.model import Grid

_MOST_STEPS = 720
_MOST_TICKS = 12
_MINUTES = (1, 2, 5, 10, 15, 30)
_TICKS_S = (*_MINUTES, *(60 * n for n in _MINUTES), *(HOUR_S * n for n in (1, 2, 3, 6, 12, 24)))


class Tick(NamedTuple):
    slot: float
    label: str


class TimeAxis:
    def __init__(self, grid: Grid, now: int | None = None) -> None:
        """`now` is the present slot, on a grid that runs on the clock."""
        self.grid, self.now, self.length = grid, now, grid.horizon
        self.stride = math.ceil(self.length / _MOST_STEPS)
        if self.stride > 1 and grid.timed:  # so that no step beats against the day
            fitting = (s for s in _TICKS_S if s >= self.stride * grid.slot_s and s % grid.slot_s == 0)
            self.stride = next(fitting, self.stride * grid.slot_s) // grid.slot_s
        self.steps = range(0, self.length, self.stride)

    def share(self, slot: float) -> str:
        """Across the picture, so that it fits any page while its text keeps its size."""
        return f"{100 * slot / self.length:.2f}%"

    def means(self, values: Sequence[float | None]) -> list[float | None]:
        """One for each step. None is a step of which nothing is known."""
        if self.stride == 1:
            return list(values)
        known = ([v for v in values[first : first + self.stride] if v is not None] for first in self.steps)
        return [sum(step) / len(step) if step else None for step in known]

    @cached_property
    def ticks(self) -> list[Tick]:
        if self.grid.start_s is not None:
            return list(self._times(self.grid.start_s))
        step = max(1, round(round_step(self.length / _MOST_TICKS)))
        return [Tick(slot + 0.5, str(slot) if slot else "slot 0") for slot in range(0, self.length, step)]

    def _times(self, start_s: int) -> Iterator[Tick]:
        """At round local times, which a change of the clock sets unevenly apart."""
        grid = self.grid
        span_s = self.length * grid.slot_s
        least_s = max(span_s / _MOST_TICKS, min(grid.slot_s, DAY_S))
        step_s = next((s for s in _TICKS_S if s >= least_s), math.ceil(least_s / DAY_S) * DAY_S)
        scan_s, last = math.gcd(step_s, 900), None
        for time_s in range(-(-start_s // scan_s) * scan_s, start_s + span_s + 1, scan_s):
            local_s = time_s + offset_s(time_s, grid.timezone)
            if local_s % step_s == 0 and (local_s != last or step_s <= HOUR_S):
                time, last = local_time(time_s, grid.timezone), local_s
                label = time.strftime("%H:%M:%S" if step_s < 60 else "%H:%M")
                yield Tick(
                    (time_s - start_s) / grid.slot_s, label if local_s % DAY_S else f"{time.day} {time:%b}"
                )


def round_step(least: float) -> float:
    """The first of 1, 2 or 5 times a power of ten that is as large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))
