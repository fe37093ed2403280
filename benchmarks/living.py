"""Standalone agents with journals on disk: idle traffic, memory, and the time to a new schedule."""

import signal
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import psutil

from benchmarks.fleet import Fleet, fleet
from benchmarks.rig import DEFAULT_LIMITS, example, mosquitto
from benchmarks.tables import MEASURES, figure, table
from coordinator_free import load_grid
from coordinator_free.grid.costs import Costs
from coordinator_free.link.broker import Broker
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.link.operating import set_costs
from coordinator_free.protocol.settings import default_beat_s

IDLE_BEATS = 15


def _time_to_replace(live: Fleet, act: Callable[[str], object]) -> float:
    """From acting on a holder until every running agent has adopted a schedule without it."""
    holder = live.agreed()["on"][-1]["generator"]
    started_at = time.monotonic()
    act(holder)
    live.agreed(lambda schedule: all(row["generator"] != holder for row in schedule["on"]))
    return time.monotonic() - started_at


def _live(folder: Path, name: str, repeats: int) -> tuple[float, float, float, float]:
    path = example(name)
    grid, home = load_grid(path), folder / name
    home.mkdir()
    with mosquitto(home, DEFAULT_LIMITS) as broker, fleet(home, path, broker) as live:
        time.sleep(3 * default_beat_s(grid))
        before = broker.deliveries()
        time.sleep(IDLE_BEATS * default_beat_s(grid))
        idle = (broker.deliveries() - before) / IDLE_BEATS

        def overprice(holder: str) -> None:
            run_until_done(set_costs(grid, Broker(broker.url), grid.ranks[holder], Costs((None,)), 10))

        change_s = median(_time_to_replace(live, overprice) for _ in range(repeats))
        exit_s = median(
            _time_to_replace(live, lambda holder: live.agents.pop(holder).send_signal(signal.SIGTERM))
            for _ in range(repeats)
        )
        resident = max(psutil.Process(agent.pid).memory_info().rss for agent in live.agents.values())
    return idle, resident / 1e6, change_s, exit_s


def measure(folder: Path, repeats: int) -> str:
    found = {
        size: _live(folder, name, repeats) for size, name in ((60, "ieee300-60x30"), (240, "ieee300-240x45"))
    }
    (few, *_), (many, resident_mb, *_) = found.values()
    figures = [
        figure("Memory of the largest of 240 standalone agents, resident", resident_mb, " MB"),
        figure("Idle deliveries an agent a heartbeat: 240 agents over 60", many / 240 / (few / 60), "x"),
    ]
    header = (
        "Agents",
        "Idle deliveries a heartbeat",
        "Cost change to new schedule",
        "Holder's exit to new schedule",
    )
    rows = [(str(size), f"{idle:.0f}", f"{a:.2f} s", f"{b:.2f} s") for size, (idle, _, a, b) in found.items()]
    return f"{table(MEASURES, figures)}\n\n{table(header, rows)}"
