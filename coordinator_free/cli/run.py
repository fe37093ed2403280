"""`cfree run`"""

import json
import signal
from typing import Annotated, Literal

import typer

from coordinator_free import api
from coordinator_free.cli.broker_options import with_broker_options
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.cli.schedule_output import Output, check_output, write_output
from coordinator_free.cli.solve import From, GapShare, print_hint, print_progress
from coordinator_free.errors import RunError
from coordinator_free.grid.limits import TIME_LIMIT_S, read_gap
from coordinator_free.link.broker import Broker


@with_broker_options
def run(
    grid: GridPath,
    search: Annotated[
        Literal["rounds", "paper", "gather", "market"] | None,
        typer.Option(
            help="How the agents find the schedule. The default is rounds, or gather on a general grid."
        ),
    ] = None,
    local_broker: Annotated[
        Literal["auto", "mosquitto", "embedded"],
        typer.Option(help="With no --broker, which to start; auto is Mosquitto if it is installed."),
    ] = "auto",
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Give up after this long.")] = 900,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=0,
            help=f"The search's time limit on a general grid: {TIME_LIMIT_S:g}, or more for a large market.",
        ),
    ] = None,
    start: From = None,
    gap: GapShare = None,
    output: Output = None,
    as_json: AsJson = False,
    broker: Broker | None = None,
) -> None:
    """Run one process for each generator, to one agreed schedule."""
    from coordinator_free.launcher.launch import launch

    if output is not None:
        check_output(output, grid)
    loaded = api.with_all_costs(grid, start)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN or number == signal.SIGINT:
            signal.signal(number, _abandon)
    result = launch(
        loaded, search, broker or local_broker, timeout, time_limit, print_progress, read_gap(gap)
    )
    if output is not None:
        write_output(output, result.schedule)
    if as_json:
        print(json.dumps(result.to_dict()))
        return
    from coordinator_free.cli.schedule_table import print_schedule

    print_schedule(result.schedule)
    stats, count = result.stats, len(result.agents)
    rounds = f"{stats.rounds} round{'s' * (stats.rounds != 1)}, " if stats.rounds else ""
    print(
        f"Agreed by {count} process{'es' * (count != 1)} in {stats.seconds:.2f} s "
        f"({rounds}{stats.deliveries:,} deliveries, digest {result.schedule.digest})"
    )
    print_hint(result.schedule)


def _abandon(number: int, frame: object) -> None:
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise RunError(f"interrupted by {signal.Signals(number).name}; every process of the run has been stopped")
