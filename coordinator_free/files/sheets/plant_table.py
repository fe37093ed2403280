"""A spreadsheet whose columns are the keys of [[generators]], as the tables that a grid file would hold."""

import re
import tomllib
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Located, show
from coordinator_free.files.keys import spellings
from coordinator_free.files.plant_schema import PLANT_KEYS
from coordinator_free.files.sheets.numbers import Notation
from coordinator_free.files.sheets.plant_columns import PlantColumn, find_plant_columns, lacks
from coordinator_free.files.sheets.sheet import BadCell, Cell, Row
from coordinator_free.files.sheets.table import TOTAL, Table, overflows, read_table

_NAMES = ("name", "area", "line", "bus")
_AMOUNTS = ("delay", "cost", "min_mw", "max_mw", "cost_per_mw", *PLANT_KEYS)
_FLAGS = ("must_run", "gives_reserve", "on")
_DURATIONS = ("min_up", "min_down", "for")
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "x", "on", "wahr", "ja"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "off", "falsch", "nein"), False
)
_SERIES = re.compile(r"(.+?\.(?:csv|tsv|txt|xlsx|xlsm)) ?: ?(.+)", re.I)
_CLOCK = re.compile(r"(\d{1,4}):(\d\d)(?::(\d\d))?", re.A)
_LONGEST_TOML = 100_000


def read_plant_table(path: Path) -> list[Located]:
    """An empty cell is a key left out. What only a spreadsheet can get wrong raises InputError."""
    table = read_table(path, lacks)
    columns = find_plant_columns(table)
    name = next(column.position for column in columns if column.key == "name")
    rows = [row for row in table.rows if _is_plant(row, name, columns)]
    if not rows:
        raise InputError(f"{table.source}: has no rows below its header; add one for each generator")
    reader = _Reader(table._replace(rows=rows), columns, path.absolute().parent)
    plants = [reader.plant(row) for row in rows]
    if reader.problems:
        raise InputError(*reader.problems)
    return plants


def _is_plant(row: Row, name: int, columns: Sequence[PlantColumn]) -> bool:
    """Not a total, a row of units, or a remark in a column that is not read."""
    if row.at(name) != "":
        return not TOTAL.fullmatch(str(row.at(name)))
    return any(re.search(r"\d", str(row.at(column.position))) for column in columns)


class _Reader:
    def __init__(self, table: Table, columns: Sequence[PlantColumn], folder: Path) -> None:
        self._table, self._columns, self._folder = table, columns, folder
        self.problems = list(overflows(table))
        numeric = [column.position for column in columns if column.key not in (*_NAMES, "areas")]
        cells = (_without_percent(row.at(index)) for row in table.rows for index in numeric)
        self._notation = Notation(cells, table.separator)
        self._labels: dict[str, dict[str, str]] = {}
        for column in columns:
            self._labels.setdefault(column.part, {})[column.key] = table.label(column.position)

    def plant(self, row: Row) -> Located:
        plant = self._located(row, "")
        for column in self._columns:
            if (cell := row.at(column.position)) == "":
                continue
            if isinstance(value := self._value(cell, column), BadCell):
                place = f"{plant.place}: {self._table.label(column.position)}"
                self.problems.append(f"{place}: {value.cause_and_remedy}")
            elif column.part:
                plant.setdefault(column.part, self._located(row, column.part))[column.key] = value
            else:
                plant[column.key] = value
        return plant

    def _located(self, row: Row, part: str) -> Located:
        entry = Located()
        entry.place, entry.columns = f"{self._table.source}: row {row.number}", self._labels[part]
        return entry

    def _value(self, cell: Cell, column: PlantColumn) -> object:
        if column.key in _DURATIONS:
            return self._duration(cell, column.time_unit)
        if isinstance(cell, BadCell):
            return cell
        text = str(cell)
        if column.key in _NAMES:
            return text
        if text.startswith(("[", "{")):
            return self._toml(text)
        if column.key == "areas":
            return "all" if text.casefold() == "all" else re.split(r"[,;|]", text)
        if column.key in _FLAGS:
            return _TRUTH.get(text.casefold(), BadCell(f"is {show(text)}; write true or false"))
        if series := _SERIES.fullmatch(text[:1000]):
            return {"file": str(self._folder / series[1]), "column": series[2]}
        if not column.part and column.key not in spellings(_AMOUNTS):
            return text  # the heading is at fault, and the grid's reader will say how
        remedy = "write the number alone, or for a series its file and column, as in forecast.csv:pv_kw"
        number = self._notation.read(_without_percent(cell), remedy, column.key)
        if isinstance(number, BadCell) or not (text.endswith("%") or column.percent):
            return number
        return number / 100 if column.is_share else BadCell(f"is {show(text)}, a percentage; {remedy}")

    def _duration(self, cell: Cell, unit: str) -> object:
        text = cell.time if isinstance(cell, BadCell) else str(cell)
        if clock := _CLOCK.fullmatch(text):
            return f"{3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)}s"
        if isinstance(cell, BadCell):
            return cell
        if isinstance(number := self._notation.read(_without_percent(cell), ""), BadCell):
            return re.sub(r"^(\d+),(\d\d?)(?!\d)", r"\1.\2", text)
        if unit or not number:
            return f"{number:f}{unit or 'h'}"
        return BadCell(f"is {show(text)}, with no unit; write it as {number}h or {number}min")

    def _toml(self, text: str) -> object:
        try:
            if len(text) > _LONGEST_TOML or "\n" in text:
                raise ValueError
            value: Any = tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
        except (ValueError, RecursionError):
            return BadCell(
                f'is {show(text)}; write it as in a TOML file, such as [["2h", 390], ["12h", 700]]'
            )
        if isinstance(value, dict) and isinstance(value.get("file"), str):
            value["file"] = str(self._folder / value["file"])
        return value


def _without_percent(cell: Cell) -> Cell:
    return cell.removesuffix("%").rstrip() if isinstance(cell, str) else cell
