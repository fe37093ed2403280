"""A whole network as the keys of a timed grid file."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from coordinator_free.errors import InputError
from coordinator_free.grid.costs import MAX_MW
from coordinator_free.grid.local_time import HOUR_S
from coordinator_free.importer.case import WHOLE_AREA, Notes, Plant
from coordinator_free.importer.cost_curves import Straightened, note_chords, straighten
from coordinator_free.importer.pypsa_network.branches import BASE_MVA, branches
from coordinator_free.importer.pypsa_network.components import Components, Problems, Values, by_slot
from coordinator_free.importer.pypsa_network.loading import load_network
from coordinator_free.importer.pypsa_network.plants import Unit, generators, storage_units
from coordinator_free.importer.pypsa_network.snapshots import slots_of

_READ = ("loads", "generators", "storage_units", "lines", "transformers")
_DESCRIPTIVE = ("buses", "carriers", "line_types", "transformer_types", "shapes", "sub_networks")
_REMEDIES = {
    "links": "a controlled flow cannot be scheduled; make it a Line, or pass --drop-dc-lines",
    "stores": "storage needs limits on its power here; make it a StorageUnit",
    "global_constraints": "a grid file cannot hold it; drop it with --drop-extensions",
}


def pypsa_document(
    path: Path, notes: Notes, *, segments: int, drop_dc_lines: bool, drop_extensions: bool
) -> tuple[dict[str, Any], float]:
    """With the most by which straightened curves miss the true cost of any schedule."""
    network, problems = load_network(path, notes), Problems()
    slot_s, start = slots_of(network, str(path), notes)
    horizon, carriers = len(network.snapshots), network.components["buses"].static.carrier.to_dict()
    if not carriers:
        raise InputError(f"{path}: has no buses, so it is not a PyPSA network; give one")
    tables = {key: Components(network, key, problems) for key in _READ}
    dropped = {"links": drop_dc_lines, "global_constraints": drop_extensions, "shunt_impedances": True}
    for key in sorted(network.components.keys() - {*_READ, *_DESCRIPTIVE}):
        other = Components(network, key, problems)
        notes.about(other.active if dropped.get(key) else (), f"{key.replace('_', ' ')} left out")
        for name in () if dropped.get(key) else other.active:
            other.refuse(name, _REMEDIES.get(key, "a grid file cannot hold it; remove it"))
    notes.about((name for key in _READ[1:] for name in tables[key].inactive), "not active, left out")
    demands = _demands(tables["loads"], notes)
    units = [*generators(tables["generators"], slot_s), *storage_units(tables["storage_units"], notes)]
    lines, transformers = (list(branches(tables[key], carriers, notes)) for key in ("lines", "transformers"))
    if problems:
        raise InputError(*problems.lines(str(path)))
    if not any(demand.any() for demand in demands.values()):
        notes.append("the network has no demand")
    units = _within_reach(units, demands, notes)
    plants = [_plant(unit) for unit in units]
    curves = _curves(units, demands, segments, horizon * slot_s / HOUR_S, notes)
    for plant, (keys, _) in zip(plants, curves, strict=True):
        plant |= keys
    kinds = [unit.kind for unit in units]
    _tell_apart(plants, kinds, notes)
    _tell_apart(lines + transformers, ["Line"] * len(lines) + ["Transformer"] * len(transformers), notes)
    document = {"horizon": horizon, "slot_length": f"{slot_s}s", "start": start, "generators": plants}
    if len(carriers) == 1:
        document["areas"] = [{"name": WHOLE_AREA, "demand_mw": by_slot(next(iter(demands.values()), [0]))}]
    else:
        for plant, unit in zip(plants, units, strict=True):
            plant["bus"] = unit.bus
        buses = [{"name": b, "area": WHOLE_AREA, "demand_mw": by_slot(demands.get(b, [0]))} for b in carriers]
        document |= {"base_mva": BASE_MVA, "buses": buses, "branches": lines + transformers}
    return document, sum(curve.error for curve in curves)


def _demands(loads: Components, notes: Notes) -> dict[str, Values]:
    loads.read_only("bus p_set")
    by_bus = defaultdict(list)
    for name in loads.active:
        by_bus[loads.bus(name)].append(values := loads.series(name, "p_set"))
        if np.abs(values).max() > MAX_MW:
            loads.refuse(name, f"p_set: is beyond {MAX_MW:,} MW; give it in MW")
    peaks = ((name, float(loads.series(name, "p_set").max())) for name in loads.inactive)
    notes.about_demand(peaks, "at its peak is not active, and left out")
    notes.about((n for n in loads.active if not loads.series(n, "p_set").any()), "loads whose p_set is 0")
    return {bus: np.sum(parts, axis=0) for bus, parts in by_bus.items()}


def _within_reach(units: list[Unit], demands: dict[str, Values], notes: Notes) -> list[Unit]:
    """An unlimited generator gets a limit that the rest of the network could never reach."""
    sizes = [float(np.abs([unit.least, unit.most]).max()) for unit in units]
    notes.about((unit.name for unit, size in zip(units, sizes, strict=True) if not size), "of 0 MW, left out")
    peaks = sum(float(np.abs(demand).max()) for demand in demands.values())
    reach = min(math.ceil(peaks + sum(size for size in sizes if size <= MAX_MW)), MAX_MW)
    notes.about(
        (unit.name for unit, size in zip(units, sizes, strict=True) if size > MAX_MW),
        f"unlimited generators, held to {reach:,} MW, the sum of all demand and other limits",
    )
    return [
        unit._replace(least=unit.least.clip(-reach, reach), most=unit.most.clip(-reach, reach))
        for unit, size in zip(units, sizes, strict=True)
        if size
    ]


def _plant(unit: Unit) -> dict[str, Any]:
    return {"name": unit.name, "min_mw": by_slot(unit.least), "max_mw": by_slot(unit.most), **unit.keys}


def _curves(
    units: list[Unit], demands: dict[str, Values], segments: int, hours: float, notes: Notes
) -> list[Straightened]:
    """Of the quadratic costs alone. A unit of one output gets a span, so that it too has a curve."""
    plants = [
        Plant(u.name, u.bus, min(float(u.least.min()), 0), max(float(u.most.max()), 0), (0, 0, u.quadratic))
        for u in units
    ]
    extremes = [
        float(mw) for demand in demands.values() for mw in (max(demand.max(), 0), min(demand.min(), 0))
    ]
    curves = [
        Straightened({"cost_curve": keys.get("cost_curve")}, error * hours)
        for keys, error in straighten(plants, extremes, segments)
    ]
    note_chords(plants, curves, segments, notes)
    return curves


def _tell_apart(entries: list[dict[str, Any]], kinds: list[str], notes: Notes) -> None:
    """PyPSA lets two kinds of component share a name."""
    notes.about(_renamed(entries, kinds), "renamed, since another kind of component has the name")


def _renamed(entries: list[dict[str, Any]], kinds: list[str]) -> Iterator[str]:
    seen = set()
    for entry, kind in zip(entries, kinds, strict=True):
        if entry["name"] in seen:
            entry["name"] = f"{kind} {entry['name']}"
            yield entry["name"]
        seen.add(entry["name"])
