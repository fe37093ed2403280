"""Which key of [[generators]] each column of a plant table gives."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from coordinator_free.errors import InputError
from coordinator_free.files.sheets.sheet import Cell
from coordinator_free.files.sheets.table import Table, heading_key

_NAME_HEADINGS = ("name", "generator", "plant", "generatorname", "plantname")
_STORAGE = re.compile(r"(?:max|min|initial|final)_[km]wh|(?:dis)?charge_efficiency|loss_per_(?:h|min)")
_PART = re.compile(r"(storage|initial)_(.+)")
_TIMED = re.compile(r"(min_up|min_down|initial_for)_(?:(h)(?:ours?|rs?)?|(min)(?:utes|s)?|(s))")
_CURRENCY = re.compile(r"[$£¥\u20a0-\u20bf]|\b(?:eur|usd|gbp|chf|aud|cad)\b")
_REMARKS = re.compile(r"(?:notes?|remarks?|comments?|description)?")


class PlantColumn(NamedTuple):
    position: int
    part: str  # `storage` or `initial`, or nothing for a key of the generator itself
    key: str
    time_unit: str = ""  # as in "min_up (h)"
    percent: bool = False

    @property
    def is_share(self) -> bool:
        return self.key.endswith("efficiency") or self.key.startswith("loss_per")


def lacks(cells: Sequence[Cell]) -> list[str]:
    headings = [key for cell in cells if (key := heading_key(cell))]
    return [] if len(set(headings)) > 1 and set(headings) & set(_NAME_HEADINGS) else ["name"]


def find_plant_columns(table: Table) -> list[PlantColumn]:
    found: dict[tuple[str, str], PlantColumn] = {}
    problems = []
    for index, cell in enumerate(table.header.cells):
        column = _column(index, str(cell))
        if _REMARKS.fullmatch(column.key) or str(cell).startswith("#"):
            continue
        if (first := found.setdefault((column.part, column.key), column)) is not column:
            problems.append(
                f"{table.label(first.position)} and {table.label(index)} both give `{column.key}`; keep one"
            )
    if problems:
        raise InputError(*(f"{table.source}: row {table.header.number}: {text}" for text in problems))
    return list(found.values())


def _column(index: int, heading: str) -> PlantColumn:
    """`Max (kW)` is `max_kw`, and `Cost (EUR/kWh)` is `cost_per_kwh`."""
    text = _CURRENCY.sub("", heading[:200].casefold()).replace("/", " per ")
    key, unit = "_".join(re.findall(r"[^\W_]+", text)), ""
    if heading_key(key) in _NAME_HEADINGS:
        key = "name"
    if timed := _TIMED.fullmatch(key):
        key, unit = timed[1], timed[2] or timed[3] or timed[4]
    if _STORAGE.fullmatch(key):
        key = f"storage_{key}"
    part, key = nested.groups() if (nested := _PART.fullmatch(key)) else ("", key)
    return PlantColumn(index, part, key, unit, "%" in heading)
