"""The other files that a grid file reads: its series, and its table of plants."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.sheets.plant_table import read_plant_table
from coordinator_free.files.syntax import LANGUAGES, read_document

_DEEPEST = 4


def named_files(grid: Path) -> set[Path]:
    """As far as it can be read. What is wrong with it is for `load_grid` to say."""
    found: set[Path] = set()
    with suppress(InputError):
        document = read_document(grid) if grid.suffix.lower() in LANGUAGES else None
        found.update(grid.parent / name for name in _names(document))
        if isinstance(document, dict) and isinstance(table := document.get("generators"), dict):
            for name in _names(table):
                found.update(map(Path, _names(read_plant_table(grid.parent / name))))
    return found


def _names(value: object, depth: int = 0) -> Iterator[str]:
    if isinstance(value, dict) and isinstance(name := value.get("file"), str):
        yield name
    elif isinstance(value, dict | list) and depth < _DEEPEST:
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _names(entry, depth + 1)
