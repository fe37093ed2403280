"""Standalone agents with journals on disk: what idling and a change cost, in deliveries, time and memory."""

import signal
import time
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import median

import psutil

from benchmarks.fleet import Document, Fleet, fleet
from benchmarks.meter import Meter, meter
from benchmarks.rig import DEFAULT_LIMITS, example, mosquitto, saved
from benchmarks.tables import Row, table
from coordinator_free import load_grid, solve
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.link.operating import set_costs
from coordinator_free.protocol.settings import default_beat_s
from coordinator_free.simulation.random_grids import sized_grid

IDLE_BEATS = 8
CHANGES = 20
MEASURES = (
    "Idle: deliveries an agent a heartbeat",
    "Any generator's cost changes: deliveries an agent",
    "A holder's cost rises: deliveries an agent",
    "A holder's cost rises: time to the new schedule",
    "A holder exits: time to the new schedule",
    "Memory of the largest agent, resident",
)


class _Changes:
    def __init__(self, grid: Grid, broker: Broker, live: Fleet, counter: Meter) -> None:
        self._grid, self._broker, self._live, self._counter = grid, broker, live, counter
        self._costs = {rank: g.costs for rank, g in enumerate(grid.generators)}
        self.random = Random(0)

    def anyone(self, schedule: Document) -> tuple[int, float]:
        return self.random.randrange(len(self._costs)), self.random.uniform(0.5, 1.5)

    def holder(self, schedule: Document) -> tuple[int, float]:
        return self._grid.ranks[self.random.choice(schedule["on"])["generator"]], self.random.uniform(1, 4)

    def measure(self, pick: Callable[[Document], tuple[int, float]]) -> tuple[float, float]:
        """Mean deliveries an agent, and median seconds. `pick` gives a rank, and a factor for its cost."""
        before, agents = self._counter.read(), len(self._costs)
        seconds = median(self._change(*pick(self._live.agreed())) for _ in range(CHANGES))
        return self._counter.read().since(before).beside_beats(agents) / agents / CHANGES, seconds

    def _change(self, rank: int, factor: float) -> float:
        was, version = self._costs[rank], self._live.agreed()["version"]
        costs = self._costs[rank] = Costs((round(((was and was.fixed[0]) or 0) * factor),))
        started_at = time.monotonic()
        run_until_done(set_costs(self._grid, self._broker, rank, costs, 30))
        schedule = self._live.agreed(lambda schedule: schedule["version"] > version)
        seconds = time.monotonic() - started_at
        if schedule["cost"] != solve(self._grid.with_costs(self._costs)).to_dict()["cost"]:
            raise SystemExit(f"{self._grid.name}: version {schedule['version']} is not optimal")
        return seconds


def _time_to_replace(live: Fleet) -> float:
    holder = live.agreed()["on"][-1]["generator"]
    started_at = time.monotonic()
    live.agents.pop(holder).send_signal(signal.SIGTERM)
    live.agreed(lambda schedule: all(row["generator"] != holder for row in schedule["on"]))
    return time.monotonic() - started_at


def _column(folder: Path, path: Path, search: str, repeats: int) -> Row:
    grid, home = load_grid(path), folder / f"{path.stem}-{search}"
    agents = len(grid.generators)
    home.mkdir()
    with (
        mosquitto(home, DEFAULT_LIMITS) as broker,
        fleet(home, path, broker, "--search", search) as live,
        meter(broker) as counter,
    ):
        before = counter.read()
        time.sleep(IDLE_BEATS * default_beat_s(grid))
        idle = counter.read().since(before)
        changes = _Changes(grid, Broker(broker.url), live, counter)
        any_each, _ = changes.measure(changes.anyone)
        holder_each, holder_s = changes.measure(changes.holder)
        exit_s = median(_time_to_replace(live) for _ in range(repeats))
        resident = max(psutil.Process(agent.pid).memory_info().rss for agent in live.agents.values())
    counts = (f"{count:.1f}" for count in (idle.deliveries / idle.beats / agents, any_each, holder_each))
    return (
        f"{agents}, `{search}`",
        *counts,
        f"{holder_s:.2f} s",
        f"{exit_s:.2f} s",
        f"{resident / 1e6:.0f} MB",
    )


def measure(folder: Path, repeats: int) -> str:
    eighty = saved(sized_grid(Random(0), 80, 10, 15), folder)
    cases = ((eighty, "gather"), (eighty, "rounds"), (example("ieee300-240x45"), "rounds"))
    columns = [_column(folder, *case, repeats) for case in cases]
    header, *rows = zip(("Agents, search", *MEASURES), *columns, strict=True)
    return table(header, rows)
