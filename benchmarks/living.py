"""Standalone agents with journals on disk: idle traffic, memory, and the time to a new schedule."""

import signal
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import psutil

from benchmarks.counted import DEFAULT_LIMITS, deliveries_so_far
from benchmarks.tables import TARGETS, table, target
from coordinator_free import load_grid
from coordinator_free.grid.costs import Costs
from coordinator_free.link.broker import Broker
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.link.operating import set_costs
from coordinator_free.protocol.settings import default_beat_s
from tests.support.grids import reference_grid
from tests.support.live import LiveGrid, Mosquitto, generators

IDLE_BEATS = 15
STARTED_TOGETHER = 8


def _time_to_replace(live: LiveGrid, act: Callable[[str], object]) -> float:
    """From acting on a holder until every running agent has adopted a schedule without it."""
    holder = live.agreed()["on"][-1]["generator"]
    started_at = time.monotonic()
    act(holder)
    live.agreed(lambda schedule: holder not in generators(schedule["on"]).split())
    return time.monotonic() - started_at


def _live(folder: Path, name: str, repeats: int) -> tuple[float, float, float, float]:
    path = reference_grid(name)
    grid, home = load_grid(path), folder / name
    home.mkdir()
    with LiveGrid(home, path, ["--wait", "900"], Mosquitto(home, DEFAULT_LIMITS)) as live:
        for first in range(0, len(live.names), STARTED_TOGETHER):
            names = live.names[first : first + STARTED_TOGETHER]
            live.start(*names)
            for each in names:
                live.agents[each].says("Connected")
        live.agreed()
        time.sleep(3 * default_beat_s(grid))
        before = deliveries_so_far(live.broker)
        time.sleep(IDLE_BEATS * default_beat_s(grid))
        idle = (deliveries_so_far(live.broker) - before) / IDLE_BEATS

        def overprice(holder: str) -> None:
            run_until_done(set_costs(grid, Broker(live.broker.url), grid.ranks[holder], Costs((None,)), 10))

        change_s = median(_time_to_replace(live, overprice) for _ in range(repeats))
        exit_s = median(
            _time_to_replace(live, lambda holder: live.agents.pop(holder).signal(signal.SIGTERM))
            for _ in range(repeats)
        )
        resident = max(psutil.Process(agent.popen.pid).memory_info().rss for agent in live.agents.values())
    return idle, resident / 1e6, change_s, exit_s


def measure(folder: Path, repeats: int) -> str:
    found = {
        size: _live(folder, name, repeats) for size, name in ((60, "ieee300-60x30"), (240, "ieee300-240x45"))
    }
    (few, *_), (many, resident_mb, *_) = found.values()
    targets = [
        target("Memory of the largest of 240 standalone agents, resident", resident_mb, 50, " MB"),
        target("Idle deliveries an agent a heartbeat: 240 agents over 60", many / 240 / (few / 60), 1.1, "x"),
    ]
    header = (
        "Agents",
        "Idle deliveries a heartbeat",
        "Cost change to new schedule",
        "Holder's exit to new schedule",
    )
    rows = [(str(size), f"{idle:.0f}", f"{a:.2f} s", f"{b:.2f} s") for size, (idle, _, a, b) in found.items()]
    return f"{table(TARGETS, targets)}\n\n{table(header, rows)}"
