"""The grid file's keys and limits: a parsed document in, and a Grid or all its problems out."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, Located, as_decimal, show
from coordinator_free.files.generator_schema import MAX_HORIZON as MAX_HORIZON
from coordinator_free.files.generator_schema import Setting, check_plant, read_generator
from coordinator_free.files.generator_schema import read_costs as read_costs
from coordinator_free.files.keys import spellings
from coordinator_free.files.network_schema import BASE_MVA_RANGE, read_branch, read_bus
from coordinator_free.files.plant_schema import MAX_PRICE
from coordinator_free.files.slot_values import SlotValues
from coordinator_free.files.time_schema import NEEDS_TIME, TIME_KEYS, Timing, read_timing
from coordinator_free.grid.model import Area, Branch, Bus, Generator, Grid, Line, Serve, name_order
from coordinator_free.grid.series import Place

GRID_FORMAT = 1
MAX_GENERATORS = 250_000
MAX_ELEMENTS = 5_000_000  # the entries of any one part times the horizon
LEASE_RANGE_S = (1, 10**7)

_PARTS = ("generators", "areas", "lines", "buses", "branches", "conflicts")
_SERVED_ONCE = (
    "demand goes by slot, but each area will be served in one slot only; add `slot_length` or "
    '`serve = "every-slot"` to serve every slot, or `serve = "once"` if one is meant'
)
_Named = TypeVar("_Named", Area, Line, Generator, Bus, Branch)


def grid_from_document(
    document: object, source: str, default_name: str, folder: Path = Path(), start: object = None
) -> Grid:
    """The files that it names are looked for in `folder`. A `start` overrides the document's."""
    if not isinstance(document, dict) or not document:
        raise InputError(f"{source}: holds no grid; `cfree example` prints one to start from")
    top = Fields(document, source, [])
    if (found := top.whole("format", GRID_FORMAT, 1, 10**6)) > GRID_FORMAT:
        raise InputError(
            f"{source}: format {found} is newer than this release reads; upgrade coordinator-free"
        )
    top.allow("format", "name", "horizon", "serve", "lease_s", "base_mva", *TIME_KEYS, "reserve_mw", *_PARTS)
    if isinstance(document.get("generators"), dict) and "file" in document["generators"]:
        top.table = document = document | {"generators": _plant_table(top.inner("generators"), folder)}
    name = top.as_name("name", document.get("name", default_name)) or default_name
    horizon = top.whole("horizon", 0 if document.get("horizon") is not None else 1, 1, MAX_HORIZON)
    _refuse_oversize(top, horizon)
    timing = read_timing(top, start)
    slots = SlotValues(horizon, timing, folder)
    serve, lease_s = _serve(top, timing), _lease(top)
    base_mva = top.real("base_mva", *BASE_MVA_RANGE) or 100.0
    metered = _gives_mw(document)
    reserve = slots.read(top, "reserve_mw", Place("grid", "", "reserve_w")) if timing.slot_s else ()
    if reserve and not metered:
        top.report("reserve_mw", "needs a grid in MW; give generators max_mw and areas demand_mw")

    areas: dict[str, Area] = {}
    for fields in top.tables("areas"):
        _define(areas, fields, _area(fields, slots, metered, bool(document.get("buses"))))
    lines: dict[str, Line] = {}
    for fields in top.tables("lines"):
        fields.allow("name", "units")
        _define(lines, fields, Line(fields.name("name") or "", fields.whole("units", 1, 0, MAX_GENERATORS)))
    buses: dict[str, Bus] = {}
    for fields in top.tables("buses"):
        _define(buses, fields, read_bus(fields, slots, areas))
    branches: dict[str, Branch] = {}
    for fields in top.tables("branches"):
        _define(branches, fields, read_branch(fields, buses, base_mva))
    areas = areas or {bus.area: Area(bus.area) for bus in buses.values() if bus.area is not None}
    generators: dict[str, Generator] = {}
    setting = Setting(slots, areas, lines, buses, metered)
    plants = {}
    for fields in top.tables("generators"):
        _define(generators, fields, generator := read_generator(fields, setting))
        if generator.costs and generator.costs.plant:
            plants[generator.name] = fields
    conflicts = {_conflict(fields, generators) for fields in top.tables("conflicts")}

    if not areas and not document.get("generators"):
        top.report("generators", "there are none; add at least one")
    elif not areas and metered:
        top.report(
            "areas", "none has a demand; give demand_mw under [[areas]], or under [[buses]] with an area"
        )
    for generator in generators.values():
        for area in generator.areas if generator.area is None else (generator.area,):
            areas.setdefault(area, Area(area))
        if generator.line is not None:
            lines.setdefault(generator.line, Line(generator.line))
    if not areas and not top.problems:
        top.report("areas", "there are none; add [[areas]]")
    _stop_at_problems(top)
    grid = Grid(
        name,
        _ordered(areas),
        _ordered(lines),
        _ordered(generators),
        horizon,
        serve,
        lease_s,
        _ordered(buses),
        _ordered(branches),
        tuple(sorted(conflicts, key=lambda group: [name_order(member) for member in group])),
        base_mva if buses else 100.0,
        reserve_w=reserve,
        **timing._asdict(),
    )
    demands = (*(area.demand_w for area in grid.areas), *(bus.demand_w for bus in grid.buses))
    if "serve" not in document and not grid.timed and any(len(demand) > 1 for demand in demands):
        grid = replace(grid, cautions=(_SERVED_ONCE,))
    if grid.timed:
        grid = slots.cut(grid, top)
        _stop_at_problems(top)
        for name, fields in plants.items():
            check_plant(fields, grid, grid.generators[grid.ranks[name]])
        _check_signs(top, grid)
        _stop_at_problems(top)
    return grid


def _stop_at_problems(top: Fields) -> None:
    if top.problems:
        raise InputError(*top.problems)


def _plant_table(fields: Fields, folder: Path) -> list[Located]:
    from coordinator_free.files.sheets.plant_table import read_plant_table

    fields.allow("file")
    if not isinstance(file := fields.get("file"), str):
        fields.report("file", f"is {show(file)}; write the name of a CSV or xlsx file, in quotes")
        raise InputError(*fields.problems)
    return read_plant_table(folder / file)


def _check_signs(top: Fields, grid: Grid) -> None:
    if min(grid.reserve_w, default=0) < 0:
        top.report("reserve_mw", "is negative; use 0 or more")
    for area in grid.areas:
        if min(area.shed_per_mwh, default=0) < 0:
            top.report(f"areas ({area.name!r})", "the cost of shedding is negative; use 0 or more")


def _gives_mw(document: dict[str, Any]) -> bool:
    keys = (("buses", "name"), ("areas", "demand_mw"), ("generators", "max_mw"), ("generators", "min_mw"))
    return any(
        isinstance(entry, dict) and entry.get(written) is not None
        for part, key in keys
        for written in spellings((key,))
        if isinstance(entries := document.get(part), list)
        for entry in entries
    )


def _area(fields: Fields, slots: SlotValues, metered: bool, has_buses: bool) -> Area:
    fields.allow("name", "demand_mw", "shed_cost_per_mwh")
    name = fields.name("name") or ""
    area = Area(
        name,
        slots.read(fields, "demand_mw", Place("area", name, "demand_w")),
        slots.read(fields, "shed_cost_per_mwh", Place("area", name, "shed_per_mwh"), MAX_PRICE),
    )
    if area.shed_per_mwh and not (slots.timing.slot_s and metered):
        needs_mw = "needs a grid in MW; give generators max_mw and areas demand_mw"
        fields.report("shed_cost_per_mwh", needs_mw if slots.timing.slot_s else NEEDS_TIME)
    if area.demand_w and has_buses:
        fields.report("demand_mw", "has no place in the network; move it to the area's [[buses]]")
    elif metered and not area.demand_w and not has_buses:
        fields.report("demand_mw", "is missing; in a grid that gives MW, every area needs it")
    return area


def _conflict(fields: Fields, generators: Collection[str]) -> tuple[str, ...]:
    fields.allow("generators")
    group = fields.names("generators", generators, "generators")
    if len(group) == 1:
        fields.report("generators", f"holds only {group[0]!r}; a conflict needs two")
    return group


def _refuse_oversize(top: Fields, horizon: int) -> None:
    for key in _PARTS:
        entries = top.table.get(key)
        count = len(entries) if isinstance(entries, list) else 0
        if count > MAX_GENERATORS:
            top.report(key, f"there are {count:,}, over the limit of {MAX_GENERATORS:,}; split the grid")
        elif count * horizon > MAX_ELEMENTS:
            top.report(
                key, f"{count:,} times {horizon:,} slots is over {MAX_ELEMENTS:,}; shorten the horizon"
            )
        else:
            continue
        raise InputError(*top.problems)


def _serve(top: Fields, timing: Timing) -> Serve:
    serve = top.table.get("serve", "every-slot" if timing.slot_s else "once")
    if timing.slot_s and serve == "once":
        top.report("serve", 'is "once", but a grid with `slot_length` is served in every slot; leave it out')
    if serve not in ("once", "every-slot"):
        top.report("serve", f'is {show(serve)}; use "once" or "every-slot"')
    return "every-slot" if serve == "every-slot" else "once"


def _lease(top: Fields) -> float | None:
    if (value := top.table.get("lease_s")) is None:
        return None
    seconds, (least, most) = as_decimal(value), LEASE_RANGE_S
    if seconds is None or not seconds.is_finite() or not least <= seconds <= most:
        top.refuse_number("lease_s", value, f"use {least} to {most:,} seconds, or leave it out for no lease")
        return None
    return float(seconds)


def _define(known: dict[str, _Named], fields: Fields, entry: _Named) -> None:
    if entry.name in known:
        fields.report("name", f"{entry.name!r} is repeated; give each its own name")
    elif entry.name:
        known[entry.name] = entry


def _ordered(known: dict[str, _Named]) -> tuple[_Named, ...]:
    return tuple(known[name] for name in sorted(known, key=name_order))
