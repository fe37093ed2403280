"""The grid file's keys and limits: a parsed document in, and a Grid or all its problems out."""

from collections.abc import Collection
from typing import Any, TypeVar

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, as_decimal, show
from coordinator_free.files.generator_schema import MAX_HORIZON as MAX_HORIZON
from coordinator_free.files.generator_schema import Setting, read_generator
from coordinator_free.files.generator_schema import read_costs as read_costs
from coordinator_free.files.network_schema import BASE_MVA_RANGE, read_branch, read_bus
from coordinator_free.grid.model import Area, Branch, Bus, Generator, Grid, Line, Serve, name_order

GRID_FORMAT = 1
MAX_GENERATORS = 250_000
MAX_ELEMENTS = 5_000_000  # the entries of any one part times the horizon
LEASE_RANGE_S = (1, 10**7)

_PARTS = ("generators", "areas", "lines", "buses", "branches", "conflicts")
_Named = TypeVar("_Named", Area, Line, Generator, Bus, Branch)


def grid_from_document(document: object, source: str, default_name: str) -> Grid:
    if not isinstance(document, dict) or not document:
        raise InputError(f"{source}: holds no grid; `cfree example` prints one to start from")
    top = Fields(document, source, [])
    if (found := top.whole("format", GRID_FORMAT, 1, 10**6)) > GRID_FORMAT:
        raise InputError(
            f"{source}: format {found} is newer than this release reads; upgrade coordinator-free"
        )
    top.allow("format", "name", "horizon", "serve", "lease_s", "base_mva", *_PARTS)
    name = top.as_name("name", document.get("name", default_name)) or default_name
    horizon = top.whole("horizon", 0 if document.get("horizon") is not None else 1, 1, MAX_HORIZON)
    _refuse_oversize(top, horizon)
    serve, lease_s = _serve(top), _lease(top)
    base_mva = top.real("base_mva", *BASE_MVA_RANGE) or 100.0
    metered = _gives_mw(document)

    areas: dict[str, Area] = {}
    for fields in top.tables("areas"):
        _define(areas, fields, _area(fields, horizon, metered, bool(document.get("buses"))))
    lines: dict[str, Line] = {}
    for fields in top.tables("lines"):
        fields.allow("name", "units")
        _define(lines, fields, Line(fields.name("name") or "", fields.whole("units", 1, 0, MAX_GENERATORS)))
    buses: dict[str, Bus] = {}
    for fields in top.tables("buses"):
        _define(buses, fields, read_bus(fields, horizon, areas))
    branches: dict[str, Branch] = {}
    for fields in top.tables("branches"):
        _define(branches, fields, read_branch(fields, buses, base_mva))
    areas = areas or {bus.area: Area(bus.area) for bus in buses.values() if bus.area is not None}
    generators: dict[str, Generator] = {}
    setting = Setting(horizon, areas, lines, buses, metered)
    for fields in top.tables("generators"):
        _define(generators, fields, read_generator(fields, setting))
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
    if top.problems:
        raise InputError(*top.problems)
    return Grid(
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
    )


def _gives_mw(document: dict[str, Any]) -> bool:
    keys = (("buses", "name"), ("areas", "demand_mw"), ("generators", "max_mw"), ("generators", "min_mw"))
    return any(
        isinstance(entry, dict) and entry.get(key) is not None
        for part, key in keys
        if isinstance(entries := document.get(part), list)
        for entry in entries
    )


def _area(fields: Fields, horizon: int, metered: bool, has_buses: bool) -> Area:
    fields.allow("name", "demand_mw")
    area = Area(fields.name("name") or "", fields.by_slot("demand_mw", horizon))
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


def _serve(top: Fields) -> Serve:
    serve = top.table.get("serve", "once")
    if serve not in ("once", "every-slot"):
        top.report("serve", f'is {show(serve)}; use "once" or "every-slot"')
    return "every-slot" if serve == "every-slot" else "once"


def _lease(top: Fields) -> float | None:
    if (value := top.table.get("lease_s")) is None:
        return None
    seconds, (least, most) = as_decimal(value), LEASE_RANGE_S
    if seconds is None or not seconds.is_finite() or not least <= seconds <= most:
        top.report(
            "lease_s", f"is {show(value)}; use {least} to {most:,} seconds, or leave it out for no lease"
        )
        return None
    return float(seconds)


def _define(known: dict[str, _Named], fields: Fields, entry: _Named) -> None:
    if entry.name in known:
        fields.report("name", f"{entry.name!r} is repeated; give each its own name")
    elif entry.name:
        known[entry.name] = entry


def _ordered(known: dict[str, _Named]) -> tuple[_Named, ...]:
    return tuple(known[name] for name in sorted(known, key=name_order))
