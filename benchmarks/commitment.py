"""Three RTS-GMLC days of PGLib-UC to a gap of 0.5%, against Egret's tight formulation. One run each."""

import json
import math
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks.pglib_uc_check import CASES, check
from benchmarks.rig import BIN
from benchmarks.tables import table
from benchmarks.whole_command import cost_and_cpu_s

DAYS = ("2020-01-27", "2020-04-03", "2020-07-06")
_GAP = 0.005
_MOST_CPU_S = 120
_NO_TIME_LIMIT_S = 3600


def measure(folder: Path, repeats: int) -> str:
    if not find_spec("egret"):
        return "Not measured, since Egret is not installed: run `pip install gridx-egret`."
    rows, totals_s, cut_short = [], [0.0, 0.0], [False, False]
    for day in DAYS:
        case, grid, plan = CASES / "rts_gmlc" / f"{day}.json", folder / f"{day}.toml", folder / f"{day}.json"
        subprocess.run([BIN / "cfree", "import", case, "-o", grid], check=True, capture_output=True)
        commands = (
            (
                BIN / "cfree",
                "solve",
                grid,
                "--gap",
                _GAP,
                "--time-limit",
                _NO_TIME_LIMIT_S,
                "--json",
                "-o",
                plan,
            ),
            (sys.executable, "-m", "benchmarks.peers.egret_case", case, _GAP, _NO_TIME_LIMIT_S),
        )
        row = [day]
        for side, command in enumerate(commands):
            cost, seconds = cost_and_cpu_s(*command, most_cpu_s=_MOST_CPU_S)
            totals_s[side] += seconds
            cut_short[side] |= math.isnan(cost)
            row += [_time(seconds, math.isnan(cost)), "" if math.isnan(cost) else f"{cost:,.0f}"]
        if plan.exists() and (faults := check(*(json.loads(p.read_text()) for p in (case, plan))).violations):
            raise SystemExit(f"The schedule for {day} breaks the case's rules: {faults[0]}")
        rows.append(row)
    ours, theirs = map(_time, totals_s, cut_short)
    return table(
        ("Day", "`cfree solve`", "Its cost", "Egret", "Its cost"),
        (*rows, ("all three", ours, "", theirs, "")),
    )


def _time(seconds: float, cut_short: bool) -> str:
    return f"{'over ' * cut_short}{seconds:.0f} s"
