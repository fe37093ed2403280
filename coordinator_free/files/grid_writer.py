"""A Grid as the text of a TOML grid file that reads back equal."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import tomli_w

from coordinator_free.files.grid_schema import GRID_FORMAT
from coordinator_free.grid.costs import SCALE, as_text
from coordinator_free.grid.model import Branch, Generator, Grid


def grid_to_toml(grid: Grid) -> str:
    top = {
        "format": GRID_FORMAT,
        "name": grid.name,
        "horizon": grid.horizon,
        "serve": grid.serve,
        "lease_s": grid.lease_s,
        "base_mva": grid.base_mva if grid.buses else None,
    }
    parts: dict[str, Iterable[dict[str, Any]]] = {
        "areas": ({"name": area.name, "demand_mw": _by_slot(area.demand_w)} for area in grid.areas),
        "lines": ({"name": line.name, "units": line.units} for line in grid.lines),
        "buses": ({"name": b.name, "area": b.area, "demand_mw": _by_slot(b.demand_w)} for b in grid.buses),
        "branches": map(_branch, grid.branches),
        "generators": map(_generator, grid.generators),
        "conflicts": ({"generators": group} for group in grid.conflicts),
    }
    tables = (f"[[{key}]]\n{_table(table)}" for key, part in parts.items() for table in part)
    return "\n".join([_table(top), *tables])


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


def _generator(generator: Generator) -> dict[str, Any]:
    table: dict[str, Any] = {
        "name": generator.name,
        "area": generator.area,
        "areas": (generator.areas or "all") if generator.area is None else None,
        "bus": generator.bus,
        "line": generator.line,
        "delay": generator.delay or None,
        "min_mw": _by_slot(generator.min_w),
        "max_mw": _by_slot(generator.max_w),
    }
    if (costs := generator.costs) is not None:
        implied = costs.fixed == (0,) and (costs.per_mw or costs.curve)
        table["cost"] = None if implied else _by_slot(costs.fixed)
        table["cost_per_mw"] = _by_slot(costs.per_mw)
        table["cost_curve"] = [[_amount(watts), _amount(cost)] for watts, cost in costs.curve] or None
    return table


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
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
