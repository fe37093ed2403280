"""`cfree replay`"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coordinator_free import api
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.cli.schedule_output import check_output, check_writable, write_output
from coordinator_free.cli.solve import GapShare
from coordinator_free.errors import InputError
from coordinator_free.files.text import write_text
from coordinator_free.grid.limits import TIME_LIMIT_S, read_gap
from coordinator_free.grid.outcome import percent, proof
from coordinator_free.grid.spans import period
from coordinator_free.grid.units import money, unit_of
from coordinator_free.wording import counted

if TYPE_CHECKING:
    from coordinator_free.replay.comparison import Comparison

_PROGRESS_EVERY_S = 5.0
_SHOWN_WARNINGS = 10
_HALF_A_CENT = 5_000


def replay(
    grid: GridPath,
    from_: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="When to begin (default: where the series do)."),
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="TIME", help="When to stop (default: where the series end).")
    ] = None,
    actual: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="What really happened: CSV or xlsx, with the forecasts' headings."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw what ran beside hindsight, in this .html file.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write what ran to a .json or .csv file.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For each plan, and for the optimum with hindsight.")
    ] = TIME_LIMIT_S,
    gap: GapShare = None,
    as_json: AsJson = False,
) -> None:
    """Run a grid on the clock through recorded data, and compare it with the optimum with hindsight."""
    from coordinator_free.replay import comparison
    from coordinator_free.replay.record import load_record

    api.check_time_limit(time_limit)
    share = read_gap(gap)
    if output:
        check_output(output, grid)
    if report:
        if report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{report}: the report is written as HTML; end its name in .html")
        check_writable(report)
    record = load_record(grid, actual, from_, to)
    if output and actual and output.exists() and output.samefile(actual):
        raise InputError(f"{output}: is the file of actual values itself; choose another name")
    found = comparison.replay(record, time_limit, share, _progress(len(record.slots)))
    if output:
        write_output(output, found.ran)
    if report:
        from coordinator_free.dashboard.report import write_report

        write_text(report, write_report(found.ran, hindsight=found.hindsight))
    if as_json:
        print(json.dumps(found.to_dict()))
    else:
        _print(found)


def _progress(slots: int) -> Callable[[int], None]:
    due = time.monotonic() + _PROGRESS_EVERY_S

    def show(done: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _PROGRESS_EVERY_S
            print(f"Replayed {done:,} of {slots:,} slots", file=sys.stderr, flush=True)

    return show


def _print(found: "Comparison") -> None:
    from coordinator_free.cli.tables import plain_console, print_table
    from coordinator_free.replay.comparison import figures_of

    grid, rows = found.ran.grid, []
    for title, schedule in (("on the clock", found.ran), ("with hindsight", found.hindsight)):
        if schedule:
            cost, starts, unserved_wh, served = figures_of(schedule)
            missed = f"{len(grid.areas) * grid.horizon - served:,}"
            rows.append(
                [
                    title,
                    money(cost),
                    f"{starts:,}",
                    unit_of(grid).energy(unserved_wh) if grid.metered else missed,
                ]
            )
    print_table(plain_console(), [""], ["cost", "starts", "shed" if grid.metered else "unserved"], rows)
    print(f"{grid.name}: {counted(grid.horizon, 'slot')}, {period(grid)}")
    if found.excess is not None:
        size = f"{percent(abs(found.excess))} {'more' if found.excess > 0 else 'less'} than"
        same = found.hindsight and abs(found.ran.total - found.hindsight.total) < _HALF_A_CENT
        print(f"On the clock it cost {'the same as' if same else size} with hindsight")
    if found.hindsight and not found.hindsight.proven:
        print(f"Hindsight: {proof(found.hindsight)}")
    for warning in found.ran.warnings[:_SHOWN_WARNINGS]:
        print(f"warning: {warning}", file=sys.stderr)
    if more := found.ran.warnings[_SHOWN_WARNINGS:]:
        print(f"warning: and {len(more):,} more, which --json lists", file=sys.stderr)
