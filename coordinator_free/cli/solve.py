"""`cfree solve`"""

import json
import sys
from typing import Annotated

import typer

from coordinator_free import api
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.cli.schedule_output import Output, check_output, write_output
from coordinator_free.grid.limits import TIME_LIMIT_S, TIMED_GAP
from coordinator_free.grid.outcome import shedding_hint
from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.report import schedule_document

TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long HiGHS may search on a general grid.")
]
GapShare = Annotated[
    str | None,
    typer.Option(
        metavar="SHARE",
        help="Accept a cost this close to the proven bound, as 0.5% or 0.005. "
        f"The default is {TIMED_GAP:.2%} on a timed grid, and the optimum on any other.",
    ),
]
From = Annotated[
    str | None,
    typer.Option(
        "--from", metavar="TIME", help="When a timed grid's first slot begins, in place of `start`."
    ),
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
    start: From = None,
    gap: GapShare = None,
    time_limit: TimeLimit = TIME_LIMIT_S,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Schedule a grid centrally, in this one process."""
    if output is not None:
        check_output(output, grid)
    loaded = api.with_all_costs(grid, start)
    schedule = api.solve(loaded, method, time_limit_s=time_limit, progress=print_progress, gap=gap)
    if output is not None:
        write_output(output, schedule)
    if as_json:
        print(json.dumps(schedule_document(schedule)))
    else:
        from coordinator_free.cli.schedule_table import print_schedule

        print_schedule(schedule)
    print_hint(schedule)


def print_progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_hint(schedule: Schedule) -> None:
    if hint := shedding_hint(schedule):
        sys.stdout.flush()
        print_progress(f"Hint: {hint}")
