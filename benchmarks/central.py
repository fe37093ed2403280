"""`cfree solve` and `cfree check` from 10,000 to 100,000 generators, as whole commands."""

import subprocess
import sys
from pathlib import Path
from random import Random
from statistics import median

from benchmarks.rig import BIN, saved
from benchmarks.tables import MEASURES, figure, table
from coordinator_free.simulation.random_grids import sized_grid

# A child's peak memory starts at its parent's, so the parent must be a small one.
_STOPWATCH = """
import resource, subprocess, sys, time
started_at = time.monotonic()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.monotonic() - started_at, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)
"""


def _seconds_and_mb(command: str, grid: Path, repeats: int) -> list[float]:
    words = [sys.executable, "-c", _STOPWATCH, str(BIN / "cfree"), command, str(grid), "--json"]
    samples = (map(float, subprocess.check_output(words).split()) for _ in range(repeats))
    return [median(column) for column in zip(*samples, strict=True)]


def measure(folder: Path, repeats: int) -> str:
    rows = []
    for command, lines_an_area in (("check", 1.5), ("solve", 1.5), ("solve", 1)):
        grids = (sized_grid(Random(0), n, n // 8, int(n // 8 * lines_an_area)) for n in (10_000, 100_000))
        (small_s, small_mb), (large_s, large_mb) = (
            _seconds_and_mb(command, saved(grid, folder), repeats) for grid in grids
        )
        name = f"`cfree {command}`, {lines_an_area} line{'s' * (lines_an_area != 1)} an area"
        rows += [
            figure(f"{name}: time", large_s / small_s, "x", f"{large_s:.1f} s, {small_s:.1f} s"),
            figure(f"{name}: memory", large_mb / small_mb, "x", f"{large_mb:.0f} MB, {small_mb:.0f} MB"),
        ]
    return table(MEASURES, rows)
