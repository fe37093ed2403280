"""A date and a time of day, in the spellings that people and their programs use."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from typing import NamedTuple

_LONGEST = 80
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| uhr)?"
    r" ?(?:(?:utc|gmt)?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?|\(?(?P<zone>[a-z]{1,5})\)?)?",
    re.A,
)
_DATES = tuple(
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?{date}(?:(?:t|_|,? )(?P<clock>.+))?", re.A)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?P<either>[-/])(?P<month>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)\.?[- /]?(?P<month>[a-z]{3,9})\.?[- /]?(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
)
_COMPACT = re.compile(r"((?:19|20)\d{6})(?:[t:_ ]?(\d{4}(?:\d\d)?z?))?", re.A)
_NUMBER = re.compile(r"\d{5,13}(?:[.,]\d+)?", re.A)
_SPAN = re.compile(r" [-\u2013] |(?<=:\d\d)\u2013")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEARS = range(1900, 3000)


class Stamp(NamedTuple):
    """What a text says. A date such as 6/7/2026 has two readings; most have the same one twice."""

    day_first: datetime | None
    month_first: datetime | None
    zone_name: str = ""  # such as CEST, which only a time zone can turn into an offset


def read_stamp(text: str) -> Stamp | None:
    """None if it is no date. Of a span, such as `21.06.2026 14:15 - 14:30`, this is the start."""
    if len(text) > _LONGEST:
        return None
    text = _SPAN.split(" ".join(text.casefold().replace("\u2212", "-").split()).lstrip("'"))[0]
    if compact := _COMPACT.fullmatch(text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(f"{compact[1]}T{compact[2] or '00'}".upper())
            return Stamp(moment, moment)
    if _NUMBER.fullmatch(text):
        counted = _from_number(Decimal(text.replace(",", ".")))
        return Stamp(counted, counted) if counted else None
    found = next(filter(None, (shape.fullmatch(text) for shape in _DATES)), None)
    if not found or not (clock := _CLOCK.fullmatch(found["clock"] or "0:00")):
        return None
    year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
    day, month = int(found["day"]), _month(found["month"])
    first = _moment(year, month, day, clock)
    second = _moment(year, day, month, clock) if "either" in found.re.groupindex else first
    zone_name = "" if clock["zone"] in (None, "z", "utc", "gmt") else clock["zone"].upper()
    return Stamp(first, second, zone_name) if first or second else None


def is_clock(text: str) -> bool:
    """Whether it is a time of day with no date."""
    return bool(re.match(r"\d\d?(?::| ?[ap]\.?m)", text, re.I) and read_stamp(f"2000-01-01 {text}"))


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(text)), 0)


def _moment(year: int, month: int, day: int, clock: re.Match[str]) -> datetime | None:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = round(float(clock["second"].replace(",", "."))) if clock["second"] else 0
    if clock["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    elif clock["minute"] is None:
        return None
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60 or year not in _YEARS:
        return None
    try:
        zone = UTC if clock["zone"] in ("z", "utc", "gmt") else None
        if clock["sign"]:
            offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
            zone = timezone(offset if clock["sign"] == "+" else -offset)
        return datetime(year, month, day, tzinfo=zone) + timedelta(0, 3600 * hour + 60 * minute + second)
    except ValueError:
        return None


def _from_number(number: Decimal) -> datetime | None:
    """Excel's days since 1900, or seconds or milliseconds since 1970. Their ranges lie far apart."""
    if 20_000 <= number < 100_000:
        seconds = number * 86_400
        doubt = Decimal(43_200).scaleb(int(number.as_tuple().exponent))  # half of its last digit
        minute = round(seconds / 60) * 60
        return _EXCEL_EPOCH + timedelta(seconds=minute if abs(minute - seconds) <= doubt else round(seconds))
    if 10**8 <= number < 10**10 or number >= 10**11:
        return _UNIX_EPOCH + timedelta(seconds=round(number if number < 10**10 else number / 1000))
    return None
