"""Loading a grid from any kind of file that can hold one."""

import os
import warnings
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from coordinator_free.errors import GridWarning, InputError
from coordinator_free.files.grid_schema import grid_from_document
from coordinator_free.files.sheets.grid_sheet import read_grid_sheet
from coordinator_free.files.sheets.table import SHEET_SUFFIXES
from coordinator_free.files.syntax import LANGUAGES, read_document
from coordinator_free.files.text import read_bytes
from coordinator_free.grid.model import Grid
from coordinator_free.wording import list_names

_DEEPEST = 10
_IMPORT = "`cfree import CASE -o grid.toml` makes one from it"


def load_grid(
    path: str | os.PathLike[str] | Mapping[str, Any], *, start: str | datetime | None = None
) -> Grid:
    """Read a grid file, or a mapping with the same keys. Costs may be left out.

    `start` overrides when a timed grid's slot 0 begins. Raises InputError with every problem found.
    """
    grid = read_grid(path, start)
    for caution in grid.cautions:
        warnings.warn(f"grid {grid.name!r}: {caution}", GridWarning, stacklevel=2)
    return grid


def read_grid(path: str | os.PathLike[str] | Mapping[str, Any], start: str | datetime | None = None) -> Grid:
    """For a caller that shows the grid's `cautions` itself."""
    if isinstance(path, Mapping):
        return grid_from_document(_plain(path), "the grid", "grid", start=start)
    file = Path(path)
    if file.suffix.lower() in LANGUAGES:
        document = read_document(file)
        _refuse_other_documents(file, document)
        return grid_from_document(document, str(file), file.stem, file.parent, start)
    if file.suffix.lower() in SHEET_SUFFIXES:
        if start is not None:
            raise InputError(f"{file}: --from: a spreadsheet's slots have no times; use a TOML grid file")
        return read_grid_sheet(file)
    read_bytes(file)  # that there is no such file is the better message
    if file.suffix.lower() == ".m":
        raise InputError(f"{file}: is a MATPOWER case, not a grid; {_IMPORT}")
    raise InputError(f"{file}: unknown kind of file; save it as .toml, .json, .yaml, .csv or .xlsx")


def _plain(value: Any, depth: int = 0) -> Any:
    """Python's, NumPy's and pandas' containers and numbers as a parsed file would hold them."""
    if depth > _DEEPEST:
        raise InputError("the grid: its lists or mappings are nested too deeply; flatten them")
    if isinstance(value, Mapping):
        return {key: _plain(entry, depth + 1) for key, entry in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(entry, depth + 1) for entry in value]
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _refuse_other_documents(file: Path, document: object) -> None:
    if not isinstance(document, dict) or "generators" in document:
        return
    if document.get("_class") == "pandapowerNet":
        raise InputError(f"{file}: is a pandapower case, not a grid; {_IMPORT}")
    if isinstance(document.get("on"), list):
        raise InputError(f"{file}: is a schedule, not a grid; name the grid file first")


def require_costs(grid: Grid, source: str) -> Grid:
    """For callers that act for every generator, and so need every cost."""
    if missing := [generator.name for generator in grid.generators if generator.costs is None]:
        remedy = "add `max_mw` and its costs" if grid.has_plants else 'add `cost`, or inf for "not available"'
        raise InputError(f"{source}: no cost for {list_names(missing)}; {remedy}")
    return grid
