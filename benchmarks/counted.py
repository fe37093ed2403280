"""Real runs, each on a fresh Mosquitto that does the counting."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.rig import BIN, NO_LIMITS, mosquitto
from coordinator_free import solve


@dataclass(frozen=True)
class Run:
    seconds: float
    wall_s: float
    deliveries: int  # the broker's count
    reported: int  # stats.deliveries


def counted_run(folder: Path, grid: Path, search: str = "rounds", limits: str = NO_LIMITS) -> Run:
    """Stops the benchmark unless the schedule is optimal."""
    with mosquitto(folder, limits) as broker:
        started_at = time.monotonic()
        words = ["run", str(grid), "--search", search, "--broker", broker.url, "--json", "--timeout", "1000"]
        done = subprocess.run([BIN / "cfree", *words], capture_output=True, text=True)
        wall_s = time.monotonic() - started_at
        if done.returncode:
            raise SystemExit(done.stderr)
        deliveries = broker.final_deliveries()
    result, best = json.loads(done.stdout), solve(grid).to_dict()
    if (result["served"], result["cost"]) != (best["served"], best["cost"]):
        raise SystemExit(f"{grid.name}: {search} missed the optimum")
    run = Run(result["stats"]["seconds"], wall_s, deliveries, result["stats"]["deliveries"])
    print(grid.stem, search, run, file=sys.stderr)
    return run


def bare_run(folder: Path, count: int) -> tuple[float, float]:
    """The seconds to fork and connect bare clients, and for their two exchanges."""
    with mosquitto(folder, NO_LIMITS) as broker:
        command = [sys.executable, "-m", "benchmarks.bare_clients", str(broker.port), str(count)]
        connect_s, exchanges_s = map(float, subprocess.check_output(command).split())
    print("bare", connect_s, exchanges_s, file=sys.stderr)
    return connect_s, exchanges_s
