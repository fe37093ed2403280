"""`cfree solve`"""

import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from coordinator_free import api
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.errors import InputError
from coordinator_free.files.text import write_text
from coordinator_free.grid.schedule import Schedule

TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long HiGHS may search on a general grid.")
]


def solve(
    grid: GridPath,
    method: Annotated[
        api.Method,
        typer.Option(
            help="`greedy` takes the cheapest first. Under `area-greedy` each area asks for its cheapest "
            "generator, and the losers of a conflict go unserved."
        ),
    ] = "exact",
    time_limit: TimeLimit = api.DEFAULT_TIME_LIMIT_S,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write the schedule to a .json or .csv file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Schedule a grid centrally, in this one process."""
    from coordinator_free.cli.schedule_table import print_schedule

    if output is not None:
        _check_output(output, grid)
    schedule = api.solve(grid, method, time_limit_s=time_limit, progress=print_progress)
    if output is not None:
        write_text(output, _as_csv(schedule) if output.suffix.lower() == ".csv" else _as_json(schedule))
    if as_json:
        print(_as_json(schedule), end="")
    else:
        print_schedule(schedule)


def print_progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _check_output(output: Path, grid: Path) -> None:
    """Before the solver has spent its time."""
    if output.suffix.lower() not in (".json", ".csv"):
        raise InputError(f"{output}: unknown kind of file; end its name in .json or .csv")
    if not output.parent.is_dir():
        raise InputError(f"{output}: there is no folder {output.parent}; make it, or choose another path")
    if output.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(f"{output}: cannot be written; choose another path")
    if output.exists() and grid.exists() and output.samefile(grid):
        raise InputError(f"{output}: is the grid file itself; choose another name")


def _as_json(schedule: Schedule) -> str:
    from coordinator_free.solvers.report import schedule_document

    return json.dumps(schedule_document(schedule)) + "\n"


def _as_csv(schedule: Schedule) -> str:
    from coordinator_free.files.schedule_csv import schedule_to_csv

    return schedule_to_csv(schedule)
