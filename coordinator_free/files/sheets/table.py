"""Finding the one table in a spreadsheet: its sheet, its header and its rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from coordinator_free.errors import InputError
from coordinator_free.files.fields import show
from coordinator_free.files.sheets.csv_file import read_csv
from coordinator_free.files.sheets.sheet import TOP_ROWS, Cell, Row, Sheet, column_letters
from coordinator_free.wording import list_names

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
SHEET_SUFFIXES = (".csv", ".tsv", ".txt", *_WORKBOOK_SUFFIXES)

TOTAL = re.compile(r"(?:(?:grand|sub) ?)?(?:totals?|sum):?|", re.I)  # what stands for a name in a row of sums
_LONGEST_HEADING = 200

Lacks = Callable[[Sequence[Cell]], list[str]]  # which needed columns a row does not name


class Table(NamedTuple):
    source: str
    header: Row
    rows: list[Row]
    separator: str | None

    def label(self, column: int) -> str:
        return f"column {column_letters(column)} ({' '.join(str(self.header.at(column)).split())})"


def heading_key(cell: Cell) -> str:
    """The same for `Cost 0`, `cost_0` and ` COST0 `."""
    return re.sub(r"[\W_]+", "", cell[:_LONGEST_HEADING].casefold()) if isinstance(cell, str) else ""


def heading_words(cell: Cell) -> list[str]:
    return re.findall(r"[^\W\d_]+", cell[:_LONGEST_HEADING].casefold()) if isinstance(cell, str) else []


def read_sheets(path: Path, likeness: Callable[[Sequence[Cell]], int]) -> list[Sheet]:
    """`likeness` rates a row as one of the table that is sought, and so tells a CSV file's separator."""
    if path.suffix.lower() not in _WORKBOOK_SUFFIXES:
        return [read_csv(path, likeness)]
    from coordinator_free.files.sheets.xlsx_file import read_xlsx

    return read_xlsx(path)


def read_table(path: Path, lacks: Lacks) -> Table:
    """The header is the first row that lacks nothing. Titles above it, and remarks below, are dropped."""
    sheets = read_sheets(path, lambda cells: len(lacks(())) - len(lacks(cells)))
    likeliest = [
        (sheet, min(sheet.rows[:TOP_ROWS], key=lambda row: len(lacks(row.cells))))
        for sheet in sheets
        if sheet.rows
    ]
    found = [table_below(sheet, header) for sheet, header in likeliest if not lacks(header.cells)]
    found = [table for table in found if table.rows] or found[:1]
    if len(found) > 1:
        titles = " and ".join(table.source.removeprefix(f"{path}: ") for table in found[:5])
        raise InputError(f"{path}: {titles} each hold such a table; hide or remove all but one")
    if found:
        return found[0]
    needed = lacks(())
    for sheet, row in sorted(likeliest, key=lambda pair: len(lacks(pair[1].cells))):
        if (missing := lacks(row.cells)) != needed:
            raise InputError(
                f"{sheet.source}: row {row.number}: the header has no column {_quoted(missing)}; "
                "add it, or rename the column that holds it"
            )
    if any(len(sheet.rows) > TOP_ROWS and _has_late_header(sheet, lacks) for sheet in sheets):
        raise InputError(
            f"{path}: its header lies past the limit of {TOP_ROWS:,} rows; remove the rows above it"
        )
    for sheet, _ in likeliest:
        for row in filter(_is_headings, sheet.rows[:TOP_ROWS]):
            found_headings = list_names((show(cell) for cell in row.cells if cell != ""), most=6)
            raise InputError(
                f"{sheet.source}: row {row.number}: the header has no column {_quoted(needed)}, but "
                f"{found_headings}; rename those that hold them"
            )
    cause = "has no header row" if likeliest else "is empty"
    raise InputError(f"{path}: {cause}; start the table with the columns {_quoted(needed)}")


def _is_headings(row: Row) -> bool:
    """Several words, and no number. A CSV file's separator may not have been found."""
    cells = [part for cell in row.cells for part in re.split(r"[;\t|]", str(cell)) if part]
    return len(cells) > 1 and all(re.search(r"[^\W\d]", cell) for cell in cells)


def _has_late_header(sheet: Sheet, lacks: Lacks) -> bool:
    """A CSV file's separator is chosen from its top rows too, and so may be wrong."""
    words = (row.cells for row in sheet.rows[TOP_ROWS : 20 * TOP_ROWS])
    return any(
        not lacks([part for cell in cells for part in re.split(r"[;\t|]", str(cell))]) for cells in words
    )


def overflows(table: Table) -> Iterator[str]:
    """In CSV, a cell past the header's end shows that a separator has shifted its row."""
    width = len(table.header.cells)
    named = max(column for column, cell in enumerate(table.header.cells) if cell != "") + 1
    for row in table.rows if table.separator else ():
        if len(row.cells) > width and (extra := [cell for cell in row.cells[named:] if cell != ""]):
            yield (
                f"{table.source}: row {row.number}: {show(extra[0])} stands past the header's last column; "
                f"put quotes around any name or number that holds {table.separator!r}, or add a heading"
            )


def table_below(sheet: Sheet, header: Row) -> Table:
    below = (row for row in sheet.rows if row.number > header.number and row.cells != header.cells)
    return Table(sheet.source, header, [row for row in below if not _is_remark(row)], sheet.separator)


def _is_remark(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith(("#", "```")) and set(row.cells) <= {first, ""}


def _quoted(keys: list[str]) -> str:
    return ", ".join(f"`{key}`" for key in keys)
