"""One agreement among real processes: time, deliveries and memory."""

import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median

import psutil

from benchmarks.counted import Run, bare_run, counted_run
from benchmarks.rig import DEFAULT_LIMITS, example, saved
from benchmarks.tables import MEASURES, Row, figure, table
from coordinator_free import load_grid, solve
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.launcher.launch import launch
from coordinator_free.simulation.random_grids import sized_grid

NOON = 12
MOST_PAPER_RUNS = 3


def _one_slot(day: Grid, slot: int) -> Grid:
    members = (
        replace(g, delay=0, costs=g.costs and Costs((g.costs.fixed_at(slot),))) for g in day.generators
    )
    return replace(day, name="one-slot", horizon=1, generators=tuple(members))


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
    wide, tight, day = map(example, ("ieee300-240x45", "ieee300-240x30", "ieee300-120x30-day"))
    noon = saved(_one_slot(load_grid(day), NOON), folder)
    thousand = saved(sized_grid(Random(0), 1000, 125, 188), folder)
    runs: dict[str, list[Run]] = defaultdict(list)
    bare, central = [], []
    for repeat in range(repeats):  # interleaved, so that the machine's moods fall on all alike
        bare.append(bare_run(folder, 240))
        for search in ("rounds", "gather", "paper")[: 2 + (repeat < MOST_PAPER_RUNS)]:
            runs[search].append(counted_run(folder, wide, search))
        for name, grid in (("tight", tight), ("day", day), ("noon", noon), ("thousand", thousand)):
            runs[name].append(counted_run(folder, grid))
        runs["limited"].append(counted_run(folder, thousand, limits=DEFAULT_LIMITS))
        started_at = time.monotonic()
        solve(wide)
        central.append(time.monotonic() - started_at)

    seconds = {name: median(run.seconds for run in runs[name]) for name in runs}
    sent = {name: median(run.deliveries for run in runs[name]) for name in runs}
    connect_s, exchanges_s = map(median, zip(*bare, strict=True))
    wall_s, each = median(run.wall_s for run in runs["rounds"]), sent["rounds"] / 240
    error = max(abs(run.reported / run.deliveries - 1) for group in runs.values() for run in group)

    def times(text: str, ours: float, base: float) -> Row:
        return figure(text, ours / base, "x", f"{ours:.2f} s, {base:.2f} s")

    def at_1000(text: str, name: str) -> Row:
        detail = f"{sent[name] / 1000:.1f} each, in {seconds[name]:.1f} s"
        return figure(text, sent[name] / 1000 / each, "x", detail)

    rows = [
        figure("240x45, `rounds`: deliveries an agent", each),
        figure("240x30, `rounds`: deliveries an agent", sent["tight"] / 240),
        times("240x45: time of `rounds` over `gather`", seconds["rounds"], seconds["gather"]),
        times("240x45: time of `paper` over `rounds`", seconds["paper"], seconds["rounds"]),
        times("240x45: time of `gather` over two bare exchanges", seconds["gather"], exchanges_s),
        times("240x45: whole `cfree run` over forking and connecting bare clients", wall_s, connect_s),
        at_1000("1,000 processes: deliveries an agent over those at 240", "thousand"),
        at_1000("The same with Mosquitto's default queue limits", "limited"),
        figure(
            f"120x30-day: deliveries for 24 slots over those for slot {NOON}",
            sent["day"] / sent["noon"],
            "x",
            f"{sent['day']:,.0f}, {sent['noon']:,.0f}",
        ),
        figure("Memory an agent under `cfree run` at 240, PSS", _pss_mb(load_grid(wide)), " MB"),
    ]
    return (
        f"{table(MEASURES, rows)}\n\n"
        f"Medians of {repeats} runs ({len(runs['paper'])} for `paper`, "
        f"which made {sent['paper']:,.0f} deliveries).\n"
        f"Every run was optimal, and `stats.deliveries` was within {error:.1%} of the broker's count.\n"
        f"The central solver reads and solves 240x45 in {median(central):.3f} s."
    )
