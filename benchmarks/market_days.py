"""The twelve days of RTS-GMLC as real processes, beside `cfree solve` with the same gap and time limit."""

from pathlib import Path
from statistics import median

from benchmarks.market import run_case
from benchmarks.market_run import CFREE, watch
from benchmarks.pglib_uc_check import CASES
from benchmarks.tables import Row, table

HEADER = ("Day", "Market's gap", "Rounds", "Time", "CPU", "Gap of `solve`", "Its time")
GAP, TIME_LIMIT_S = 0.006, 60

Figures = tuple[float, ...]


def _day(folder: Path, day: str) -> Figures:
    market = run_case(folder, f"rts_gmlc/{day}", GAP, TIME_LIMIT_S)
    options = ("--json", "--gap", str(GAP), "--time-limit", str(TIME_LIMIT_S))
    central = watch([*CFREE, "solve", str(folder / "case.toml"), *options], folder / "peer.json")
    assert central
    rounds = market.result["stats"]["rounds"]
    return market.gap, rounds, market.wall_s, market.cpu_s, central.gap, central.wall_s


def _row(name: str, figures: Figures) -> Row:
    forms = ("{:.2%}", "{:.0f}", "{:.0f} s", "{:.0f} s", "{:.2%}", "{:.0f} s")
    return name, *map(str.format, forms, figures)


def measure(folder: Path, repeats: int) -> str:
    days = {case.stem: _day(folder, case.stem) for case in sorted(CASES.glob("rts_gmlc/*.json"))}
    columns = list(zip(*days.values(), strict=True))
    days |= {"median": tuple(map(median, columns)), "worst": tuple(map(max, columns))}
    return table(HEADER, (_row(*day) for day in days.items()))
