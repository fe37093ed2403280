"""`cfree explain`"""

import json
import shutil
import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from coordinator_free import api
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.cli.solve import From, GapShare, TimeLimit, print_progress
from coordinator_free.files.schedule_file import load_schedule
from coordinator_free.grid.limits import TIME_LIMIT_S, read_gap

_SHOWN_SENTENCES = 50


def explain(
    grid: GridPath,
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="An area, a generator, a line or a branch.", show_default=False),
    ],
    schedule: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The JSON of the schedule to explain. By default, solve's.",
        ),
    ] = None,
    start: From = None,
    gap: GapShare = None,
    time_limit: TimeLimit = TIME_LIMIT_S,
    as_json: AsJson = False,
) -> None:
    """Say why an area is unserved, why a generator starts or stays off, or what a wider line would gain."""
    from coordinator_free.explain import explanation

    api.check_time_limit(time_limit)
    loaded = api.with_all_costs(grid, start)
    given = None if schedule is None else load_schedule(loaded, schedule)
    window, warnings = (given.grid, []) if given else api.window_at(loaded)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    found = explanation.explain(window, name, time_limit, given, print_progress, read_gap(gap))
    if as_json:
        print(json.dumps(found.to_dict()))
        return
    print(found.heading)
    for kind, (_, sentences) in found.findings.items():
        print(f"\n{kind.capitalize()} {found.name}")
        for sentence in sentences[:_SHOWN_SENTENCES]:
            print(_indented(sentence))
        if len(sentences) > _SHOWN_SENTENCES:
            print("  ... and later slots, which --json lists")


def _indented(sentence: str) -> str:
    """Wrapped for a terminal, and one line for a pipe."""
    if not sys.stdout.isatty():
        return f"  {sentence}"
    width = min(110, max(40, shutil.get_terminal_size().columns))
    return textwrap.fill(
        sentence, width, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
    )
