"""Unix seconds as local dates and times. It converts, and never reads a clock."""

from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

HOUR_S = 3600
DAY_S = 24 * HOUR_S

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def zone_named(timezone: str) -> tzinfo:
    return UTC if timezone == "UTC" else ZoneInfo(timezone)


def local_time(unix_s: int, timezone: str) -> datetime:
    return (_EPOCH + timedelta(seconds=unix_s)).astimezone(zone_named(timezone))


def iso_time(unix_s: int, timezone: str) -> str:
    return local_time(unix_s, timezone).isoformat()


def offset_s(unix_s: int, timezone: str) -> int:
    """How far the local clock is ahead of UTC."""
    return int((local_time(unix_s, timezone).utcoffset() or timedelta()).total_seconds())


def offset_holds_until(from_s: int, until_s: int, timezone: str) -> int:
    """The instant at which the clock is next put forward or back, or `until_s`, at most a day later."""
    offset = offset_s(from_s, timezone)
    if offset_s(until_s, timezone) == offset:
        return until_s
    while until_s - from_s > 1:
        middle = (from_s + until_s) // 2
        from_s, until_s = (middle, until_s) if offset_s(middle, timezone) == offset else (from_s, middle)
    return until_s


def duration_text(seconds: int) -> str:
    """As a grid file spells it: "2h", "90min" or "2s"."""
    for unit, length in (("h", HOUR_S), ("min", 60)):
        if seconds and seconds % length == 0:
            return f"{seconds // length}{unit}"
    return f"{seconds}s"
