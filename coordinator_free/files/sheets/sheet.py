"""A sheet's cells, whichever kind of file they came from."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from coordinator_free.errors import InputError

MAX_ROWS = 1_048_576
MAX_CELLS = 10_000_000
TOP_ROWS = 1000  # where the header is looked for


class BadCell(NamedTuple):
    """A cell with no usable value, which matters only if its column is read."""

    cause_and_remedy: str
    time: str = ""  # if it is a workbook's date or time of day: that, as ISO 8601 writes it


Cell = str | Decimal | BadCell  # an empty cell is ""


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    source: str  # the file and, in a workbook, the sheet
    rows: list[Row]  # those that are not blank
    separator: str | None = None  # None: a workbook


def filled_rows(source: str, lines: Iterable[Sequence[Cell]]) -> list[Row]:
    rows, count = [], 0
    for number, cells in enumerate(lines, 1):
        count += len(cells)
        check_size(source, number, count)
        if any(cell != "" for cell in cells):
            rows.append(Row(number, list(cells)))
    return rows


def check_size(source: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{source}: over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; remove those not in use"
        )


def column_letters(column: int) -> str:
    """A, B, ... AA, for a column counted from 0."""
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)
