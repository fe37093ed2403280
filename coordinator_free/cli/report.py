"""`cfree report`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from coordinator_free.cli.options import GridPath
from coordinator_free.cli.solve import From
from coordinator_free.errors import InputError
from coordinator_free.files.grid_file import load_grid
from coordinator_free.files.schedule_file import load_schedule
from coordinator_free.files.text import write_text


def report(
    grid: GridPath,
    schedule: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="The JSON from solve, run, status or an agent.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The .html file to write.")
    ] = Path("report.html"),
    start: From = None,
) -> None:
    """Draw a schedule in one HTML file, which needs no server, script or network."""
    from coordinator_free.dashboard.report import write_report
    from coordinator_free.solvers.feasibility import violations

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: the report is written as HTML; end its name in .html")
    stated = load_schedule(load_grid(grid, start=start), schedule)
    if output.exists() and output.samefile(schedule):
        raise InputError(f"{output}: is the schedule file itself; choose another name")
    if broken := violations(stated):
        print(f"warning: {schedule} is not feasible, and the report says so: {broken[0]}", file=sys.stderr)
    write_text(output, write_report(stated, broken))
    print(f"Wrote {output}")
