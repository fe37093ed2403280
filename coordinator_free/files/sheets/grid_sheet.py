"""A spreadsheet with a row for each generator, turned into the document that a grid file holds."""

import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Located, show
from coordinator_free.files.grid_schema import MAX_ELEMENTS, MAX_GENERATORS, grid_from_document
from coordinator_free.files.sheets.grid_columns import SETTINGS, Columns, find_columns, lacks
from coordinator_free.files.sheets.ignored_columns import report_ignored
from coordinator_free.files.sheets.numbers import Notation
from coordinator_free.files.sheets.sheet import BadCell, Row
from coordinator_free.files.sheets.table import TOTAL, Table, overflows, read_table
from coordinator_free.grid.model import Grid

_NO_LINE = ("-", "--", "\u2013", "\u2014", "n/a", "none", "null", "nan")
_NUMBERS = ("delay", "cost", "line_units", "horizon", "lease_s")


def read_grid_sheet(path: Path) -> Grid:
    table = read_table(path, lacks)
    columns = find_columns(table)
    rows = [row for row in table.rows if _is_generator(row, columns, row is table.rows[0])]
    if not rows:
        raise InputError(f"{table.source}: has no rows below its header; add one for each generator")
    if len(rows) > MAX_GENERATORS or len(rows) * len(columns.slot_costs) > MAX_ELEMENTS:
        raise InputError(
            f"{table.source}: over the limit of {MAX_GENERATORS:,} generators or {MAX_ELEMENTS:,} costs; "
            "split the grid"
        )
    table = table._replace(rows=rows)
    reader = _Reader(table, columns)
    try:
        grid = grid_from_document(reader.document(), table.source, path.stem)
    except InputError as error:
        raise InputError(*reader.problems, *error.problems) from None
    if reader.problems:
        raise InputError(*reader.problems)
    return replace(grid, ignored_columns=report_ignored(table, columns))


def _is_generator(row: Row, columns: Columns, first: bool) -> bool:
    """Not a total, a row of units below the header, or a remark in columns that are not read."""
    name = row.at(columns.named["name"])
    if row.at(columns.named["area"]) != "" or not TOTAL.fullmatch(str(name)):
        return True
    if name != "":
        return False
    read = columns.read
    cells = [str(cell) for column, cell in enumerate(row.cells) if column in read and cell != ""]
    return any(re.search(r"\d", cell) for cell in cells) if first else bool(cells)


class _Reader:
    """What only a spreadsheet can get wrong is reported here, and the rest by the grid file's schema."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self._table, self._named, self._slot_costs = table, columns.named, columns.slot_costs
        self.problems = list(overflows(table))
        numeric = [column for key, column in self._named.items() if key in _NUMBERS] + self._slot_costs
        self._notation = Notation((row.at(c) for row in table.rows for c in numeric), table.separator)
        self._labels = {key: table.label(column) for key, column in self._named.items()}
        self._labels |= {f"cost[{slot}]": table.label(c) for slot, c in enumerate(self._slot_costs)}
        self._first: dict[tuple[str, str], tuple[object, Row]] = {}

    def document(self) -> dict[str, Any]:
        generators = [self._generator(row) for row in self._table.rows]
        document = Located(generators=generators, horizon=len(self._slot_costs) or None)
        document.columns = self._labels
        for key in SETTINGS:
            for row in self._table.rows if key in self._named else ():
                if (value := self._value(row, key)) is not None and self._agrees(row, key, "", value):
                    document[key] = value.casefold() if isinstance(value, str) else value
        if self._slot_costs and document["horizon"] != len(self._slot_costs):
            self._report(
                self._first["horizon", ""][1],
                self._named["horizon"],
                f"is {document['horizon']}, but {len(self._slot_costs)} columns hold costs; make them agree",
            )
            document["horizon"] = len(self._slot_costs)
        if "line_units" in self._named:
            document["lines"] = self._lines(generators)
        return document

    def _generator(self, row: Row) -> Located:
        entry = self._located(row, {key: self._value(row, key) for key in ("name", "area", "line", "delay")})
        if str(entry.get("line", "")).casefold() in _NO_LINE:
            cause = f"is {show(entry.pop('line'))}, which would be one shared line"
            self._report(row, self._named["line"], f"{cause}; for no line, leave the cell empty")
        for key in ("area", "line"):  # with no list to check them against, a slip would make another
            if key in entry:
                self._agrees(row, key, "".join(entry[key].casefold().split()), entry[key])
        by_slot = [self._number(row, column, cost=True) for column in self._slot_costs]
        if any(row.at(column) != "" for column in self._slot_costs):
            entry["cost"] = by_slot
            if self._table.separator and len(row.cells) <= (last := max(self._slot_costs)):
                remedy = 'give each slot a cell, empty for "not available"'
                self._report(row, last, f"is missing, since the row ends early; {remedy}")
        if (cost := self._value(row, "cost")) is not None and entry.setdefault("cost", cost) is not cost:
            self._report(row, self._named["cost"], "is given beside costs by slot; keep one or the other")
        return entry

    def _lines(self, generators: list[Located]) -> list[Located]:
        lines: dict[str, Located] = {}
        for row, generator in zip(self._table.rows, generators, strict=True):
            if (name := generator.get("line")) is None:
                continue
            units = self._value(row, "line_units")
            if name not in lines or (units is not None and "units" not in lines[name]):
                lines[name] = self._located(row, {"name": name, "units": units})
                lines[name].columns = {"name": self._labels["line"], "units": self._labels["line_units"]}
            if units is not None:
                self._agrees(row, "line_units", name, units)
        return list(lines.values())

    def _located(self, row: Row, values: dict[str, object]) -> Located:
        entry = Located((key, value) for key, value in values.items() if value is not None)
        entry.place, entry.columns = f"row {row.number}", self._labels
        return entry

    def _value(self, row: Row, key: str) -> str | Decimal | None:
        if (column := self._named.get(key)) is None or (cell := row.at(column)) == "":
            return None
        if key in _NUMBERS:
            return self._number(row, column, cost=key == "cost")
        if isinstance(cell, BadCell):
            self._report(row, column, cell.cause_and_remedy)
            return f"row {row.number}"
        return str(cell)

    def _number(self, row: Row, column: int, *, cost: bool) -> Decimal | None:
        if (cell := row.at(column)) == "":
            return None
        remedy = 'write the number alone, or leave the cell empty for "not available"'
        number = self._notation.read(cell, remedy if cost else "write the number alone")
        if isinstance(number, BadCell):
            self._report(row, column, number.cause_and_remedy)
            return None
        return number

    def _agrees(self, row: Row, key: str, subject: str, value: object) -> bool:
        first, where = self._first.setdefault((key, subject), (value, row))
        if first != value:
            cause = f"is {show(value)}, but {show(first)} in row {where.number}"
            self._report(row, self._named[key], f"{cause}; write them alike")
        return first == value

    def _report(self, row: Row, column: int, cause_and_remedy: str) -> None:
        table = self._table
        self.problems.append(f"{table.source}: row {row.number}: {table.label(column)}: {cause_and_remedy}")
