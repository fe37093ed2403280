"""Slots and sets of slots, as people read them: by number or, where the grid has a start, by local time."""

import re
from collections.abc import Iterable
from itertools import groupby

from coordinator_free.grid.local_time import DAY_S, HOUR_S, local_time
from coordinator_free.grid.model import Grid
from coordinator_free.wording import list_names


def runs(slots: Iterable[int]) -> list[range]:
    """The unbroken stretches, in order."""
    groups = groupby(enumerate(sorted(set(slots))), lambda at: at[1] - at[0])
    return [range(run[0], run[-1] + 1) for run in ([slot for _, slot in group] for _, group in groups)]


def slot_ranges(slots: Iterable[int], most: int = 24) -> str:
    """Such as "slot 3" or "slots 0 to 5, 9"."""
    stretches = runs(slots)
    text = list_names((f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in stretches), most)
    return text and f"slot{'s' * (sum(map(len, stretches)) > 1)} {text}"


def clock(grid: Grid, slot: int) -> str:
    """When a slot begins, as briefly as is clear within the horizon: "17:15", "21 Jun 17:15" or "slot 69"."""
    if (start_s := grid.slot_start_s(slot)) is None:
        return f"slot {slot}"
    time = local_time(start_s, grid.timezone)
    day = f"{time.day} {time:%b} " if grid.horizon * grid.slot_s > DAY_S + HOUR_S else ""
    seconds = ":%S" if grid.slot_s % 60 or time.second else ""
    twice = time.replace(fold=1 - time.fold).utcoffset() != time.utcoffset()
    return day + time.strftime(f"%H:%M{seconds}{' %Z' if twice else ''}")


def at(grid: Grid, slot: int) -> str:
    return f"{'in' if grid.start_s is None else 'at'} {clock(grid, slot)}"


def spans(grid: Grid, slots: Iterable[int], most: int = 6) -> str:
    """Such as "17:00 to 19:30, 21:00 to 22:00". Each ends when its last slot does."""
    if grid.start_s is None:
        return slot_ranges(slots)
    return list_names((_span(clock(grid, run.start), clock(grid, run.stop)) for run in runs(slots)), most)


def _span(first: str, last: str) -> str:
    """A day is named once."""
    day = re.match(r"\d+ \S+ ", first)
    return f"{first} to {last.removeprefix(day[0]) if day else last}"


def during(grid: Grid, slots: Iterable[int], most: int = 6) -> str:
    """For a sentence: "from 17:00 to 19:30" or "in slots 68 to 77"."""
    return f"{'in' if grid.start_s is None else 'from'} {spans(grid, slots, most)}"


def period(grid: Grid) -> str:
    """A timed grid's whole horizon, with its date and zone."""
    if grid.start_s is None:
        return ""
    first, last = (local_time(grid.start_s + n * grid.slot_s, grid.timezone) for n in (0, grid.horizon))
    time = "%H:%M:%S" if grid.slot_s % 60 else "%H:%M"
    end = time if first.date() == last.date() else f"%Y-%m-%d {time}"
    return f"{first:%Y-%m-%d {time}} to {last:{end}} ({grid.timezone})"
