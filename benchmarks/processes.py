"""What real processes cost, beside bare MQTT clients: time, scale and memory."""

import time
from collections import defaultdict
from pathlib import Path
from random import Random
from statistics import median

import psutil

from benchmarks.counted import Run, bare_run, counted_run
from benchmarks.rig import DEFAULT_LIMITS, example, saved
from benchmarks.tables import MEASURES, Row, figure, medians_of, table
from coordinator_free import load_grid
from coordinator_free.grid.model import Grid
from coordinator_free.launcher.launch import launch
from coordinator_free.simulation.random_grids import sized_grid


def _pss_mb(grid: Grid) -> float:
    """The mean over the agents, while the launcher is held up at the commit."""
    sizes: list[int] = []

    def weigh(progress: str) -> None:
        if progress.startswith("Commit"):
            time.sleep(1)
            family = psutil.Process().children(recursive=True)
            sizes.extend(p.memory_full_info().pss for p in family if "cfree_agent.forked" in p.cmdline())

    launch(grid, "rounds", "mosquitto", 300, progress=weigh)
    return sum(sizes) / len(grid.generators) / 1e6


def measure(folder: Path, repeats: int) -> str:
    wide = example("ieee300-240x45")
    thousand = saved(sized_grid(Random(0), 1000, 125, 188), folder)
    runs: dict[str, list[Run]] = defaultdict(list)
    bare = []
    for _ in range(repeats):  # interleaved, so that the machine's moods fall on all alike
        bare.append(bare_run(folder, 240))
        for search in ("rounds", "gather"):
            runs[search].append(counted_run(folder, wide, search))
        runs["thousand"].append(counted_run(folder, thousand, limits=DEFAULT_LIMITS))

    seconds = {name: median(run.seconds for run in runs[name]) for name in runs}
    each = median(run.deliveries for run in runs["rounds"]) / 240
    each_of_1000 = median(run.deliveries for run in runs["thousand"]) / 1000
    connect_s, exchanges_s = map(median, zip(*bare, strict=True))
    wall_s = median(run.wall_s for run in runs["rounds"])

    def times(text: str, ours: float, base: float) -> Row:
        return figure(text, ours / base, "x", f"{ours:.2f} s, {base:.2f} s")

    rows = [
        times("240x45: time of `gather` over two bare exchanges", seconds["gather"], exchanges_s),
        times("240x45: whole `cfree run` over forking and connecting bare clients", wall_s, connect_s),
        figure(
            "1,000 processes, with Mosquitto's default limits: deliveries an agent over those at 240",
            each_of_1000 / each,
            "x",
            f"{each_of_1000:.1f} each, in {seconds['thousand']:.1f} s",
        ),
        figure("Memory an agent under `cfree run` at 240, PSS", _pss_mb(load_grid(wide)), " MB"),
    ]
    return f"{table(MEASURES, rows)}\n\n{medians_of(repeats)}"
