"""Which of a spreadsheet's columns mean what for a grid."""

import difflib
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coordinator_free.errors import InputError
from coordinator_free.files.sheets.sheet import Cell
from coordinator_free.files.sheets.table import Table, heading_key

SETTINGS = ("horizon", "serve", "lease_s")

_KEYS = {heading_key(key): key for key in ("name", "area", "line", "delay", "cost", "line_units", *SETTINGS)}
_ALSO = {
    "generator": "name",
    "generatorname": "name",
    "areaname": "area",
    "linename": "line",
    "delayslots": "delay",
    "costs": "cost",
}
_SLOT_COST = re.compile(r"cost(?:t|slot)?([0-9]{1,6})")
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")


class Columns(NamedTuple):
    named: dict[str, int]
    slot_costs: list[int]  # of cost_0, cost_1, ...

    @property
    def read(self) -> set[int]:
        return {*self.named.values(), *self.slot_costs}


def lacks(cells: Sequence[Cell]) -> list[str]:
    keys = {"cost" if key.startswith("cost_") else key for key in _claims(cells)}
    return [key for key in ("name", "area", "cost") if key not in keys]


def find_columns(table: Table) -> Columns:
    claims = _claims(table.header.cells)
    problems = [
        f"{table.label(columns[0])} and {table.label(columns[1])} both give `{key}`; keep one"
        for key, columns in claims.items()
        if len(columns) > 1
    ]
    slots = sorted(int(key.removeprefix("cost_")) for key in claims if key.startswith("cost_"))
    if (gap := next((n for n, slot in enumerate(slots) if n != slot), None)) is not None:
        after = table.label(claims[f"cost_{slots[gap]}"][0])
        problems.append(f"there is {after}, but no cost_{gap}; number the slots from 0, with no gap")
    problems += _near_misses(table, claims, len(slots))
    if problems:
        raise InputError(*(f"{table.source}: row {table.header.number}: {text}" for text in problems))
    return Columns(
        {key: columns[0] for key, columns in claims.items() if not key.startswith("cost_")},
        [claims[f"cost_{slot}"][0] for slot in slots],
    )


def _claims(cells: Sequence[Cell]) -> dict[str, list[int]]:
    """The columns that give each key. A looser heading counts only where no exact one does."""
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for column, cell in enumerate(cells):
        if key := _key(word := heading_key(cell)):
            exact.setdefault(key, []).append(column)
        elif word and (key := _ALSO.get(word) or _cost_with_unit(str(cell))):
            loose.setdefault(key, []).append(column)
    return loose | exact


def _key(word: str) -> str | None:
    return f"cost_{int(slot[1])}" if (slot := _SLOT_COST.fullmatch(word)) else _KEYS.get(word)


def _cost_with_unit(heading: str) -> str | None:
    """Any unit will do for a cost, as in "Cost (EUR)". Not so for "Delay (min)"."""
    key = _key(heading_key(_UNIT.sub("", heading[:200])))
    return key if key and key.startswith("cost") else None


def _near_misses(table: Table, claims: dict[str, list[int]], horizon: int) -> Iterator[str]:
    """Extra columns are ignored, but a misspelt one would change the schedule without a word."""
    claimed = {column for columns in claims.values() for column in columns}
    absent = [key for key in ("line", "delay", "line_units") if key not in claims]
    for column, cell in enumerate(table.header.cells):
        if column in claimed or not (word := heading_key(cell)):
            continue
        words = [word, *re.findall(r"[^\W_]+", str(cell)[:200].casefold())]
        for key in absent:
            if key in words or _misspells(word, heading_key(key)):
                yield (
                    f"{table.label(column)} is not read; did you mean `{key}`? "
                    f"Rename it, or add an empty column `{key}` if it is something else"
                )
        if (
            horizon
            and word.endswith(str(horizon))
            and difflib.get_close_matches(f"cost{horizon}", [word], 1, 0.8)
        ):
            yield f"{table.label(column)} is not read; did you mean `cost_{horizon}`? Rename it"


def _misspells(word: str, key: str) -> bool:
    return sorted(word) == sorted(key) or bool(difflib.get_close_matches(key, [word], cutoff=0.8))
