"""`cfree verify`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from coordinator_free import api
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.cli.solve import From, GapShare, TimeLimit, print_progress
from coordinator_free.grid.limits import TIME_LIMIT_S

_SHOWN_PROBLEMS = 50


def verify(
    grid: GridPath,
    schedule: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="The JSON from solve, run, status or an agent.")
    ],
    start: From = None,
    gap: GapShare = None,
    time_limit: TimeLimit = TIME_LIMIT_S,
    as_json: AsJson = False,
) -> None:
    """Check that a schedule is feasible and optimal. Exits 1 if it is not."""
    loaded = api.with_all_costs(grid, start)
    verdict = api.verify(loaded, schedule, time_limit_s=time_limit, progress=print_progress, gap=gap)
    if as_json:
        print(json.dumps(verdict.to_dict()))
    else:
        optimality = {True: "and optimal", False: "but not optimal", None: "but not proven optimal"}
        print(
            f"{schedule}: "
            + (f"feasible {optimality[verdict.optimal]}" if verdict.feasible else "not feasible")
        )
        for problem in verdict.problems[:_SHOWN_PROBLEMS]:
            print(f"  - {problem}")
        if len(verdict.problems) > _SHOWN_PROBLEMS:
            print(f"  ... and {len(verdict.problems) - _SHOWN_PROBLEMS:,} more, which --json lists")
        for note in verdict.notes:
            print(f"Note: {note}")
    if not verdict:
        raise typer.Exit(1)
