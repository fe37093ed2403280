"""The series that one grid names, each a column of a CSV file or a workbook."""

import re
from collections.abc import Sequence
from datetime import tzinfo
from functools import cached_property
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.fields import clean_name, show
from coordinator_free.files.series.stamps import read_stamp
from coordinator_free.files.series.timed_rows import Column, TimedRows
from coordinator_free.files.series.timeline import time_text
from coordinator_free.files.sheets.sheet import TOP_ROWS, Cell, Row, Sheet
from coordinator_free.files.sheets.table import Table, heading_key, read_sheets, table_below
from coordinator_free.wording import suggest

_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")


class SeriesFiles:
    """Reads each file once, however many keys use it. `zone` is that of times with no offset."""

    def __init__(self, folder: Path, zone: tzinfo) -> None:
        self._folder, self._zone = folder, zone
        self._files: dict[Path, list[_TimedSheet] | InputError] = {}

    def read(self, file: str, column: str, key: str) -> Column:
        """`key` is the grid's key as the user spelt it, whose unit the column's heading must not deny."""
        path, column = self._folder / file, clean_name(column)
        sheets = self._sheets(path, column)
        holding = [sheet for sheet in sheets if sheet.columns_called(column)]
        if len(holding) > 1:
            titles = " and ".join(sheet.table.source.removeprefix(f"{path}: ") for sheet in holding[:5])
            raise InputError(
                f"{path}: {titles} each have a column {show(column)}; hide or rename all but one"
            )
        if not holding:
            known = [str(cell) for sheet in sheets for cell in sheet.table.header.cells if cell != ""]
            raise InputError(f"{path}: has no column {show(column)}; {suggest(column, known)}")
        return holding[0].series(column, key)

    def has(self, file: str, column: str) -> bool:
        column = clean_name(column)
        return any(sheet.columns_called(column) for sheet in self._sheets(self._folder / file, column))

    def _sheets(self, path: Path, column: str) -> list["_TimedSheet"]:
        if path not in self._files:
            try:
                sheets = read_sheets(path, lambda cells: (column in cells) + _is_timed(cells))
                tables = [table_below(sheet, _header(sheet, column)) for sheet in sheets if sheet.rows]
                if not tables:
                    raise InputError(
                        f"{path}: is empty; give it a column of times, and one called {show(column)}"
                    )
                self._files[path] = [_TimedSheet(table, self._zone) for table in tables]
            except InputError as error:
                self._files[path] = error
        if isinstance(found := self._files[path], InputError):
            raise InputError(*found.problems)
        return found


def _is_timed(cells: Sequence[Cell]) -> bool:
    return len(cells) > 1 and any(read_stamp(time_text(cell)) for cell in (*cells[:4], cells[-1]))


def _header(sheet: Sheet, column: str) -> Row:
    """The last row with this heading above the values. Failing that, the row just above them."""
    top, names = sheet.rows[: TOP_ROWS + 2], {heading_key(column)}
    timed = (n for n in range(len(top)) if all(_is_timed(row.cells) for row in top[n : n + 2]))
    header = None
    for number in timed:
        named = (row for row in reversed(top[:number]) if any(names & _spellings(c) for c in row.cells))
        if header := next(named, None):
            return header
        if all(_is_timed(row.cells) for row in top[number : number + 5]):
            filled = (row for row in reversed(top[:number]) if "" not in row.cells[:2])
            if header := next(filled, top[number - 1] if number else None):
                return header
            raise InputError(
                f"{sheet.source}: row {top[0].number} holds values, and no headings; "
                f"add a row above it that names the columns, one of them {show(column)}"
            )
    return next((row for row in top if any(names & _spellings(cell) for cell in row.cells)), top[0])


def _spellings(heading: Cell) -> set[str]:
    """`Load (kW)` answers to `load_kw` and to `load`."""
    return {heading_key(text) for text in (str(heading), _UNIT.sub("", str(heading)[:200]))} - {""}


class _TimedSheet:
    def __init__(self, table: Table, zone: tzinfo) -> None:
        self.table, self._zone = table, zone
        self._exact: dict[str, list[int]] = {}
        self._loose: dict[str, list[int]] = {}
        for column, heading in enumerate(table.header.cells):
            self._exact.setdefault(str(heading), []).append(column)
            for spelling in _spellings(heading):
                self._loose.setdefault(spelling, []).append(column)

    def columns_called(self, name: str) -> list[int]:
        return self._exact.get(name) or self._loose.get(heading_key(name), [])

    def series(self, name: str, key: str) -> Column:
        column, *others = self.columns_called(name)
        if others:
            labels = f"{self.table.label(column)} and {self.table.label(others[0])}"
            raise InputError(f"{self.table.source}: {labels} both answer to {show(name)}; rename one")
        if isinstance(rows := self._rows, InputError):
            raise InputError(*rows.problems)
        return rows.series(column, key)

    @cached_property
    def _rows(self) -> TimedRows | InputError:
        try:
            return TimedRows(self.table, self._zone)
        except InputError as error:
            return error
