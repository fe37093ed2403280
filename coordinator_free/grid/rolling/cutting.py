"""One key's value in each slot of a window: the inputs where they speak, and elsewhere the file."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coordinator_free.grid.local_time import DAY_S
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.timeline import FOR_EVER_S, Timeline
from coordinator_free.grid.series import Series, Step


class Cut(NamedTuple):
    values: tuple[int, ...]  # one for all slots, or one for each
    guessed: tuple[int, ...] = ()  # the slots that nothing covers


def cut(window: Grid, timeline: Timeline, in_file: Series | Sequence[int]) -> Cut:
    """A slot that nothing covers repeats the last day that was covered or, with none, the nearest value."""
    start_s, slot_s = window.start_s or 0, window.slot_s
    timeline = tuple(span for span in timeline if span.value is not None)
    if not isinstance(in_file, Series):
        if not timeline:
            return Cut(tuple(in_file))
        in_file = _as_series(in_file, start_s, slot_s)
    values = _means(timeline, in_file, start_s, slot_s, window.horizon)
    guessed = tuple(slot for slot, value in enumerate(values) if value is None)
    ends_s = [*(span.until_s for span in timeline[-1:]), *in_file.edges_s[-1:]]
    for slot in guessed:
        from_s = start_s + slot * slot_s
        days = {1} | {math.ceil((from_s + slot_s - end_s) / DAY_S) for end_s in ends_s if end_s <= from_s}
        earlier = (_means(timeline, in_file, from_s - n * DAY_S, slot_s, 1)[0] for n in sorted(days))
        values[slot] = next((value for value in earlier if value is not None), None)
    filled: list[int] = []
    for value in values:
        if value is None:
            value = filled[-1] if filled else _nearest(timeline, in_file, start_s)
        filled.append(value)
    return Cut(tuple(filled[:1] if len(set(filled)) == 1 else filled), guessed)


def ran_out(window: Grid, subject: str, found: Cut) -> list[str]:
    if not found.guessed:
        return []
    return [
        f"no forecast gives {subject} {window.when(found.guessed[0])}, so the plan repeats earlier values; "
        "send a longer one"
    ]


def _as_series(values: Sequence[int], start_s: int, slot_s: int) -> Series:
    if len(values) == 1:
        return Series((-FOR_EVER_S, FOR_EVER_S), tuple(values))
    edges_s = tuple(start_s + slot * slot_s for slot in range(len(values) + 1))
    return Series(edges_s, tuple(values)) if values else Series()


def _means(timeline: Timeline, in_file: Series, start_s: int, slot_s: int, count: int) -> list[int | None]:
    if not timeline:
        return in_file.means(start_s, slot_s, count)
    steps = list(_steps(timeline, in_file, start_s, start_s + count * slot_s))
    joined = Series((start_s, *(until_s for _, until_s, _ in steps)), tuple(value for _, _, value in steps))
    return joined.means(start_s, slot_s, count)


def _steps(timeline: Timeline, in_file: Series, from_s: int, until_s: int) -> Iterator[Step]:
    for span in timeline[bisect_right(timeline, from_s, key=lambda span: span.until_s) :]:
        if span.from_s >= until_s:
            break
        yield from in_file.steps(from_s, span.from_s)
        yield max(from_s, span.from_s), min(until_s, span.until_s), span.value
        from_s = span.until_s
    yield from in_file.steps(from_s, until_s)


def _nearest(timeline: Timeline, in_file: Series, instant_s: int) -> int:
    """The last value to begin before this instant or, with none, the first after it."""
    known = [(span.from_s, span.value or 0) for span in timeline]
    known += [
        (s, value) for s, value in zip(in_file.edges_s, in_file.values, strict=False) if value is not None
    ]
    return min(known, key=lambda step: (step[0] > instant_s, abs(step[0] - instant_s)), default=(0, 0))[1]
