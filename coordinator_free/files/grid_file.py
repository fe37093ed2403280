"""Loading a grid from any kind of file that can hold one."""

import os
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.grid_schema import grid_from_document
from coordinator_free.files.sheets.grid_sheet import read_grid_sheet
from coordinator_free.files.sheets.table import SHEET_SUFFIXES
from coordinator_free.files.syntax import LANGUAGES, read_document
from coordinator_free.files.text import read_bytes
from coordinator_free.grid.model import Grid
from coordinator_free.wording import list_names

_IMPORT = "`cfree import CASE -o grid.toml` makes one from it"


def load_grid(path: str | os.PathLike[str]) -> Grid:
    """Read a grid file, in which costs may be left out. Raises InputError with every problem found."""
    file = Path(path)
    if file.suffix.lower() in LANGUAGES:
        document = read_document(file)
        _refuse_other_documents(file, document)
        return grid_from_document(document, str(file), file.stem)
    if file.suffix.lower() in SHEET_SUFFIXES:
        return read_grid_sheet(file)
    read_bytes(file)  # that there is no such file is the better message
    if file.suffix.lower() == ".m":
        raise InputError(f"{file}: is a MATPOWER case, not a grid; {_IMPORT}")
    raise InputError(f"{file}: unknown kind of file; save it as .toml, .json, .yaml, .csv or .xlsx")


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
        raise InputError(
            f'{source}: no cost for {list_names(missing)}; add `cost`, or inf for "not available"'
        )
    return grid
