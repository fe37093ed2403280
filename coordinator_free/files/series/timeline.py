"""A table's column of times, and so the instant of each of its rows."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import NamedTuple

from coordinator_free.errors import InputError
from coordinator_free.files.fields import show
from coordinator_free.files.series.stamps import Stamp, is_clock, is_number, read_stamp
from coordinator_free.files.series.times import NOT_A_TIME, instants, not_one_instant, swappable
from coordinator_free.files.sheets.sheet import BadCell, Cell, Row
from coordinator_free.files.sheets.table import Table, heading_words

_SAMPLED_ROWS = 20
_TIME_HEADING = re.compile(r"time|dat[eu]|epoch|unix|zeit|stamp|snapshot|period|\b(?:ts?|start|from|day)\b")
_START = {"start", "from", "begin", "beginning", "von"}
_END = {"end", "ending", "to", "until", "bis"}
_SUMMARY = re.compile(r"(?:(?:grand|sub) ?)?(?:totals?|sum|summe|average|mean|min|max)\b", re.I)
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([-+]\d\d?)(?::?(\d\d))?)?", re.I)


class Timeline(NamedTuple):
    columns: tuple[int, ...]  # of times, or of dates and of times of day
    rows: list[tuple[int, Row]]  # by instant; several may share one
    marks_ends: bool  # a time is the end of its value's span, as in `period_end`
    units: Row | None  # a row below the header that has no time and no number


def time_text(cell: Cell) -> str:
    return cell.time if isinstance(cell, BadCell) else str(cell)


def read_timeline(table: Table, zone: tzinfo) -> Timeline:
    columns = _time_columns(table)
    clock = _Clock(table, columns, zone)
    stamped: list[tuple[Row, Stamp]] = []
    units = None
    for row in table.rows:
        if stamp := read_stamp(clock.text(row)):
            stamped.append((row, stamp))
        elif not _is_aside(row, clock.text(row)):
            clock.report(row, NOT_A_TIME)
        elif row is table.rows[0]:
            units = row
    rows = [] if clock.problems else clock.place(stamped)
    if clock.problems:
        raise InputError(*clock.problems)
    return Timeline(columns, sorted(rows, key=lambda pair: pair[0]), _is_end(table, columns[-1]), units)


def _time_columns(table: Table) -> tuple[int, ...]:
    """By what they hold, since headings come in every language. A bare number needs a heading's help."""
    dates: dict[int, list[str]] = {}
    clocks: list[int] = []
    for column in range(len(table.header.cells)):
        texts = [text for row in table.rows[:_SAMPLED_ROWS] if (text := time_text(row.at(column)))]
        named = column == 0 or _TIME_HEADING.search(" ".join(heading_words(table.header.at(column))))
        if any((named or not is_number(text)) and read_stamp(text) for text in texts):
            dates[column] = texts
        elif any(map(is_clock, texts)):
            clocks.append(column)
    if not dates:
        cause = f"{table.label(clocks[0])} has times of day, but no column has dates" if clocks else None
        raise InputError(
            f"{table.source}: {cause or 'has no column of times'}; add one, as in 2026-06-21 14:15, "
            "or for the same values every day use { daily = ... }"
        )

    def rank(column: int) -> tuple[bool, ...]:
        """Of several, the one that changes from row to row, starts its span, and says most."""
        texts, heading = dates.get(column, []), str(table.header.at(column))
        numbers = any(map(is_number, texts)) and not _TIME_HEADING.search(heading.casefold())
        constant = len(set(texts)) <= len(texts) / 2
        return numbers, constant, _is_end(table, column), not _UTC.search(heading)

    column = min(dates, key=rank)
    whole_days = all(
        ":" not in text and "." not in text[7:] for text in map(_without_midnight, dates[column])
    )
    return (column, min(clocks, key=rank)) if clocks and whole_days else (column,)


def _without_midnight(text: str) -> str:
    return re.sub(r"[T ](?:0?0:00(?::00)?|12:00(?::00)? AM)$", "", text)


def _is_end(table: Table, column: int) -> bool:
    words = set(heading_words(table.header.at(column)))
    return bool(words & _END) and not words & _START


def _is_aside(row: Row, time: str) -> bool:
    """Units, a total or a footnote."""
    if any(_SUMMARY.match(cell) for cell in (time, row.cells[0]) if isinstance(cell, str)):
        return True
    return not any(re.match(r"[-+]?[.,]?\d", time_text(cell)) for cell in row.cells)


class _Clock:
    """Reads one column of times, in which the rows that leave no doubt settle the others."""

    def __init__(self, table: Table, columns: tuple[int, ...], zone: tzinfo) -> None:
        self._table, self._columns, self._zone = table, columns, zone
        self.problems: list[str] = []
        stated = _UTC.search(" ".join(str(table.header.at(column)) for column in columns))
        if stated and not stated[1]:
            self._zone = UTC
        elif stated and abs(int(stated[1])) < 15:
            minutes = int(stated[1][0] + (stated[2] or "0"))
            self._zone = timezone(timedelta(hours=int(stated[1]), minutes=minutes))

    def text(self, row: Row) -> str:
        first, *clock = (time_text(row.at(column)) for column in self._columns)
        if not clock:
            return first
        if is_number(first) and (stamp := read_stamp(first)):
            first = f"{stamp.day_first:%Y-%m-%d}"
        return f"{_without_midnight(first)} {clock[0] or '(no time of day)'}".strip()

    def report(self, row: Row, cause_and_remedy: str) -> None:
        labels = " and ".join(map(self._table.label, self._columns))
        place = f"{self._table.source}: row {row.number}: {labels}"
        self.problems.append(f"{place}: is {show(self.text(row) or None)}, {cause_and_remedy}")

    def place(self, stamped: list[tuple[Row, Stamp]]) -> list[tuple[int, Row]]:
        moments = self._moments(stamped)
        if self.problems:
            return []
        found = [instants(m, s.zone_name, self._zone) for m, (_, s) in zip(moments, stamped, strict=True)]
        found = _settled_by_order(moments, found)
        for (row, stamp), moment, candidates in zip(stamped, moments, found, strict=True):
            if len(candidates) != 1:
                self.report(row, not_one_instant(moment, stamp.zone_name, self._zone))
                return []
        return [(candidates[0], row) for (row, _), candidates in zip(stamped, found, strict=True)]

    def _moments(self, stamped: list[tuple[Row, Stamp]]) -> list[datetime]:
        by_day = next((row for row, stamp in stamped if stamp.month_first is None), None)
        by_month = next((row for row, stamp in stamped if stamp.day_first is None), None)
        if by_day and by_month:
            cause = f"with its month first, but row {by_day.number} has its day first"
            self.report(by_month, f"{cause}; write them alike")
        elif not by_day and not by_month:
            for row, stamp in stamped:
                if stamp.day_first != stamp.month_first:
                    self.report(row, swappable(stamp))
                    break
        return [m for _, stamp in stamped if (m := stamp.month_first if by_month else stamp.day_first)]


def _settled_by_order(moments: Sequence[datetime], found: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """The hour that the clocks repeat is plain where a file in time order goes through it twice."""
    settled, start = list(found), 0
    while start < len(found):
        end = start
        while end < len(found) and len(found[end]) == 2:
            end += 1
        turns = [row for row in range(start + 1, end) if moments[row] <= moments[row - 1]]
        if len(turns) == 1:
            settled[start:end] = [(found[row][row >= turns[0]],) for row in range(start, end)]
        start = end + 1
    in_order = all(len(one) == 1 and one < other for one, other in pairwise(settled))
    return settled if in_order else found
