"""Timed grids: the example sites against PyPSA, and how reading and building grow. All in CPU time."""

import csv
import sys
import time
import tomllib
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

import tomli_w

from benchmarks.rig import BIN, EXAMPLES
from benchmarks.tables import MEASURES, Row, figure, table
from benchmarks.whole_command import cost_and_cpu_s
from coordinator_free import load_grid
from coordinator_free.grid.limits import TIMED_GAP
from coordinator_free.grid.power import Power
from coordinator_free.solvers.rows.model import Aim, Model

SITES = EXAMPLES / "sites"


def measure(folder: Path, repeats: int) -> str:
    header = ("Site", "`cfree solve`", "Its cost", "PyPSA", "Its cost", "PyPSA's time over ours")
    against = table(header, (_against_pypsa(name, repeats) for name in ("factory", "island", "clock-change")))
    day = _read_and_build_s(_factory(folder, 1, 1), repeats)
    rows = []
    for name, days, copies in (
        ("7 days", 7, 1),
        ("10 times the plants", 1, 10),
        ("both, 70 times the input", 7, 10),
    ):
        grown = _read_and_build_s(_factory(folder, days, copies), repeats)
        for step, small_s, large_s in zip(("Reading", "Building"), day, grown, strict=True):
            detail = f"{large_s * 1000:.1f} ms, {small_s * 1000:.1f} ms"
            rows.append(figure(f"{step}: {name}, over the factory's day", large_s / small_s, "x", detail))
    return f"{against}\n\n{table(MEASURES, rows)}"


def _against_pypsa(name: str, repeats: int) -> Row:
    path = SITES / f"{name}.toml"
    commands = (
        (BIN / "cfree", "solve", path, "--json"),
        (sys.executable, "-m", "benchmarks.peers.pypsa_site", path, TIMED_GAP),
    )
    turns = [[cost_and_cpu_s(*command) for command in commands] for _ in range(repeats)]
    (cost, seconds), (peer_cost, peer_s) = (
        (runs[0][0], median(cpu_s for _, cpu_s in runs)) for runs in zip(*turns, strict=True)
    )
    return (
        name,
        f"{seconds:.1f} s",
        f"{cost:,.2f}",
        f"{peer_s:.1f} s",
        f"{peer_cost:,.2f}",
        f"{peer_s / seconds:.1f}x",
    )


def _factory(folder: Path, days: int, copies: int) -> Path:
    """Its day repeated, with so many of each plant."""
    site = tomllib.loads((SITES / "factory.toml").read_text())
    header, *rows = csv.reader((SITES / "factory.forecast.csv").read_text().splitlines())
    lines = [
        ",".join(((datetime.fromisoformat(when) + timedelta(days=day)).isoformat(), *values))
        for day in range(days)
        for when, *values in rows
    ]
    (folder / "factory.forecast.csv").write_text("\n".join((",".join(header), *lines)))
    plants = [plant | {"name": f"{plant['name']}-{n}"} for plant in site["generators"] for n in range(copies)]
    path = folder / "grown.toml"
    path.write_text(tomli_w.dumps(site | {"horizon": len(lines), "generators": plants}))
    return path


def _read_and_build_s(path: Path, repeats: int) -> list[float]:
    samples = []
    for _ in range(max(5, repeats)):
        began = time.process_time()
        grid = load_grid(path)
        read = time.process_time()
        Model(Power(grid), range(grid.horizon), {}, 0, Aim.ALL)
        samples.append((read - began, time.process_time() - read))
    return [median(column) for column in zip(*samples, strict=True)]
