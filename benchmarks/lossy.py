"""Agreement in the simulator when each delivery may be lost."""

from pathlib import Path
from random import Random
from statistics import median

from benchmarks.tables import Row, table
from coordinator_free import solve
from coordinator_free.simulation.calm_run import run_calmly
from coordinator_free.simulation.random_grids import sized_grid

SEEDS = 11
LATENCY_S = (0.02, 0.06)


def _rows(agents: int, losses: tuple[float, ...]) -> list[Row]:
    grid = sized_grid(Random(0), agents, agents // 8, agents * 3 // 16)
    best, lossless_s = solve(grid), 0.0
    rows: list[Row] = []
    for loss in (0, *losses):
        runs = [run_calmly(grid, "rounds", seed, LATENCY_S, loss=loss) for seed in range(SEEDS)]
        if any((run.schedule.served, run.schedule.total) != (best.served, best.total) for run in runs):
            raise SystemExit(f"{grid.name} missed the optimum at a loss of {loss:.1%}")
        usual_s, longest_s = median(run.seconds for run in runs), max(run.seconds for run in runs)
        lossless_s = lossless_s or usual_s
        each = median(run.traffic.deliveries for run in runs) / agents
        times = f"{usual_s:.2f} s", f"{usual_s / lossless_s:.1f}", f"{longest_s:.2f} s"
        rows.append((str(agents), f"{loss:.1%}", f"{each:.1f}", *times))
    return rows


def measure(folder: Path, repeats: int) -> str:
    header = ("Agents", "Loss", "Deliveries an agent", "Time", "Over no loss", "Longest time")
    return table(header, [*_rows(240, (0.005, 0.02)), *_rows(60, (0.1,))])
