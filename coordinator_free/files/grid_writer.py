"""A Grid as the text of a TOML grid file that reads back equal."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import tomli_w

from coordinator_free.files.grid_schema import GRID_FORMAT
from coordinator_free.files.plant_schema import BY_SLOT
from coordinator_free.grid.costs import SCALE, as_text
from coordinator_free.grid.local_time import duration_text, iso_time
from coordinator_free.grid.model import Branch, Generator, Grid, short_hash
from coordinator_free.grid.plant import Initial, Plant
from coordinator_free.grid.series import Kind, Place

_KEYS = {
    "reserve_w": "reserve_mw",
    "demand_w": "demand_mw",
    "shed_per_mwh": "shed_cost_per_mwh",
    "fixed": "cost",
    "per_mw": "cost_per_mw",
    **{field: key for field, (key, _) in BY_SLOT.items()},
}


def grid_to_toml(grid: Grid) -> str:
    """A rolling grid's text names the files that `series_files` gives."""
    top = {
        "format": GRID_FORMAT,
        "name": grid.name,
        "horizon": grid.horizon,
        "serve": grid.serve,
        "lease_s": grid.lease_s,
        "base_mva": grid.base_mva if grid.buses else None,
    }
    if grid.timed:
        top |= {
            "slot_length": duration_text(grid.slot_s),
            "start": grid.slot_time(0),
            "timezone": grid.timezone,
            "rolling": grid.rolling or None,
            **_slot_keys(grid, "grid", "", reserve_w=grid.reserve_w),
        }
    parts: dict[str, Iterable[dict[str, Any]]] = {
        "areas": (
            {"name": a.name}
            | _slot_keys(grid, "area", a.name, demand_w=a.demand_w, shed_per_mwh=a.shed_per_mwh)
            for a in grid.areas
        ),
        "lines": ({"name": line.name, "units": line.units} for line in grid.lines),
        "buses": (
            {"name": b.name, "area": b.area} | _slot_keys(grid, "bus", b.name, demand_w=b.demand_w)
            for b in grid.buses
        ),
        "branches": map(_branch, grid.branches),
        "generators": (_generator(grid, generator) for generator in grid.generators),
        "conflicts": ({"generators": group} for group in grid.conflicts),
    }
    tables = (f"[[{key}]]\n{_table(table)}" for key, part in parts.items() for table in part)
    return "\n".join([_table(top), *tables])


def series_files(grid: Grid) -> dict[str, str]:
    """The name and CSV text of each file that `grid_to_toml` names. Each holds one series, and no more."""
    files = {}
    for place, series in grid.series.items():
        rows = (
            f"{iso_time(time_s, grid.timezone)},{'' if value is None else as_text(value)}\n"
            for time_s, value in zip(series.edges_s, series.values, strict=False)
        )
        if series.edges_s:
            files[_file_name(place)] = f"time,{_KEYS[place.field]}\n{''.join(rows)}"
    return files


def _file_name(place: Place) -> str:
    label = re.sub(r"[^a-z0-9]+", "-", place.name.lower())[:40].strip("-")
    unique = label if label == place.name else f"{label}-{short_hash(place.name)[:8]}"
    return ".".join(filter(None, (place.kind, unique, _KEYS[place.field], "csv")))


def _slot_keys(grid: Grid, kind: Kind, name: str, **fields: tuple[int | None, ...]) -> dict[str, object]:
    table = {}
    for field, amounts in fields.items():
        place, key = Place(kind, name, field), _KEYS[field]
        if (series := grid.series.get(place)) is None:
            table[key] = _by_slot(amounts)
        elif series.edges_s:
            table[key] = {"file": _file_name(place), "column": key}
        else:
            daily = {f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}": _amount(v) for s, v in series.daily}
            table[key] = {"daily": daily}
    return table


def _branch(branch: Branch) -> dict[str, Any]:
    return {
        "name": branch.name,
        "from": branch.from_bus,
        "to": branch.to_bus,
        "reactance": branch.reactance,
        "rating_mw": None if branch.rating_w is None else _amount(branch.rating_w),
        "shift_deg": branch.shift_deg or None,
        "min_angle_deg": branch.min_angle_deg,
        "max_angle_deg": branch.max_angle_deg,
    }


def _generator(grid: Grid, generator: Generator) -> dict[str, Any]:
    table: dict[str, Any] = {
        "name": generator.name,
        "area": generator.area,
        "areas": (generator.areas or "all") if generator.area is None else None,
        "bus": generator.bus,
        "line": generator.line,
        "delay": generator.delay or generator.notice or None,
        "min_mw": _by_slot(generator.min_w),
        "max_mw": _by_slot(generator.max_w),
    }
    if (costs := generator.costs) is not None:
        table |= _slot_keys(grid, "generator", generator.name, fixed=costs.fixed, per_mw=costs.per_mw)
        if table["cost"] == 0 and (costs.per_mw or costs.curve or costs.plant):
            del table["cost"]
        table["cost_curve"] = [[_amount(watts), _amount(cost)] for watts, cost in costs.curve] or None
        if costs.plant:
            by_slot = {field: getattr(costs.plant, field) for field in BY_SLOT}
            table |= _slot_keys(grid, "generator", generator.name, **by_slot) | _plant(costs.plant)
    return table


def _plant(plant: Plant) -> dict[str, Any]:
    initial, storage = plant.initial, plant.storage
    starts = [[duration_text(off_s), _amount(cost)] for off_s, cost in plant.start_costs]
    table: dict[str, Any] = {
        "start_cost": starts[0][1]
        if len(starts) == 1 and starts[0][0] == "0s" and starts[0][1]
        else starts or None,
        "min_up": duration_text(plant.min_up_s) if plant.min_up_s else None,
        "min_down": duration_text(plant.min_down_s) if plant.min_down_s else None,
        "ramp_up_mw_per_h": _optional(plant.ramp_up_w_per_h),
        "ramp_down_mw_per_h": _optional(plant.ramp_down_w_per_h),
        "start_up_mw": _optional(plant.start_up_w),
        "shut_down_mw": _optional(plant.shut_down_w),
        "must_run": plant.must_run[0] if len(plant.must_run) == 1 else plant.must_run or None,
        "gives_reserve": None if plant.gives_reserve else False,
    }
    if initial != Initial():
        so_long = None if initial.for_s is None else duration_text(initial.for_s)
        table["initial"] = {"on": initial.on, "for": so_long, "mw": _optional(initial.watts)}
    if storage:
        table["storage"] = {
            "max_mwh": _amount(storage.max_wh),
            "min_mwh": _amount(storage.min_wh),
            "initial_mwh": _amount(storage.initial_wh),
            "final_mwh": _amount(storage.final_wh),
            "charge_efficiency": storage.charge_efficiency,
            "discharge_efficiency": storage.discharge_efficiency,
            "loss_per_h": storage.loss_per_h or None,
        }
    return table


def _optional(millionths: int | None) -> int | Decimal | None:
    return None if millionths is None else _amount(millionths)


def _by_slot(amounts: tuple[int | None, ...]) -> object:
    if len(amounts) > 1:
        return [_amount(amount) for amount in amounts]
    return _amount(amounts[0]) if amounts else None


def _amount(millionths: int | None) -> int | Decimal:
    if millionths is None:
        return Decimal("inf")
    return Decimal(as_text(millionths)) if millionths % SCALE else millionths // SCALE


def _table(table: dict[str, Any]) -> str:
    return "".join(f"{key} = {_value(value)}\n" for key, value in table.items() if value is not None)


def _value(value: object) -> str:
    """tomli_w would give each number of a list, and of a curve's corner, a line of its own."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        pairs = (
            f"{k if k.isidentifier() else _value(k)} = {_value(v)}" for k, v in value.items() if v is not None
        )
        return f"{{ {', '.join(pairs)} }}"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
