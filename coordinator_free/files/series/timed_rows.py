"""A table's rows in time order, and the values of each of its columns over time."""

from collections.abc import Mapping
from datetime import datetime, tzinfo
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from coordinator_free.errors import InputError
from coordinator_free.files.fields import show
from coordinator_free.files.series.spacing import spacing_of
from coordinator_free.files.series.timeline import read_timeline
from coordinator_free.files.series.units import unit_conflict
from coordinator_free.files.sheets.numbers import Notation
from coordinator_free.files.sheets.sheet import BadCell, Cell, Row
from coordinator_free.files.sheets.table import Table, overflows


class Column(NamedTuple):
    """Each value holds from its time until the next, and the last until `end`. Times are unix seconds."""

    times: tuple[int, ...]
    values: tuple[Decimal | None, ...]  # None: a hole, which matters only if a slot falls in it
    end: int
    source: str
    holes: Mapping[int, str]

    def hole(self, index: int) -> str:
        """The file, place, cause and remedy for a value that is None."""
        return self.holes[index]


class TimedRows:
    """All that its columns share is worked out once."""

    def __init__(self, table: Table, zone: tzinfo) -> None:
        if problems := list(overflows(table)):
            raise InputError(*problems)
        if not table.rows:
            raise InputError(f"{table.source}: has no rows below its header; add one for each time")
        self._table, self._zone, self._timeline = table, zone, read_timeline(table, zone)
        by_time = groupby(self._timeline.rows, key=lambda pair: pair[0])
        self._rows = {time: [row for _, row in pairs] for time, pairs in by_time}
        if len(self._rows) < 2:
            raise InputError(
                f"{table.source}: has only one time, so how long its value holds is unknown; "
                "add a row for the next, with dates and times of day as in 2026-06-21 14:15"
            )
        self._spacing = spacing_of(list(self._rows))
        timed = self._timeline.columns
        cells = (c for _, row in self._timeline.rows for n, c in enumerate(row.cells) if n not in timed)
        self._notation = Notation(cells, table.separator)
        self._read: dict[tuple[int, str], Column] = {}

    def series(self, column: int, key: str) -> Column:
        source, units = f"{self._table.source}: {self._table.label(column)}", self._timeline.units
        if column in self._timeline.columns:
            raise InputError(f"{source}: holds the times; name the column of values")
        heading = f"{self._table.header.at(column)} {units.at(column) if units else ''}"
        if conflict := unit_conflict(heading, key, hourly=self._spacing.step_s == 3600):
            raise InputError(f"{source}: {conflict}")
        if (column, key) not in self._read:
            self._read[column, key] = self._series(column, key, source)
        return self._read[column, key]

    def _series(self, column: int, key: str, source: str) -> Column:
        times: list[int] = []
        values: list[Decimal | None] = []
        holes: dict[int, str] = {}
        step, written = self._spacing.step_s, list(self._rows)
        starts, end = written, written[-1] + self._spacing.last_step_s
        if self._timeline.marks_ends:
            starts, end = [written[0] - min(step, written[1] - written[0]), *written[:-1]], written[-1]
            for index in self._spacing.holes:
                starts[index + 1] = written[index + 1] - step
        for index, (start, rows) in enumerate(zip(starts, self._rows.values(), strict=True)):
            value = self._value(rows, column, key, written[index])
            if isinstance(value, BadCell):
                holes[len(times)] = f"{self._place(rows[0], column)}: {value.cause_and_remedy}"
            times.append(start)
            values.append(None if isinstance(value, BadCell) else value)
            if index in self._spacing.holes:
                missing = (
                    f"has no row between {self._local(written[index])} and {self._local(written[index + 1])}"
                )
                holes[len(times)] = (
                    f"{self._table.source}: after row {rows[0].number}: {missing}; fill the hole"
                )
                times.append(written[index] if self._timeline.marks_ends else start + step)
                values.append(None)
        return Column(tuple(times), tuple(values), end, source, holes)

    def _value(self, rows: list[Row], column: int, key: str, time: int) -> Decimal | BadCell:
        value = self._number(rows[0].at(column), key, time)
        for other in rows[1:]:
            if self._number(other.at(column), key, time) != value:
                raise InputError(
                    f"{self._place(other, column)}: is a second value for {self._local(time)}, after row "
                    f"{rows[0].number}; keep one. If the clocks go back then, set the grid's `timezone`"
                )
        return value

    def _number(self, cell: Cell, key: str, time: int) -> Decimal | BadCell:
        if cell == "":
            return BadCell(f"is empty, which leaves a hole at {self._local(time)}; fill it")
        number = self._notation.read(cell, "write the number alone", key)
        if isinstance(number, Decimal) and not number.is_finite():
            return BadCell(f"is {show(cell)}; write a finite number")
        return number

    def _place(self, row: Row, column: int) -> str:
        return f"{self._table.source}: row {row.number}: {self._table.label(column)}"

    def _local(self, time: int) -> str:
        return datetime.fromtimestamp(time, self._zone).isoformat()
