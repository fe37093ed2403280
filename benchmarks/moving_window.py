"""A restricted day on the clock: what it costs to plan again when the window moves on by a slot."""

import csv
import json
import time
from pathlib import Path
from random import Random

from benchmarks.counted import counted_run
from benchmarks.fleet import fleet
from benchmarks.meter import meter
from benchmarks.rig import example, mosquitto
from benchmarks.tables import table
from coordinator_free import load_grid
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.model import Grid

SLOT_S = 15
SLOTS = 6  # that are measured
_SERIES_S = 3600


def _on_the_clock(day: Grid, folder: Path) -> Path:
    """Its 24 hours become 24 short slots. Each time that one comes round, its costs differ by up to 10%."""
    random, first = Random(0), int(time.time() // SLOT_S)
    with (folder / "costs.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *day.ranks])
        for slot in range(_SERIES_S // SLOT_S):
            hourly = [g.costs and g.costs.fixed_at(slot % day.horizon) for g in day.generators]
            costs = [f"{cost / SCALE * random.uniform(0.9, 1.1):.2f}" if cost else 10**6 for cost in hourly]
            writer.writerow([(first + slot) * SLOT_S, *costs])
    generators = [
        {"name": g.name, "area": g.area, "line": g.line, "cost": {"file": "costs.csv", "column": g.name}}
        for g in day.generators
    ]
    clock = {"slot_length": f"{SLOT_S}s", "horizon": day.horizon, "rolling": True}
    path = folder / "rolling-day.json"
    path.write_text(json.dumps({"name": "rolling-day", **clock, "generators": generators}))
    return path


def _sleep_until_calm(slots: int) -> None:
    """A ballot opens a quarter into each slot, so the last third is calm."""
    time.sleep(slots * SLOT_S - (time.time() + SLOT_S / 3) % SLOT_S)


def measure(folder: Path, repeats: int) -> str:
    day = example("ieee300-120x30-day")
    grid = load_grid(day)
    agents, cold = len(grid.generators), counted_run(folder, day).deliveries
    with (
        mosquitto(folder) as broker,
        fleet(folder, _on_the_clock(grid, folder), broker),
        meter(broker) as counter,
    ):
        _sleep_until_calm(slots=3)
        before = counter.read()
        _sleep_until_calm(SLOTS)
        used = counter.read().since(before)
    if used.ballots != SLOTS:
        raise SystemExit(f"{SLOTS} slots took {used.ballots} ballots; is the machine busy?")
    moved = used.beside_beats(agents) / SLOTS
    row = f"{cold / agents:.1f}", f"{moved / agents:.1f}", f"{moved / cold:.2f}"
    return table(("Deliveries an agent: the day from nothing", "One slot on", "Ratio"), [row])
