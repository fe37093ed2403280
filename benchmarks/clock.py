"""The factory's five agents on the clock: from a forecast to the new plan, and how late setpoints are."""

import csv
import json
import random
import subprocess
import time
import tomllib
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from benchmarks.fleet import fleet
from benchmarks.rig import EXAMPLES, CountingBroker, mosquitto
from benchmarks.tables import MEASURES, figure, table
from coordinator_free import load_grid, solve

SLOT_S, SHORT_SLOT_S = 900, 2
BOUNDARIES = 60

Rows = list[dict[str, str]]


def _factory(folder: Path, slot_s: int, **keys: object) -> tuple[Path, Rows]:
    """Its day begins with the present slot, takes 96 slots of this length, and comes three times."""
    folder.mkdir()
    with (EXAMPLES / "sites" / "factory.forecast.csv").open() as file:
        day = list(csv.DictReader(file))
    first = datetime.fromtimestamp(time.time() // slot_s * slot_s, UTC)
    rows = [
        row | {"time": (first + timedelta(seconds=n * slot_s)).isoformat()} for n, row in enumerate(day * 3)
    ]
    _write(folder / "factory.forecast.csv", rows)
    document = tomllib.loads((EXAMPLES / "sites" / "factory.toml").read_text())
    del document["start"]
    path = folder / "factory.json"
    path.write_text(json.dumps(document | {"slot_length": f"{slot_s}s"} | keys))
    return path, rows


def _write(path: Path, rows: Rows) -> None:
    with path.open("w") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def _client(program: str, broker: CountingBroker, topic: str, *options: str) -> list[str]:
    return [program, "-h", "127.0.0.1", "-p", str(broker.port), "-t", f"cfree/factory/{topic}", *options]


def _replanning(folder: Path, repeats: int) -> tuple[float, float, float]:
    """Medians: of the agents' time, of a central solve of the same day, and of their difference."""
    path, rows = _factory(folder / "live", SLOT_S, rolling=True)
    central, _ = _factory(folder / "central", SLOT_S)
    solve(central)  # which loads HiGHS, as the convener has
    draw, times = random.Random(0), []
    with mosquitto(path.parent) as broker, fleet(path.parent, path, broker) as live:
        for _ in range(repeats):
            time.sleep(2)
            forecast = [
                row | {"load_kw": f"{float(row['load_kw']) * draw.uniform(0.9, 1.1):.1f}"} for row in rows
            ]
            ahead = forecast[1:100]
            payload = json.dumps({"demand_kw": {row["time"]: float(row["load_kw"]) for row in ahead}})
            began_at = time.monotonic()
            subprocess.run(_client("mosquitto_pub", broker, "input/area/site", "-m", payload), check=True)
            live.agreed(partial(_supplies, ahead[50]))
            agreed_s = time.monotonic() - began_at
            _write(central.with_name("factory.forecast.csv"), forecast)
            grid, began_at = load_grid(central, start=ahead[0]["time"]), time.monotonic()
            solve(grid)
            times.append((agreed_s, time.monotonic() - began_at))
    return median(a for a, _ in times), median(c for _, c in times), median(a - c for a, c in times)


def _supplies(row: dict[str, str], plan: dict[str, Any]) -> bool:
    instant = datetime.fromisoformat(row["time"])
    mw: float = sum(on["mw"] for on in plan["on"] if datetime.fromisoformat(on["time"]) == instant)
    return abs(mw * 1000 - float(row["load_kw"])) < 0.01


def _lateness_ms(folder: Path) -> list[float]:
    """From each boundary until a subscriber has each plant's first setpoint for that slot."""
    path, _ = _factory(folder / "short", SHORT_SLOT_S, rolling=True)
    with mosquitto(path.parent) as broker, fleet(path.parent, path, broker) as live:
        first = int(time.time()) // SHORT_SLOT_S + 2
        listen = ("-F", "%U %p", "-W", str((BOUNDARIES + 4) * SHORT_SLOT_S))
        heard = subprocess.run(_client("mosquitto_sub", broker, "setpoint/+", *listen), capture_output=True)
        names = list(live.agents)
    arrivals_s: dict[tuple[str, int], float] = {}
    for line in heard.stdout.splitlines():
        at, setpoint = float(line.split()[0]), json.loads(line.split(maxsplit=1)[1])
        slot = int(datetime.fromisoformat(setpoint["from"]).timestamp()) // SHORT_SLOT_S
        arrivals_s.setdefault((setpoint["generator"], slot), at)
    slots = range(first, first + BOUNDARIES)
    return [1000 * (arrivals_s[name, slot] - slot * SHORT_SLOT_S) for name in names for slot in slots]


def measure(folder: Path, repeats: int) -> str:
    agreed_s, central_s, more_s = _replanning(folder, repeats)
    late_ms = _lateness_ms(folder)
    detail = f"median {median(late_ms):.1f} ms, worst {max(late_ms):.1f} ms, of {len(late_ms)}"
    rows = [
        ("From a new forecast to the new plan on every agent", f"{agreed_s:.2f} s"),
        ("A central solve of the same day", f"{central_s:.2f} s"),
        ("The difference, forecast by forecast", f"{more_s:.2f} s"),
        figure(
            "From a slot's start to its setpoint, 99th percentile",
            quantiles(late_ms, n=100, method="inclusive")[98],
            " ms",
            detail,
        ),
    ]
    return table(MEASURES, rows)
