"""A spreadsheet of which generator may serve which area."""

from collections.abc import Collection, Sequence
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields
from coordinator_free.files.sheets.sheet import BadCell, Cell
from coordinator_free.files.sheets.table import heading_key, overflows, read_table

_COLUMNS = ("generator", "area")


def read_policy(path: Path, generators: Collection[str], areas: Collection[str]) -> dict[str, list[str]]:
    """A row for each pair."""
    table = read_table(path, _lacks)
    header = [heading_key(cell) for cell in table.header.cells]
    problems = [f"{path}: has two columns `{key}`; keep one" for key in _COLUMNS if header.count(key) > 1]
    problems += overflows(table)
    columns = {key: header.index(key) for key in _COLUMNS}
    policy: dict[str, list[str]] = {}
    for row in table.rows:
        cells = {key: row.at(column) for key, column in columns.items() if row.at(column) != ""}
        fields = Fields(cells, f"{table.source}: row {row.number}", problems)
        bad = {key: cell for key, cell in cells.items() if isinstance(cell, BadCell)}
        for key, cell in bad.items():
            fields.report(key, cell.cause_and_remedy)
        if bad or not cells:
            continue
        generator, area = fields.name("generator"), fields.name("area")
        fields.among("generator", generator, generators, "case's generators in service")
        fields.among("area", area, areas, "areas")
        if generator and area and area not in policy.setdefault(generator, []):
            policy[generator].append(area)
    if problems or not policy:
        raise InputError(*problems or [f"{path}: has no rows; add one for each generator and area"])
    return policy


def _lacks(cells: Sequence[Cell]) -> list[str]:
    keys = set(map(heading_key, cells))
    return [key for key in _COLUMNS if key not in keys]
