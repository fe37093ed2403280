"""A CSV table of which generator may serve which area."""

import csv
import io
from collections.abc import Collection
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields
from coordinator_free.files.text import read_text

_COLUMNS = ("generator", "area")


def read_policy(path: Path, generators: Collection[str], areas: Collection[str]) -> dict[str, list[str]]:
    """A row for each pair, under a header that may have title rows above it."""
    text = read_text(path)
    for delimiter in ",;\t|":
        try:
            rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path}: not CSV ({error}); save it as CSV") from None
        for number, row in enumerate(rows, 1):
            header = [cell.strip().casefold() for cell in row]
            if all(column in header for column in _COLUMNS):
                return _pairs(path, header, list(enumerate(rows, 1))[number:], generators, areas)
    raise InputError(f"{path}: has no header with the columns `generator` and `area`; add one")


def _pairs(
    path: Path,
    header: list[str],
    rows: list[tuple[int, list[str]]],
    generators: Collection[str],
    areas: Collection[str],
) -> dict[str, list[str]]:
    problems = [f"{path}: has two columns `{key}`; keep one" for key in _COLUMNS if header.count(key) > 1]
    policy: dict[str, list[str]] = {}
    for number, row in rows:
        cells = {
            key: cell for key, cell in zip(header, row, strict=False) if key in _COLUMNS and cell.strip()
        }
        if not cells:
            continue
        fields = Fields(cells, f"{path}: row {number}", problems)
        generator, area = fields.name("generator"), fields.name("area")
        fields.among("generator", generator, generators, "case's generators in service")
        fields.among("area", area, areas, "areas")
        if generator and area and area not in policy.setdefault(generator, []):
            policy[generator].append(area)
    if problems or not policy:
        raise InputError(*problems or [f"{path}: has no rows; add one for each generator and area"])
    return policy
