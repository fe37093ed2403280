"""From a case file to a grid, with notes on all that was changed or left out."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from coordinator_free.errors import InputError
from coordinator_free.files.grid_schema import grid_from_document
from coordinator_free.grid.costs import MAX_MW, PLACES, as_text
from coordinator_free.grid.model import Generator, Grid
from coordinator_free.grid.power import Power
from coordinator_free.importer.areas import divide
from coordinator_free.importer.case import Case, CaseBranch, Notes, Plant
from coordinator_free.importer.cost_curves import cost_keys
from coordinator_free.importer.matpower import read_matpower
from coordinator_free.importer.pandapower_json import read_pandapower
from coordinator_free.importer.policy_table import read_policy
from coordinator_free.importer.restriction import restrict

_READERS = {".m": read_matpower, ".json": read_pandapower}


class Imported(NamedTuple):
    grid: Grid
    notes: list[str]
    cost_error: float  # the most by which straightened curves miss the true cost of any schedule


def import_case(
    path: Path,
    *,
    areas: int | None = None,
    policy: str | None = None,
    restricted: bool = False,
    segments: int = 20,
    drop_dc_lines: bool = False,
) -> Imported:
    """`policy` is "any", "own" or the path of a table. The default is "any", or "own" if restricted."""
    if (read := _READERS.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: unknown kind of case; give a MATPOWER .m file or a pandapower .json file")
    case, source = read(path, drop_dc_lines=drop_dc_lines), str(path)
    notes = case.notes
    if endless := [bus.name for bus in case.buses if not math.isfinite(bus.demand_mw)]:
        raise InputError(
            *(f"{source}: bus {name}: its demand is Inf or NaN; give a number" for name in endless)
        )
    if not case.buses:
        raise InputError(f"{source}: has no bus in service; give a case with some")
    if areas is not None:
        case = replace(case, buses=divide(case, areas, source))
    policies = _policies(case, policy or ("own" if restricted else "any"))
    plants = _usable_plants(case, policies)
    costs = [cost_keys(plant, segments) for plant in plants]
    document = {
        "name": path.stem[:100],
        "base_mva": case.base_mva,
        "buses": [{"name": bus.name, "area": bus.area, "demand_mw": bus.demand_mw} for bus in case.buses],
        "branches": [_branch(branch, case.base_mva) for branch in case.branches],
        "generators": [
            {
                "name": p.name,
                "areas": policies[p.name],
                "bus": p.bus,
                "min_mw": p.min_mw,
                "max_mw": p.max_mw,
                **keys,
            }
            for p, (keys, _) in zip(plants, costs, strict=True)
        ],
    }
    grid = grid_from_document(document, source, path.stem)  # so that what we write is sure to load
    if cost_error := sum(error for _, error in costs):
        notes.about(
            (plant.name for plant, (_, error) in zip(plants, costs, strict=True) if error),
            f"curved costs cut into {segments} straight segments (--segments), which puts a schedule's cost "
            f"off by at most {cost_error:.3g} in all",
        )
    if restricted:
        return Imported(restrict(grid, source, notes), notes, cost_error)
    _note_departures(grid, notes)
    return Imported(grid, notes, cost_error)


def _policies(case: Case, policy: str) -> dict[str, str | list[str]]:
    area_of = {bus.name: bus.area for bus in case.buses if bus.area is not None}
    if policy == "any":
        return {plant.name: "all" for plant in case.plants}
    if policy == "own":
        return {plant.name: [area_of[plant.bus]] for plant in case.plants if plant.bus in area_of}
    if not Path(policy).exists():
        raise InputError(f"--policy: {policy!r} is no file; use any, own, or the path of a CSV table")
    return {
        **read_policy(
            Path(policy), dict.fromkeys(p.name for p in case.plants), dict.fromkeys(area_of.values())
        )
    }


def _usable_plants(case: Case, policies: dict[str, str | list[str]]) -> list[Plant]:
    """An unlimited generator gets a limit that the rest of the network could never reach."""
    active = [plant for plant in case.plants if round(plant.min_mw, PLACES) or round(plant.max_mw, PLACES)]
    names = {plant.name for plant in active}
    case.notes.about((p.name for p in case.plants if p.name not in names), "generators of 0 MW, left out")
    case.notes.about(
        (p.name for p in active if p.name not in policies), "generators in no policy set, left out"
    )
    plants = [plant for plant in active if plant.name in policies]
    limits = (abs(mw) for plant in plants for mw in (plant.min_mw, plant.max_mw))
    reach = math.ceil(
        sum(abs(bus.demand_mw) for bus in case.buses) + sum(mw for mw in limits if mw <= MAX_MW)
    )
    reach = min(reach, MAX_MW)
    capped = {
        p.name: replace(
            p,
            min_mw=-reach if p.min_mw < -MAX_MW else p.min_mw,
            max_mw=reach if p.max_mw > MAX_MW else p.max_mw,
        )
        for p in plants
        if p.min_mw < -MAX_MW or p.max_mw > MAX_MW
    }
    case.notes.about(
        capped, f"unlimited generators, held to {reach:,} MW, the sum of all demand and other limits"
    )
    return [capped.get(plant.name, plant) for plant in plants]


def _branch(branch: CaseBranch, base_mva: float) -> dict[str, Any]:
    """Limits on the angle are written only where the rating does not already keep them."""
    rating = None if branch.rating_mw is None or branch.rating_mw > MAX_MW else branch.rating_mw
    swing = math.inf if rating is None else math.degrees(rating * abs(branch.reactance) / base_mva)
    least, most = branch.min_angle_deg, branch.max_angle_deg
    return {
        "name": branch.name,
        "from": branch.from_bus,
        "to": branch.to_bus,
        "reactance": float(f"{branch.reactance:.15g}"),
        "rating_mw": rating,
        "shift_deg": branch.shift_deg,
        "min_angle_deg": least if least is not None and least > branch.shift_deg - swing else None,
        "max_angle_deg": most if most is not None and most < branch.shift_deg + swing else None,
    }


def _note_departures(grid: Grid, notes: Notes) -> None:
    demand = sum(sum(bus.demand_w) for bus in grid.buses)
    if (capacity := sum(max(g.max_w[0], 0) for g in grid.generators)) < demand:
        notes.append(
            f"demand is {as_text(demand)} MW, but the generators give at most {as_text(capacity)} MW, "
            "so some area will go unserved"
        )
    power = Power(grid)
    if (islands := len(set(power.bus_island))) > 1:
        notes.append(f"the network is {islands:,} islands, and each must meet its own demand")
        live = {power.island(rank) for rank in range(len(grid.generators))}
        cut_off = (b for b, island in zip(grid.buses, power.bus_island, strict=True) if island not in live)
        notes.about(
            (bus.name for bus in cut_off if bus.demand_w), "buses with demand that no generator reaches"
        )
    notes.about((b.name for b in grid.buses if min(b.demand_w, default=0) < 0), "buses with negative demand")
    notes.about(
        (g.name for g in grid.generators if min(g.min_w, default=0) < 0), "generators that may draw power"
    )
    notes.about(
        (
            g.name
            for g in grid.generators
            if max(g.min_w, default=0) > 0 or g.max_w[0] < 0 or _idling_cost(g) > 0
        ),
        "generators that a schedule may switch off, where an optimal power flow keeps them at their minimum",
    )


def _idling_cost(generator: Generator) -> int:
    return (generator.costs.fixed_at(0) or 0) + generator.costs.running_at(0, 0) if generator.costs else 0
