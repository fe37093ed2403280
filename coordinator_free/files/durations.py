"""Durations as people write them: "15min", "1.5h", "2s" or "1h 30min"."""

import re
from decimal import Decimal

from coordinator_free.files.fields import Fields, as_decimal, show
from coordinator_free.grid.local_time import DAY_S, HOUR_S

MAX_DURATION_S = 36_500 * DAY_S

_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR_S),
    **dict.fromkeys(("d", "day", "days"), DAY_S),
}
_PART = r"\s*([0-9]{1,12}(?:\.[0-9]{1,20})?|\.[0-9]{1,20})\s*([a-z]+)\s*"


def parse_duration(text: str) -> Decimal | None:
    """Seconds, or None if it is no duration."""
    text = text.casefold()
    if len(text) > 100 or not re.fullmatch(f"(?:{_PART})+", text):
        return None
    parts = re.findall(_PART, text)
    if any(unit not in _UNITS for _, unit in parts):
        return None
    return sum((Decimal(number) * _UNITS[unit] for number, unit in parts), Decimal())


def as_duration(fields: Fields, key: str, value: object) -> Decimal | None:
    """Seconds, to the millisecond, so that "0.3333333h" is 20 minutes. None: left out, or reported."""
    if value is None:
        return None
    if as_decimal(value) == 0:
        return Decimal()
    seconds = parse_duration(value) if isinstance(value, str) else None
    if seconds is None:
        fields.report(key, f'is {show(value)}; write a duration with its unit, such as "15min" or "1.5h"')
    elif seconds > MAX_DURATION_S:
        fields.report(key, f"is {show(value)}, which is over 100 years; shorten it")
    else:
        return round(seconds, 3)
    return None
