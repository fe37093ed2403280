"""Real runs, each on a fresh Mosquitto that does the counting."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from coordinator_free import solve
from coordinator_free.files.grid_writer import grid_to_toml
from coordinator_free.grid.model import Grid
from tests.support.commands import cfree
from tests.support.live import Mosquitto

DEFAULT_LIMITS = "allow_anonymous true\nconnection_messages false\nsys_interval 1"
NO_LIMITS = f"{DEFAULT_LIMITS}\nmax_queued_messages 0"


@dataclass(frozen=True)
class Run:
    seconds: float
    wall_s: float
    deliveries: int  # the broker's count
    reported: int  # stats.deliveries


def saved(grid: Grid, folder: Path) -> Path:
    path = folder / f"{grid.name}.toml"
    path.write_text(grid_to_toml(grid))
    return path


def deliveries_so_far(broker: Mosquitto) -> int:
    """As of the broker's last tick, which comes every second or two."""
    topic = "$SYS/broker/publish/messages/sent"
    return int(
        subprocess.check_output(
            ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.port), "-C", "1", "-t", topic]
        )
    )


def counted_run(folder: Path, grid: Path, search: str = "rounds", limits: str = NO_LIMITS) -> Run:
    """Stops the benchmark unless the schedule is optimal."""
    with Mosquitto(folder, limits) as broker:
        started_at = time.monotonic()
        done = cfree("run", grid, "--search", search, "--broker", broker.url, "--json", timeout=1000)
        wall_s = time.monotonic() - started_at
        if done.returncode:
            raise SystemExit(done.stderr)
        time.sleep(2.5)
        deliveries = deliveries_so_far(broker)
    result, best = json.loads(done.stdout), solve(grid).to_dict()
    if (result["served"], result["cost"]) != (best["served"], best["cost"]):
        raise SystemExit(f"{grid.name}: {search} missed the optimum")
    run = Run(result["stats"]["seconds"], wall_s, deliveries, result["stats"]["deliveries"])
    print(grid.stem, search, run, file=sys.stderr)
    return run


def bare_run(folder: Path, count: int) -> tuple[float, float]:
    """The seconds to fork and connect bare clients, and for their two exchanges."""
    with Mosquitto(folder, NO_LIMITS) as broker:
        command = [sys.executable, "-m", "benchmarks.bare_clients", str(broker.port), str(count)]
        connect_s, exchanges_s = map(float, subprocess.check_output(command).split())
    print("bare", connect_s, exchanges_s, file=sys.stderr)
    return connect_s, exchanges_s
