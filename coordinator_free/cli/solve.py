"""`cfree solve`"""

import json
import sys
from typing import Annotated

import typer

from coordinator_free import api
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.cli.schedule_output import Output, check_output, write_output
from coordinator_free.solvers.report import schedule_document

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
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Schedule a grid centrally, in this one process."""
    from coordinator_free.cli.schedule_table import print_schedule

    if output is not None:
        check_output(output, grid)
    schedule = api.solve(grid, method, time_limit_s=time_limit, progress=print_progress)
    if output is not None:
        write_output(output, schedule)
    if as_json:
        print(json.dumps(schedule_document(schedule)))
    else:
        print_schedule(schedule)


def print_progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
