"""The grid file's keys and limits: a parsed document in, and a Grid or all its problems out."""

from collections.abc import Collection
from typing import TypeVar

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, as_decimal, show
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Area, Generator, Grid, Line, Serve, name_order

GRID_FORMAT = 1
MAX_GENERATORS = 250_000
MAX_HORIZON = 10_000
MAX_ELEMENTS = 5_000_000  # generators, or areas, times the horizon
LEASE_RANGE_S = (1, 10**7)

_Named = TypeVar("_Named", Area, Line, Generator)


def grid_from_document(document: object, source: str, default_name: str) -> Grid:
    if not isinstance(document, dict) or not document:
        raise InputError(f"{source}: holds no grid; `cfree example` prints one to start from")
    top = Fields(document, source, [])
    if (found := top.whole("format", GRID_FORMAT, 1, 10**6)) > GRID_FORMAT:
        raise InputError(
            f"{source}: format {found} is newer than this release reads; upgrade coordinator-free"
        )
    top.allow("format", "name", "horizon", "serve", "lease_s", "areas", "lines", "generators")
    name = top.as_name("name", document.get("name", default_name)) or default_name
    horizon = top.whole("horizon", 0 if document.get("horizon") is not None else 1, 1, MAX_HORIZON)
    _refuse_oversize(top, horizon)
    serve, lease_s = _serve(top), _lease(top)

    areas: dict[str, Area] = {}
    for fields in top.tables("areas"):
        fields.allow("name")
        _define(areas, fields, Area(fields.name("name") or ""))
    lines: dict[str, Line] = {}
    for fields in top.tables("lines"):
        fields.allow("name", "units")
        _define(lines, fields, Line(fields.name("name") or "", fields.whole("units", 1, 0, MAX_GENERATORS)))
    generators: dict[str, Generator] = {}
    for fields in top.tables("generators"):
        _define(generators, fields, _generator(fields, horizon, areas, lines))
    if not document.get("generators") and not areas:
        top.report("generators", "there are none; add at least one")
    if top.problems:
        raise InputError(*top.problems)

    for generator in generators.values():
        areas.setdefault(generator.area, Area(generator.area))
        if generator.line is not None:
            lines.setdefault(generator.line, Line(generator.line))
    return Grid(name, _ordered(areas), _ordered(lines), _ordered(generators), horizon, serve, lease_s)


def read_costs(fields: Fields, horizon: int) -> Costs | None:
    """A generator's private keys. A horizon of 0 is one that could not be read."""
    if "cost" not in fields.table:
        return None
    cost = fields.table["cost"]
    if not isinstance(cost, list):
        return Costs((fields.as_cost("cost", cost),))
    if horizon and len(cost) != horizon:
        fields.report(
            "cost", f"has {len(cost)} values but the horizon is {horizon}; give {horizon}, or one number"
        )
    return Costs(
        tuple(fields.as_cost(f"cost[{time}]", value) for time, value in enumerate(cost[:MAX_HORIZON]))
    )


def _generator(fields: Fields, horizon: int, areas: Collection[str], lines: Collection[str]) -> Generator:
    fields.allow("name", "area", "line", "delay", "cost")
    name, area, line = fields.name("name"), fields.name("area"), fields.name("line", required=False)
    for key, value, declared in (("area", area, areas), ("line", line, lines)):
        if value is not None and declared and value not in declared:
            fields.report_unknown(key, f"{value!r} is not among the {key}s", value, declared)
    delay = fields.whole("delay", 0, 0, MAX_HORIZON)
    return Generator(name or "", area or "", line, delay, read_costs(fields, horizon))


def _refuse_oversize(top: Fields, horizon: int) -> None:
    for key in ("generators", "areas", "lines"):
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
