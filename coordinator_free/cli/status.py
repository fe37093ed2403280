"""`cfree status` and `cfree watch`"""

import json
import sys
import time
from typing import TYPE_CHECKING, Any

from coordinator_free.cli.broker_options import with_broker_options
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.errors import RunError
from coordinator_free.files.grid_file import load_grid
from coordinator_free.grid.schedule import SCHEDULE_FORMAT
from coordinator_free.link.broker import Broker
from coordinator_free.solvers.report import schedule_document

if TYPE_CHECKING:
    from coordinator_free.link.grid_view import GridView


@with_broker_options
def status(grid: GridPath, as_json: AsJson = False, *, broker: Broker) -> None:
    """Show a live grid's health, who is online, what it is waiting for, and its schedule.

    Exits 1 if no agent is heard, or no schedule is agreed yet.
    """
    from coordinator_free.cli.status_text import print_status
    from coordinator_free.link.event_loop import run_until_done
    from coordinator_free.link.watcher import watcher

    view = run_until_done(watcher(load_grid(grid), broker).look())
    if as_json:
        print(json.dumps(_document(view)))
    else:
        print_status(view)
    if not view.live or not view.schedule:
        raise RunError(f"no current schedule at {broker.url}: {view.state()['reason']}")


@with_broker_options
def watch(grid: GridPath, as_json: AsJson = False, *, broker: Broker) -> None:
    """Follow a live grid: one line for each schedule, with changes of health and state on stderr."""
    from coordinator_free.cli.status_text import one_line, state_lines
    from coordinator_free.link.event_loop import run_until_done
    from coordinator_free.link.watcher import watcher

    shown_schedule, started_at = None, time.monotonic()
    shown_lines: list[str] = []

    def show(view: "GridView") -> None:
        nonlocal shown_schedule, shown_lines
        if not view.live and not shown_lines and time.monotonic() < started_at + observer.patience_s:
            return
        if view.live and view.schedule and view.schedule is not shown_schedule:
            shown_schedule = view.schedule
            print(json.dumps(_document(view)) if as_json else one_line(view.schedule), flush=True)
        lines = state_lines(view)
        for line in lines:
            if line not in shown_lines:
                print(f"{time.strftime('%H:%M:%S')} {line}", file=sys.stderr, flush=True)
        shown_lines = lines

    observer = watcher(load_grid(grid), broker, show)
    try:
        run_until_done(observer.follow(wait_for_broker=False))
    except KeyboardInterrupt:
        return


def _document(view: "GridView") -> dict[str, Any]:
    head = {"format": SCHEDULE_FORMAT, "grid": view.ground.grid.name, "version": None}
    document = (schedule_document(view.schedule) if view.schedule else head) | view.state()
    return document | {"now": present.to_dict()} if (present := view.present()) else document
