"""The market as real processes, beside a central solver that is asked for the same gap."""

import importlib.util
import json
from pathlib import Path
from typing import NamedTuple

from benchmarks.market_run import CFREE, Usage, watch
from benchmarks.pglib_uc_check import CASES, check
from benchmarks.tables import Row, table
from coordinator_free import load_grid
from coordinator_free.files.schedule_file import load_schedule
from coordinator_free.solvers.feasibility import plant_violations, violations

HEADER = ("Case", "Processes", "Asked", "Proven gap", "Rounds", "Time", "CPU", "Member", "Peer's CPU")
SITES = Path(__file__).parents[1] / "examples" / "sites"
OPTIMA = {"factory": 831.470027, "island": 1342.340972, "clock-change": 727.014902}
_AMPLE_S = "3600"


class Trial(NamedTuple):
    case: str
    gap: float
    patience: float  # Egret is stopped at this many times the market's CPU time


TRIALS = (
    *(Trial(f"ferc/2015-01-01_{wind}", 0.0005, 3) for wind in ("lw", "hw")),
    *(Trial(f"ca/{day}_reserves_3", 0.002, 1) for day in ("2014-09-01", "2015-03-01")),
)


def run_market(grid: Path, output: Path, *options: str) -> Usage:
    usage = watch([*CFREE, "run", str(grid), "--search", "market", "--json", *options], output)
    assert usage
    schedule = load_schedule(load_grid(grid), output)
    if faults := violations(schedule) + plant_violations(schedule):
        raise SystemExit(f"{grid.name}: {faults[0]}")
    return usage


def run_case(folder: Path, name: str, gap: float, time_limit_s: int = 500) -> Usage:
    """It leaves the case's grid in `folder`, as case.toml."""
    case, grid = CASES / f"{name}.json", folder / "case.toml"
    grid.unlink(missing_ok=True)
    watch([*CFREE, "import", str(case), "-o", str(grid)], folder / "import.txt")
    usage = run_market(grid, folder / "market.json", "--gap", str(gap), "--time-limit", str(time_limit_s))
    if faults := check(json.loads(case.read_text()), usage.result).violations:
        raise SystemExit(f"{name}: {faults[0]}")
    return usage


def run_egret(folder: Path, trial: Trial, most_s: float) -> str:
    if not importlib.util.find_spec("egret"):
        return "Egret is not installed"
    case = str(CASES / f"{trial.case}.json")
    command = ["-m", "benchmarks.peers.egret_case", case, str(trial.gap), _AMPLE_S]
    usage = watch(command, folder / "peer.txt", most_s)
    return f"Egret: {usage.cpu_s:.0f} s" if usage else f"Egret: stopped at {most_s:.0f} s"


def row(name: str, asked: str, usage: Usage, peer: str) -> Row:
    figures = len(usage.result["agents"]), asked, f"{100 * usage.gap:.2g}%", usage.result["stats"]["rounds"]
    times = f"{usage.wall_s:.0f} s", f"{usage.cpu_s:.0f} s"
    return name, *map(str, figures), *times, f"{usage.member_mb:.0f} MB", peer


def site_row(folder: Path, name: str) -> Row:
    grid = SITES / f"{name}.toml"
    usage = run_market(grid, folder / "market.json", "--time-limit", "500")
    central = watch([*CFREE, "solve", str(grid)], folder / "peer.txt")
    assert central
    excess = max(0, usage.result["cost"] / OPTIMA[name] - 1)
    return row(f"{name}, {excess:.2%} above its optimum", "default", usage, f"solve: {central.cpu_s:.1f} s")


def measure(folder: Path, repeats: int) -> str:
    rows = []
    for trial in TRIALS:
        usage = run_case(folder, trial.case, trial.gap)
        peer = run_egret(folder, trial, trial.patience * usage.cpu_s)
        rows.append(row(trial.case, f"{100 * trial.gap:g}%", usage, peer))
    return table(HEADER, [*rows, *(site_row(folder, name) for name in OPTIMA)])
