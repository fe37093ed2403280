"""What kind of problem a grid poses, from one pass over it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from coordinator_free.grid.costs import in_slot
from coordinator_free.grid.model import Grid, Serve
from coordinator_free.grid.power import Power
from coordinator_free.wording import list_names

CHECK_FORMAT = 1

ProblemClass = Literal["1-RCGS", "T-RCGS", "CGS"]

_PARTS = ("generators", "areas", "lines", "buses", "branches", "conflicts")


@dataclass(frozen=True)
class Classification:
    """What `check` found in a valid grid."""

    grid: str
    problem_class: ProblemClass
    general_because: tuple[str, ...]  # empty unless the class is CGS
    fingerprint: str
    horizon: int
    serve: Serve
    counts: dict[str, int]
    costs_left_out: tuple[str, ...]  # generators
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": CHECK_FORMAT,
            "grid": self.grid,
            "class": self.problem_class,
            "general_because": list(self.general_because),
            "fingerprint": self.fingerprint,
            "horizon": self.horizon,
            "serve": self.serve,
            **self.counts,
            "costs_left_out": list(self.costs_left_out),
            "warnings": list(self.warnings),
        }


def classify(grid: Grid) -> Classification:
    return Classification(
        grid.name,
        "CGS" if grid.general else "1-RCGS" if grid.horizon == 1 else "T-RCGS",
        tuple(_general_because(grid)),
        grid.fingerprint,
        grid.horizon,
        grid.serve,
        {part: len(getattr(grid, part)) for part in _PARTS},
        tuple(g.name for g in grid.generators if g.costs is None),
        _warnings(grid),
    )


def _general_because(grid: Grid) -> Iterator[str]:
    if grid.buses:
        rated = sum(branch.rating_w is not None for branch in grid.branches)
        yield (
            f"power follows DC flows through a network (buses {len(grid.buses):,}, "
            f"branches {len(grid.branches):,}, of them rated {rated:,})"
        )
    if grid.metered:
        yield "demand and output are in MW, so one generator need not be what one area needs"
        if needy := _needing_several(grid):
            yield f"areas need more than their largest generator gives: {list_names(needy)}"
    if shared := [g.name for g in grid.generators if g.area is None and len(grid.areas) > 1]:
        yield f"policy sets overlap, since more than one area may choose {list_names(shared)}"
    elif not grid.metered and (shared := [g.name for g in grid.generators if g.area is None]):
        yield f"`areas` stands where `area` would do, for {list_names(shared)}"
    if grid.conflicts:
        yield f"generators conflict in pairs: {list_names(map(' with '.join, grid.conflicts), most=4)}"


def _needing_several(grid: Grid) -> list[str]:
    largest: dict[str | None, int] = {}  # under None, of those that may serve every area
    for g in grid.generators:
        most = g.costs.plant.max_w if g.costs and g.costs.plant else g.max_w
        for name in g.areas or (g.area,):
            largest[name] = max(largest.get(name, 0), *most, 0)
    power, needy = Power(grid), set()
    for slot in range(grid.horizon):
        for index, watts in enumerate(power.area_demands(slot)):
            if 0 < max(largest.get(grid.areas[index].name, 0), largest.get(None, 0)) < watts:
                needy.add(index)
    return [grid.areas[index].name for index in sorted(needy)]


def _warnings(grid: Grid) -> tuple[str, ...]:
    named = {name for g in grid.generators for name in g.areas or (g.area,)}
    loaded = {bus.area for bus in grid.buses if bus.demand_w} | {
        a.name for a in grid.areas if any(a.demand_w)
    }
    idle = dict.fromkeys(area.name for area in grid.areas if grid.metered and area.name not in loaded)
    closed = {line.name for line in grid.lines if line.units == 0}
    plants = {g.name: g.costs.plant for g in grid.generators if g.costs and g.costs.plant}
    findings = {
        "no generator may serve": [
            area.name for area in grid.areas if named.isdisjoint((area.name, None)) and area.name not in idle
        ],
        "no demand, so counted as served": list(idle),
        "too slow to couple within the horizon": [g.name for g in grid.generators if g.delay >= grid.horizon],
        "on a line of 0 units": [g.name for g in grid.generators if g.line in closed],
        "storage that cannot charge, since min_mw is not negative": [
            name for name, plant in plants.items() if plant.storage and min(plant.min_w, default=0) >= 0
        ],
        "storage that begins above its capacity": [
            name for name, p in plants.items() if p.storage and p.storage.initial_wh > p.storage.max_wh
        ],
        "paid more for drawing power than it asks for giving it": [
            name
            for name, plant in plants.items()
            if not plant.storage and plant.credit_per_mwh and min(plant.min_w, default=0) < 0
            if all(in_slot(plant.credits, t) > in_slot(plant.per_mwh, t) for t in range(grid.horizon))
        ],
        "never available": [
            g.name for g in grid.generators if g.costs and all(cost is None for cost in g.costs.fixed)
        ],
    }
    warnings = [f"{finding}: {list_names(names)}" for finding, names in findings.items() if names]
    if grid.ignored_columns:
        warnings.append(f"ignored: {list_names(grid.ignored_columns, most=50)}")
    return tuple(warnings)
