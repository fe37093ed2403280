"""From a network case of one moment, as MATPOWER and pandapower hold it, to a grid."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.grid_schema import grid_from_document
from coordinator_free.grid.costs import MAX_MW, PLACES
from coordinator_free.importer.areas import divide
from coordinator_free.importer.case import Case, CaseBranch, Imported, Plant
from coordinator_free.importer.cost_curves import note_chords, straighten
from coordinator_free.importer.departures import note_departures, note_unreached
from coordinator_free.importer.policy_table import read_policy
from coordinator_free.importer.restriction import restrict


def grid_of_case(
    case: Case,
    path: Path,
    areas: int | None,
    policy: str | None,
    restricted: bool,
    segments: int,
    keep_on: bool,
) -> Imported:
    source, notes = str(path), case.notes
    if restricted and keep_on:
        raise InputError("--keep-on: a restricted grid runs one generator an area; leave out one of the two")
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
    costs = straighten(plants, [bus.demand_mw for bus in case.buses], segments)
    document: dict[str, Any] = {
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
    cost_error = note_chords(plants, costs, segments, notes)
    note_unreached(grid, notes)
    if restricted:
        return Imported(restrict(grid, source, notes), notes, cost_error)
    note_departures(grid, notes, keep_on=keep_on)
    if keep_on:  # only a timed grid has `must_run`, and over one hour its costs are the same
        running = [keys | {"must_run": True, "initial": {"on": True}} for keys in document["generators"]]
        grid = grid_from_document(document | {"slot_length": "1h", "generators": running}, source, path.stem)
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
