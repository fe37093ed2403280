"""Seeded rolling grids, and inputs for them."""

from datetime import UTC, datetime
from random import Random
from typing import Any

from coordinator_free.files.grid_schema import grid_from_document
from coordinator_free.grid.model import Grid

SLOT_S = 8  # the shortest that allows the full skew of 2 s

Document = dict[str, Any]


def _grid(lease_s: float | None, horizon: int, **parts: object) -> Grid:
    top = {"slot_length": f"{SLOT_S}s", "horizon": horizon, "rolling": True}
    return grid_from_document(top | parts | ({"lease_s": lease_s} if lease_s else {}), "random", "random")


def shared_slots(random: Random, lease_s: float | None) -> Grid:
    """No MW, so that each area and line slot has one holder. One wrong clock is always outvoted."""
    generators = [
        {"name": f"g{n + 1}", "area": random.choice("AAB"), "cost": random.randint(1, 9)}
        | random.choice([{}, {}, {"line": "L"}])
        for n in range(random.choice([4, 4, 5]))
    ]
    return _grid(lease_s, random.choice([2, 3]), generators=generators)


def site(random: Random, lease_s: float | None) -> Grid:
    """Two diesels with minimum times, which may be in conflict, a small battery and a utility."""

    def diesel(name: str) -> Document:
        return {
            "name": name,
            "min_kw": 40,
            "max_kw": 200,
            "cost_per_kwh": random.choice([10, 30]),
            "min_up": f"{random.choice([2, 3]) * SLOT_S}s",
            "min_down": f"{random.choice([1, 2]) * SLOT_S}s",
        } | random.choice([{}, {"ramp_up_kw_per_h": 60 * 3600 / SLOT_S}])

    storage = {"max_kwh": 0.5, "min_kwh": 0.1, "initial_kwh": 0.3, "final_kwh": random.choice([0.1, 0.5])}
    generators = [
        {"name": "batt", "min_kw": -100, "max_kw": 100, "storage": storage},
        diesel("d1"),
        diesel("d2"),
        {"name": "util", "max_kw": 150, "cost_per_kwh": 20},
    ]
    conflicts = [{"generators": ["d1", "d2"]}] * (random.random() < 0.3)
    areas = [{"name": "site", "demand_kw": 100, "shed_cost_per_kwh": 500}]
    return _grid(lease_s, 3, generators=generators, areas=areas, conflicts=conflicts)


def series(random: Random, now_s: float, values: list[int]) -> dict[str, int]:
    """A value for each of a few slots, from this one or the next."""
    first = int(now_s // SLOT_S) + random.choice([0, 1])
    times = (datetime.fromtimestamp(slot * SLOT_S, UTC) for slot in range(first, first + 6))
    return {time.isoformat(): random.choice(values) for time in times}
