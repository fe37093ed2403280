"""One agreement from nothing among real processes: `rounds` and `paper` beside `gather`."""

from collections import defaultdict
from pathlib import Path
from statistics import median

from benchmarks.counted import Run, counted_run
from benchmarks.rig import example, outside_grid
from benchmarks.tables import Row, medians_of, table
from coordinator_free import load_grid

EXAMPLES = ("ieee300-240x45", "ieee300-240x30", "ieee300-120x30-day")
FOR_PAPER = "ieee300-60x30"
HEADER = (
    "Grid",
    "Search",
    "Deliveries an agent",
    "With `gather`",
    "Time",
    "With `gather`",
    "Time over `gather`",
)


def _row(grid: Path, search: str, runs: list[Run], gathered: list[Run]) -> Row:
    agents = len(load_grid(grid).generators)
    each = [f"{median(run.deliveries for run in group) / agents:,.1f}" for group in (runs, gathered)]
    ours_s, base_s = (median(run.seconds for run in group) for group in (runs, gathered))
    return grid.stem, f"`{search}`", *each, f"{ours_s:.2f} s", f"{base_s:.2f} s", f"{ours_s / base_s:.1f}"


def measure(folder: Path, repeats: int) -> str:
    grids = [*map(example, EXAMPLES), *filter(None, [outside_grid("assign100")])]
    cases = [*((grid, "rounds") for grid in grids), (example(FOR_PAPER), "paper")]
    runs: dict[tuple[Path, str], list[Run]] = defaultdict(list)
    for _ in range(repeats):  # interleaved, so that the machine's moods fall on all alike
        for grid, search in cases:
            for each in (search, "gather"):
                runs[grid, each].append(counted_run(folder, grid, each))
    rows = [_row(grid, search, runs[grid, search], runs[grid, "gather"]) for grid, search in cases]
    error = max(abs(run.reported / run.deliveries - 1) for group in runs.values() for run in group)
    return (
        f"{table(HEADER, rows)}\n\n{medians_of(repeats)} "
        f"Every run was optimal, and `stats.deliveries` was within {error:.1%} of the broker's count."
    )
