"""Values that go by slot: one number, a list or a series.

A series is read where its key stands, and cut into slots once the whole file has said when slot 0 begins.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, show
from coordinator_free.files.time_schema import NEEDS_TIME, Timing
from coordinator_free.grid.by_slot import with_values
from coordinator_free.grid.costs import MAX_MW, to_millionths
from coordinator_free.grid.local_time import HOUR_S, iso_time, zone_named
from coordinator_free.grid.model import Grid
from coordinator_free.grid.series import Place, Series

if TYPE_CHECKING:
    from coordinator_free.files.series.series_files import SeriesFiles
    from coordinator_free.files.series.timed_rows import Column

_FORMS = '{ file = "f.csv", column = "load" } or { daily = { "00:00" = 0.14, "07:00" = 0.27 } }'
_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")
_LAST_INSTANT_S = 253_370_764_800  # the start of the year 9999, after which dates cannot be written


class _Entry(NamedTuple):
    series: Series
    fields: Fields
    key: str
    column: "Column | None"


class SlotValues:
    def __init__(self, horizon: int, timing: Timing, folder: Path) -> None:
        """A horizon of 0 is one that could not be read. Files are looked for in `folder`."""
        self.horizon, self.timing, self._folder = horizon, timing, folder
        self._entries: dict[Place, _Entry] = {}
        self._files: SeriesFiles | None = None

    def read(
        self, fields: Fields, key: str, place: Place, limit: int = MAX_MW, scale: Decimal = Decimal(1)
    ) -> tuple[int, ...]:
        """In millionths, and (0,) for a series. `scale` multiplies a series' values."""
        value = fields.get(key)
        if isinstance(value, dict):
            if not self.timing.slot_s:
                fields.report(key, f"is a series, which {NEEDS_TIME}")
            elif entry := self._series(fields, key, limit, fields.factor(key) * scale):
                self._entries[place] = entry
            return (0,)
        if isinstance(value, str) and value.casefold().endswith((".csv", ".xlsx")):
            fields.report(key, f'names a file; write {{ file = "{value[:100]}", column = "..." }}')
            return (0,)
        self.refuse_list_if_rolling(fields, key)
        return fields.by_slot(key, self.horizon, limit)

    def refuse_list_if_rolling(self, fields: Fields, key: str) -> None:
        if self.timing.rolling and isinstance(fields.get(key), list):
            fields.report(key, f"is a list, but the slots of a rolling grid move; use one number, {_FORMS}")

    def cut(self, grid: Grid, top: Fields) -> Grid:
        """The grid with its series in place. A rolling grid keeps them whole."""
        if grid.rolling:
            return replace(grid, series={place: entry.series for place, entry in self._entries.items()})
        firsts = [entry.series.edges_s[0] for entry in self._entries.values() if entry.series.edges_s]
        start_s = max(firsts, default=None) if grid.start_s is None else grid.start_s
        if start_s is None:
            if self._entries:
                top.report("start", "is missing, and a `daily` series needs it; add it, or pass --from")
            return grid
        if firsts and top.get("horizon") is None:
            top.report("horizon", "is missing; add the number of slots to schedule")
        if start_s + grid.horizon * grid.slot_s > _LAST_INSTANT_S:
            top.report("start", "puts the last slot after the year 9998; choose an earlier one")
            return grid
        values = {}
        for place, entry in self._entries.items():
            means = entry.series.means(start_s, grid.slot_s, grid.horizon)
            values[place] = tuple(mean or 0 for mean in means)
            if None in means:
                entry.fields.report(entry.key, _uncovered(entry, grid, start_s))
        return with_values(replace(grid, start_s=start_s), values)

    def _series(self, fields: Fields, key: str, limit: int, factor: Decimal) -> _Entry | None:
        known, form = len(fields.problems), fields.inner(key)
        form.allow("file", "column", "daily")
        if len(fields.problems) > known:
            return None
        if set(form.table) == {"daily"}:
            daily = tuple(sorted(_daily(form, limit, factor)))
            return _Entry(Series(daily=daily, timezone=self.timing.timezone), fields, key, None)
        file, heading = form.get("file"), form.name("column") if "file" in form.table else None
        if not isinstance(file, str) or "daily" in form.table:
            fields.report(key, f"is not a series; write {_FORMS}")
            return None
        if heading is None or not (column := self._column(fields, key, file, heading)):
            return None
        if wild := next((v for v in column.values if v is not None and abs(v) > limit / factor), None):
            fields.report(
                key, f"{column.source} holds {show(wild)}; use numbers within ±{limit / factor:.0e}"
            )
            return None
        values = tuple(None if value is None else to_millionths(value * factor) for value in column.values)
        return _Entry(
            Series((*column.times, column.end), values, (), self.timing.timezone), fields, key, column
        )

    def _column(self, fields: Fields, key: str, file: str, heading: str) -> "Column | None":
        from coordinator_free.files.series.series_files import SeriesFiles

        self._files = self._files or SeriesFiles(self._folder, zone_named(self.timing.timezone))
        try:
            return self._files.read(file, heading, fields.written(key))
        except InputError as error:
            for problem in error.problems:
                if not any(known.endswith(problem) for known in fields.problems[-1000:]):
                    fields.report(key, problem)
            return None


def _daily(form: Fields, limit: int, factor: Decimal) -> Iterator[tuple[int, int]]:
    if not isinstance(table := form.get("daily"), dict) or not table:
        form.report(
            "daily", 'needs times of day and their values, such as { "00:00" = 0.14, "07:00" = 0.27 }'
        )
        return
    seen = set()
    for time, value in table.items():
        if not (match := _TIME_OF_DAY.fullmatch(str(time).strip())):
            form.report("daily", f'{show(time)} is not a time of day; write it from "00:00" to "23:59"')
            continue
        second = int(match[1]) * HOUR_S + int(match[2]) * 60 + int(match[3] or 0)
        if second in seen:
            form.report("daily", f"{show(time)} is given twice; keep one")
        seen.add(second)
        yield second, form.as_amount(f"daily.{time}", value, limit, factor)


def _uncovered(entry: _Entry, grid: Grid, start_s: int) -> str:
    assert entry.column
    column, end_s = entry.column, start_s + grid.horizon * grid.slot_s
    if column.times[0] <= start_s and end_s <= column.end:
        return next(
            column.hole(index)
            for index, value in enumerate(column.values)
            if value is None and entry.series.edges_s[index + 1] > start_s
        )
    first, last, start, end = (
        iso_time(s, grid.timezone) for s in (column.times[0], column.end, start_s, end_s)
    )
    return (
        f"{column.source} covers {first} to {last}, but the slots run from {start} to {end}; "
        "add rows, or change `start` or `horizon`"
    )
