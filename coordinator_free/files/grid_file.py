"""Loading a grid from any kind of file that can hold one."""

import os
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.grid_schema import grid_from_document
from coordinator_free.files.syntax import read_document
from coordinator_free.grid.model import Grid, list_names


def load_grid(path: str | os.PathLike[str]) -> Grid:
    """Read a grid file, in which costs may be left out. Raises InputError with every problem found."""
    file = Path(path)
    return grid_from_document(read_document(file), str(file), file.stem)


def require_costs(grid: Grid, source: str) -> Grid:
    """For callers that act for every generator, and so need every cost."""
    if missing := [generator.name for generator in grid.generators if generator.costs is None]:
        raise InputError(
            f'{source}: no cost for {list_names(missing)}; add `cost`, or inf for "not available"'
        )
    return grid
