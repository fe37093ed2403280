"""The twelve days of RTS-GMLC under the market's defaults, in one process with no network."""

import json
import statistics
from pathlib import Path

from benchmarks.lock_step import trade
from benchmarks.pglib_uc_check import CASES, check
from benchmarks.tables import MEASURES, figure, table
from coordinator_free.grid.outcome import gap_between
from coordinator_free.importer.conversion import import_case


def day(case: Path) -> tuple[float, float]:
    """The proven gap, and the CPU seconds."""
    traded = trade(import_case(case).grid)
    if isinstance(schedule := traded.outcome, str) or schedule.bound is None:
        raise SystemExit(f"{case.stem}: {schedule}")
    if faults := check(json.loads(case.read_text()), schedule.to_dict()).violations:
        raise SystemExit(f"{case.stem}: {faults[0]}")
    return gap_between(schedule.total, schedule.bound), traded.convener_s + traded.members_s


def measure(folder: Path, repeats: int) -> str:
    return summary([day(case) for case in sorted(CASES.glob("rts_gmlc/*.json"))])


def summary(days: list[tuple[float, float]]) -> str:
    gaps, seconds = zip(*days, strict=True)
    spread = f"{statistics.median(gaps):.2%} (from {min(gaps):.2%} to {max(gaps):.2%})"
    rows = [
        (f"rts_gmlc, {len(days)} days: proven gap, median", spread),
        figure("CPU time, median", statistics.median(seconds), " s"),
    ]
    return table(MEASURES, rows)
