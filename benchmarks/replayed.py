"""A week of the factory on the clock, with perfect forecasts and a day's window, beside hindsight."""

import csv
import json
import os
import random
import shutil
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.rig import BIN, EXAMPLES
from benchmarks.tables import table

DAYS = 7


def write_week(folder: Path) -> Path:
    """The factory's day, with each day's load and sunshine scaled at random, and a day more to look ahead."""
    draw = random.Random(0)
    with (EXAMPLES / "sites" / "factory.forecast.csv").open() as file:
        day = list(csv.DictReader(file))
    with (folder / "factory.forecast.csv").open("w") as file:
        writer = csv.DictWriter(file, list(day[0]))
        writer.writeheader()
        for number in range(DAYS + 1):
            scales = {"load_kw": draw.uniform(0.8, 1.15), "pv_kw": draw.uniform(0.3, 1.1)}
            for row in day:
                time = datetime.fromisoformat(row["time"]) + timedelta(days=number)
                scaled = {key: f"{float(row[key]) * scale:.1f}" for key, scale in scales.items()}
                writer.writerow(row | scaled | {"time": time.isoformat()})
    return Path(shutil.copy(EXAMPLES / "sites" / "factory.toml", folder))


def measure(folder: Path, repeats: int) -> str:
    """Once, since no figure but the time can vary."""
    command = [str(BIN / "cfree"), "replay", str(write_week(folder)), "--to", "2026-06-28", "--json"]
    before_s = os.times().children_user
    found = json.loads(subprocess.check_output([*command, "--time-limit", "180"]))
    spent_s, ran, best = os.times().children_user - before_s, found["ran"], found["hindsight"]
    rows = [
        (title, f"{each['cost']:,.2f}", str(each["starts"]), f"{each['shed_mwh'] * 1000:g} kWh", above)
        for title, each in (("On the clock", ran), ("With hindsight", best))
        for above in [f"{each['cost'] / best['bound'] - 1:.3%}"]
    ]
    header = (
        f"{found['slots']} slots, in {spent_s:.0f} s of CPU",
        "Cost",
        "Starts",
        "Shed",
        "Above the bound",
    )
    return table(header, rows)
