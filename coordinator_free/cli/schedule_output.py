"""`-o FILE`, for the commands that make a schedule."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

from coordinator_free.errors import InputError
from coordinator_free.files.schedule_csv import schedule_to_csv
from coordinator_free.files.text import write_text
from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.report import schedule_document

Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Also write the schedule to a .json or .csv file.")
]


def check_output(output: Path, grid: Path) -> None:
    """Before any time is spent on the schedule."""
    if output.suffix.lower() not in (".json", ".csv"):
        raise InputError(f"{output}: unknown kind of file; end its name in .json or .csv")
    check_writable(output)
    if output.exists() and grid.exists() and output.samefile(grid):
        raise InputError(f"{output}: is the grid file itself; choose another name")
    if output.exists():
        from coordinator_free.files.named_files import named_files

        if any(file.is_file() and output.samefile(file) for file in named_files(grid)):
            raise InputError(f"{output}: is a file that {grid} reads; choose another name")


def check_writable(output: Path) -> None:
    if not output.parent.is_dir():
        raise InputError(f"{output}: there is no folder {output.parent}; make it, or choose another path")
    if output.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(f"{output}: cannot be written; choose another path")


def write_output(output: Path, schedule: Schedule) -> None:
    as_csv = output.suffix.lower() == ".csv"
    write_text(
        output, schedule_to_csv(schedule) if as_csv else json.dumps(schedule_document(schedule)) + "\n"
    )
