"""The grid file's `slot_length`, `start`, `timezone` and `rolling`."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfoNotFoundError, available_timezones

from coordinator_free.files.durations import as_duration
from coordinator_free.files.fields import Fields, show
from coordinator_free.grid.local_time import DAY_S, zone_named

TIME_KEYS = ("slot_length", "start", "timezone", "rolling")
MAX_SLOT_S = 31 * DAY_S
NEEDS_TIME = 'needs slots of a known length; add `slot_length = "15min"`, or the like, at the top'


class Timing(NamedTuple):
    slot_s: int = 0  # 0: the grid is not timed
    start_s: int | None = None
    timezone: str = "UTC"
    rolling: bool = False


def read_timing(top: Fields, start: object) -> Timing:
    """A `start` other than None overrides the file's."""
    if top.get("slot_length") is None:
        for key in (*TIME_KEYS, "reserve_mw"):
            if top.get(key) is not None:
                top.report(key, NEEDS_TIME)
        if start is not None:
            top.report("--from", NEEDS_TIME)
        return Timing()
    timezone = _timezone(top)
    key, start = ("start", top.get("start")) if start is None else ("--from", start)
    return Timing(
        _slot_length(top), _instant(top, key, start, timezone), timezone, top.flag("rolling", False)
    )


def _slot_length(top: Fields) -> int:
    seconds = as_duration(top, "slot_length", top.get("slot_length"))
    if seconds is not None and (seconds % 1 or not 1 <= seconds <= MAX_SLOT_S):
        top.report(
            "slot_length", f"is {show(top.get('slot_length'))}; use whole seconds, from 1 s to 31 days"
        )
        return 1
    return int(seconds or 1)


def _timezone(top: Fields) -> str:
    if (name := top.name("timezone", required=False)) is None:
        return "UTC"
    try:
        zone_named(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        city = "/" + name.rpartition("/")[2].replace(" ", "_").casefold()
        alike = sorted(zone for zone in available_timezones() if f"/{zone}".casefold().endswith(city))
        remedy = f"did you mean {alike[0]!r}?" if alike else 'use an IANA name, such as "Europe/Berlin"'
        top.report("timezone", f"{name!r} is not a time zone; {remedy}")
        return "UTC"
    return name


def _instant(top: Fields, key: str, value: object, timezone: str) -> int | None:
    if value is None:
        return None
    from coordinator_free.files.series.times import read_instant

    if isinstance(value, bool) or not isinstance(value, str | date | int | Decimal):
        top.report(key, f"is {show(value)}; write a date and time, such as 2026-06-21T00:00:00+02:00")
        return None
    try:
        return read_instant(value, zone_named(timezone))
    except ValueError as error:
        top.report(key, str(error))
        return None
