"""Storing one input, or refusing it. A refusal's reason begins with one word for its kind."""

import math
from typing import NamedTuple

from coordinator_free.grid.local_time import DAY_S, iso_time
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.inputs import MOST_INPUTS, RATE_PERIOD_S, Input, Told
from coordinator_free.grid.rolling.timeline import Timeline, first_difference, overlay, trimmed

MOST_AHEAD_S = 5  # that a sender's clock may be
_SHORTEST_SHELF_LIFE_S = 10  # of a measurement; it is a slot where that is longer


class Refusal(Exception):
    """Its text is the reason that the sender is given."""


class Stored(NamedTuple):
    told: Told
    changes_s: dict[str, int]  # for each field that has changed, the first instant at which it has


def admit(grid: Grid, told: Told, message: Input, now_s: float, retained: bool) -> None:
    """The checks that need no look at what the input says."""
    if message.id is not None and message.id in told.ids:
        raise Refusal(f"repeated: the input with id {message.id!r} is stored already")
    if sum(0 <= now_s - arrival_s < RATE_PERIOD_S for arrival_s in told.arrivals_s) >= MOST_INPUTS:
        raise Refusal(
            f"too frequent: a topic takes {MOST_INPUTS} inputs in {RATE_PERIOD_S} s; "
            "send fewer, with several keys in each"
        )
    if message.issued_s is None:
        if retained:
            raise Refusal('stale: it was retained, so its age is not known; add "time", or do not retain it')
    elif message.issued_s > now_s + MOST_AHEAD_S:
        raise Refusal(
            f"bad: time: is {message.issued_s - now_s:,.0f} s ahead of this agent's clock; "
            "give the time at which it was issued, and check both clocks"
        )
    elif message.measurement and now_s - message.issued_s > max(grid.slot_s, _SHORTEST_SHELF_LIFE_S):
        raise Refusal(f"stale: it was measured {now_s - message.issued_s:,.0f} s ago; send a new one")


def store(grid: Grid, told: Told, message: Input, now_s: float) -> Stored:
    slot_start_s = math.floor(now_s / grid.slot_s) * grid.slot_s
    keep_from_s = slot_start_s - min(DAY_S, grid.horizon * grid.slot_s)  # for when a forecast runs out
    timelines, changes_s = dict(told.timelines), {}
    for field, spans in message.timelines:
        if spans[-1].until_s <= slot_start_s:
            raise Refusal(
                f"stale: a series ended at {iso_time(spans[-1].until_s, grid.timezone)}, and it is now "
                f"{iso_time(int(now_s), grid.timezone)}; check its dates and offset"
            )
        old = told.timeline(field)
        stamped = _stamped(spans, old, message.issued_s, now_s)
        new = overlay(old, stamped)
        if new == old and first_difference(
            old, overlay(old, _stamped(spans, old, None, now_s)), slot_start_s
        ):
            raise Refusal("stale: an input that was issued later is stored for the same span")
        timelines[field] = trimmed(new, keep_from_s, slot_start_s)
        if (change_s := first_difference(old, timelines[field], slot_start_s)) is not None:
            changes_s[field] = change_s
    told = told._replace(
        timelines=tuple(sorted(timelines.items())),
        arrivals_s=(*told.arrivals_s, round(now_s, 3))[-MOST_INPUTS:],
        ids=(*told.ids, message.id)[-MOST_INPUTS:] if message.id is not None else told.ids,
    )
    return Stored(told, changes_s)


def _stamped(spans: Timeline, old: Timeline, issued_s: float | None, now_s: float) -> Timeline:
    """An input with no time of its own is the newest, even if this clock is behind, or has been set back."""
    newest_ms = max((span.told_ms for span in old), default=0)
    told_ms = max(int(now_s * 1000), newest_ms + 1) if issued_s is None else int(issued_s * 1000)
    return tuple(span._replace(told_ms=told_ms) for span in spans)
