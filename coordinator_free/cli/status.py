"""`cfree status` and `cfree watch`"""

import json
import sys
import time
from typing import TYPE_CHECKING, Any

from coordinator_free.cli.broker_options import with_broker_options
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.errors import RunError
from coordinator_free.files.grid_file import load_grid
from coordinator_free.grid.schedule import SCHEDULE_FORMAT, describe
from coordinator_free.grid.summary import summarise
from coordinator_free.link.broker import Broker
from coordinator_free.solvers.report import schedule_document
from coordinator_free.wording import list_names

if TYPE_CHECKING:
    from coordinator_free.link.grid_view import GridView


@with_broker_options
def status(grid: GridPath, as_json: AsJson = False, *, broker: Broker) -> None:
    """Show a live grid's schedule, who is online, and what it is waiting for.

    Exits 1 if no agent is heard, or no schedule is agreed yet.
    """
    from coordinator_free.cli.schedule_table import print_schedule
    from coordinator_free.link.event_loop import run_until_done
    from coordinator_free.link.observer import Observer

    view = run_until_done(Observer(load_grid(grid), broker).look())
    if as_json:
        print(json.dumps(_document(view)))
    else:
        if view.schedule:
            print_schedule(view.schedule)
            print(f"Version {view.schedule.version}{'' if view.live else ', the last one known'}")
        for line in _state_lines(view):
            print(line)
    if not view.live or not view.schedule:
        raise RunError(f"no current schedule at {broker.url}: {view.state()['reason']}")


@with_broker_options
def watch(grid: GridPath, as_json: AsJson = False, *, broker: Broker) -> None:
    """Follow a live grid: one line for each schedule, with changes of state on stderr."""
    from coordinator_free.link.event_loop import run_until_done
    from coordinator_free.link.observer import Observer

    shown_schedule, started_at = None, time.monotonic()
    shown_lines: list[str] = []

    def show(view: "GridView") -> None:
        nonlocal shown_schedule, shown_lines
        if not view.live and not shown_lines and time.monotonic() < started_at + observer.patience_s:
            return
        if view.live and view.schedule and view.schedule is not shown_schedule:
            shown_schedule = view.schedule
            print(json.dumps(_document(view)) if as_json else summarise(view.schedule), flush=True)
        lines = _state_lines(view)
        for line in lines:
            if line not in shown_lines:
                print(f"{time.strftime('%H:%M:%S')} {line}", file=sys.stderr, flush=True)
        shown_lines = lines

    observer = Observer(load_grid(grid), broker, show)
    try:
        run_until_done(observer.follow(wait_for_broker=False))
    except KeyboardInterrupt:
        return


def _document(view: "GridView") -> dict[str, Any]:
    head = {"format": SCHEDULE_FORMAT, "grid": view.ground.grid.name, "version": None}
    return (schedule_document(view.schedule) if view.schedule else head) | view.state()


def _state_lines(view: "GridView") -> list[str]:
    state, grid, lines = view.state(), view.ground.grid, []
    if view.live:
        online = f"{len(state['online'])} of {len(grid.generators)} ({list_names(state['online'], most=16)})"
        lines.append(f"Online: {online}; {state['convener']} convenes")
        if state["silent"]:
            lines.append(f"Silent: {list_names(state['silent'], most=50)}")
    places: dict[str, list[str]] = {}
    for choice in view.schedule.kept if view.schedule else ():
        row = describe(grid, choice)
        places.setdefault(row["generator"], []).append(
            f"{row['line'] or row['area'] or 'its output'} in slot {row['slot']}"
        )
    for name, kept in places.items():
        lines.append(f"Kept: {name} keeps {list_names(kept, most=4)} until {view.kept_until(name)}")
    if state["reason"]:
        lines.append(f"Now: {state['reason']}")
    return lines + [f"Problem: {problem}" for problem in state["problems"]]
