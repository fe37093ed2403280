"""A clean copy of a network's CSV files, since PyPSA passes over much of what a spreadsheet does to them."""

import csv
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.sheets.csv_file import read_csv
from coordinator_free.files.sheets.numbers import Notation
from coordinator_free.files.sheets.sheet import BadCell, Cell, Row, Sheet

_OTHER_TABLES = ("network", "snapshots", "investment_periods", "scenarios")
_TEXTS = re.compile(r"name|bus\d*|carrier|type|snapshot|pypsa_version")
_NUMERIC = re.compile(r"[-\d., ]+")


def copy_tidied(source: Path, target: Path, components: Collection[str]) -> None:
    lengths = {}
    for path in sorted(source.iterdir()):
        stem = path.stem.lower()
        if path.suffix.lower() != ".csv" or stem.partition("-")[0] not in (*components, *_OTHER_TABLES):
            continue
        if not (sheet := read_csv(path, _split_cells)).rows:
            raise InputError(f"{path}: is empty; export it again, or remove it")
        header, *rows = _rows(sheet)
        if stem == "snapshots":
            header = [heading.lower() for heading in header]
        elif stem in components:
            header, *rows = _names_first(sheet, [header, *rows])
        with (target / f"{stem}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, *rows])
        lengths[stem] = len(rows)
    if "buses" not in lengths:
        raise InputError(f"{source}: is a folder with no buses.csv, so not a PyPSA network; give one")
    for stem, length in lengths.items():
        if "-" in stem and length != (snapshots := lengths.get("snapshots", 1)):
            raise InputError(
                f"{source / stem}.csv: has {length:,} rows for {snapshots:,} snapshots; "
                "give it one row of headings, and one for each row of snapshots.csv"
            )


def _split_cells(cells: Sequence[Cell]) -> int:
    return sum(not re.search(r"[;\t]", str(cell)) for cell in cells)


def _rows(sheet: Sheet) -> list[list[str]]:
    """With decimal points, and without columns that are wholly empty."""
    header = sheet.rows[0]
    for row in sheet.rows:
        if len(row.cells) != len(header.cells):
            raise InputError(
                f"{sheet.source}: row {row.number} has {len(row.cells)} cells, but row {header.number} has "
                f"{len(header.cells)}; PyPSA needs one row of headings, and a cell under each"
            )
    columns = [n for n in range(len(header.cells)) if any(row.cells[n] != "" for row in sheet.rows)]
    numeric = {n for n in columns[1:] if sheet.separator != "," and not _TEXTS.fullmatch(str(header.at(n)))}
    notation = Notation((row.cells[n] for row in sheet.rows[1:] for n in numeric), sheet.separator)

    def text(row: Row, column: int) -> str:
        cell = row.cells[column]
        if row is not header and column in numeric and _NUMERIC.fullmatch(str(cell)):
            cell = notation.read(cell, "write the number alone")
        if isinstance(cell, BadCell):
            raise InputError(
                f"{sheet.source}: row {row.number}: {header.at(column)}: {cell.cause_and_remedy}"
            )
        return str(cell)

    return [[text(row, column) for column in columns] for row in sheet.rows]


def _names_first(sheet: Sheet, rows: list[list[str]]) -> list[list[str]]:
    """PyPSA takes the first column for the names, whatever its heading."""
    first = next((n for n, heading in enumerate(rows[0]) if heading.lower() == "name"), 0)
    if len(rows) > 1 and "scenario" not in rows[0] and not all(row[first] for row in rows[1:]):
        raise InputError(f"{sheet.source}: has a row with no name; give it one, or remove it")
    return rows if "scenario" in rows[0] else [[row[first], *row[:first], *row[first + 1 :]] for row in rows]
