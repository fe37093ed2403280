"""A unit commitment case of PGLib-UC. Each of its rules is a key of a timed grid, so nothing is left out."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, show
from coordinator_free.files.generator_schema import MAX_HORIZON
from coordinator_free.grid.costs import MAX_COST, MAX_MW, SCALE
from coordinator_free.importer.case import WHOLE_AREA

_AMOUNTS = {
    "power_output_minimum": "min_mw",
    "power_output_maximum": "max_mw",
    "ramp_up_limit": "ramp_up_mw_per_h",
    "ramp_down_limit": "ramp_down_mw_per_h",
    "ramp_startup_limit": "start_up_mw",
    "ramp_shutdown_limit": "shut_down_mw",
}
_HOURS = ("time_up_minimum", "time_down_minimum", "time_up_t0", "time_down_t0")
_THERMAL = (
    *_AMOUNTS,
    *_HOURS,
    "must_run",
    "unit_on_t0",
    "power_output_t0",
    "startup",
    "piecewise_production",
)
_MOST_HOURS = 500_000
_ROUNDING = Decimal(1) / SCALE


def is_unit_commitment(text: str) -> bool:
    return '"thermal_generators"' in text


def unit_commitment_document(case: object, source: str) -> dict[str, Any]:
    """The keys of its grid file."""
    top = Fields(case if isinstance(case, dict) else {}, source, [])
    _expect(top, ("time_periods", "demand", "thermal_generators"), ("reserves", "renewable_generators"))
    horizon = top.whole("time_periods", 0, 1, MAX_HORIZON)
    document = {
        "horizon": horizon,
        "slot_length": "1h",
        "reserve_mw": _by_hour(top, "reserves", horizon),
        "areas": [{"name": WHOLE_AREA, "demand_mw": _by_hour(top, "demand", horizon)}],
        "generators": [
            *({"name": name} | _thermal(unit) for name, unit in _units(top, "thermal_generators")),
            *({"name": n} | _renewable(unit, horizon) for n, unit in _units(top, "renewable_generators")),
        ],
    }
    if top.problems:
        raise InputError(*top.problems)
    return document


def _expect(fields: Fields, needed: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
    for key in needed:
        if fields.get(key) is None:
            fields.report(key, "is missing; add it")
    for key in fields.table:
        if key not in needed and key not in optional:
            fields.report(show(key), "is no part of PGLib-UC's model, and would not count; remove it")


def _units(top: Fields, key: str) -> Iterator[tuple[str, Fields]]:
    units = top.inner(key)
    return ((name, units.inner(name)) for name in units.table)


def _amount(fields: Fields, key: str, limit: int = MAX_MW) -> Decimal:
    value = fields.get(key)
    return Decimal() if value is None else Decimal(fields.as_amount(key, value, limit)) / SCALE


def _by_hour(fields: Fields, key: str, horizon: int) -> Decimal | list[Decimal] | None:
    amounts = [Decimal(watts) / SCALE for watts in fields.by_slot(key, horizon)]
    return amounts if len(set(amounts)) > 1 else next(iter(amounts), None)


def _hours(fields: Fields, key: str) -> str:
    return f"{fields.whole(key, 0, 0, _MOST_HOURS)}h"


def _flag(fields: Fields, key: str) -> bool:
    value = fields.get(key)
    return bool(value if isinstance(value, bool) else fields.whole(key, 0, 0, 1))


def _thermal(unit: Fields) -> dict[str, Any]:
    _expect(unit, _THERMAL, ("name",))
    on = _flag(unit, "unit_on_t0")
    starts = []
    for step in unit.tables("startup"):
        _expect(step, ("lag", "cost"))
        starts.append([_hours(step, "lag"), _amount(step, "cost", MAX_COST)])
    return {
        **{ours: _amount(unit, theirs) for theirs, ours in _AMOUNTS.items()},
        **_running_cost(unit),
        "start_cost": starts or None,
        "min_up": _hours(unit, "time_up_minimum"),
        "min_down": _hours(unit, "time_down_minimum"),
        "must_run": _flag(unit, "must_run"),
        "initial": {
            "on": on,
            "for": _hours(unit, "time_up_t0" if on else "time_down_t0"),
            "mw": _amount(unit, "power_output_t0") if on else None,
        },
    }


def _running_cost(unit: Fields) -> dict[str, Any]:
    """A corner on the line between its neighbours is dropped: once rounded, it could bend the wrong way."""
    corners: list[list[Decimal]] = []
    for point in unit.tables("piecewise_production"):
        _expect(point, ("mw", "cost"))
        mw, cost = _amount(point, "mw"), _amount(point, "cost", MAX_COST)
        while len(corners) > 1 and corners[-2][0] < corners[-1][0] < mw:
            (left_mw, left_cost), (middle_mw, middle_cost) = corners[-2:]
            on_line = left_cost + (cost - left_cost) * (middle_mw - left_mw) / (mw - left_mw)
            if abs(middle_cost - on_line) > _ROUNDING:
                break
            corners.pop()
        corners.append([mw, cost])
    if unit.get("piecewise_production") == []:
        unit.report("piecewise_production", "is empty; give the cost at the least and the most output")
    return {"cost_per_hour": corners[0][1]} if len(corners) == 1 else {"cost_curve": corners}


def _renewable(unit: Fields, horizon: int) -> dict[str, Any]:
    _expect(unit, ("power_output_minimum", "power_output_maximum"), ("name",))
    return {
        "min_mw": _by_hour(unit, "power_output_minimum", horizon),
        "max_mw": _by_hour(unit, "power_output_maximum", horizon),
        "must_run": True,
        "gives_reserve": False,
        "initial": {"on": True},
    }
