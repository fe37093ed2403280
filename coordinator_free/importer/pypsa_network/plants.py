"""PyPSA's generators and storage units as the keys of [[generators]]."""

import math
from typing import Any, NamedTuple

import numpy as np

from coordinator_free.importer.case import Notes
from coordinator_free.importer.pypsa_network.components import Components, Values, by_slot

_SHARED = "bus p_nom p_min_pu p_max_pu marginal_cost"
_GENERATOR = """p_set p_init marginal_cost_quadratic committable start_up_cost stand_by_cost min_up_time
    min_down_time up_time_before down_time_before ramp_limit_up ramp_limit_down ramp_limit_start_up
    ramp_limit_shut_down"""
_STORAGE = """max_hours efficiency_store efficiency_dispatch standing_loss state_of_charge_initial
    state_of_charge_set spill_cost"""
_SLACK_MW = 1e-7


class Unit(NamedTuple):
    name: str
    kind: str
    bus: str
    least: Values
    most: Values
    keys: dict[str, Any]
    quadratic: float = 0.0


def generators(table: Components, slot_s: int) -> list[Unit]:
    table.read_only(f"{_SHARED} {_GENERATOR}")
    return [_generator(table, name, slot_s) for name in table.active]


def _limits(table: Components, name: str) -> tuple[Values, Values]:
    size = table.number(name, "p_nom")
    least, most = (table.series(name, key) for key in ("p_min_pu", "p_max_pu"))
    if (least > most).any():
        table.refuse(name, "p_min_pu: is above p_max_pu in some snapshot; lower it")
    if size < 0 or (size == math.inf and (least.max() > 0 or most.min() < 0)):
        table.refuse(name, "p_nom: is negative, or infinite with a minimum output; give its size in MW")
        size = 0
    return np.where(least, size, 0) * least, np.where(most, size, 0) * most  # the size may be infinite


def _generator(table: Components, name: str, slot_s: int) -> Unit:
    least, most = _limits(table, name)
    committable, fixed = table.number(name, "committable"), table.series(name, "p_set", optional=True)
    if (given := ~np.isnan(fixed)).any():
        if committable or (fixed < least - _SLACK_MW).any() or (fixed > most + _SLACK_MW).any():
            table.refuse(name, "p_set: lies outside its limits, or it is committable; remove p_set")
        least, most = np.where(given, fixed, least), np.where(given, fixed, most)
    keys: dict[str, Any] = {
        "cost_per_mwh": by_slot(table.series(name, "marginal_cost")),
        "initial": {"on": True},
    }
    keys |= _commitment(table, name, slot_s) if committable else {"must_run": True}
    keys |= _ramps(table, name, least, most, slot_s)
    before = table.number(name, "p_init", optional=True)
    if table.number(name, "up_time_before") and not math.isnan(before):
        keys["initial"] = {**keys["initial"], "mw": before}
    quadratic = table.number(name, "marginal_cost_quadratic")
    return Unit(name, table.kind, table.bus(name), least, most, keys, quadratic)


def _commitment(table: Components, name: str, slot_s: int) -> dict[str, Any]:
    """PyPSA counts these times in snapshots."""
    up, down, was_up, was_down = (
        int(table.number(name, key)) * slot_s
        for key in ("min_up_time", "min_down_time", "up_time_before", "down_time_before")
    )
    if was_up and 0 < was_down < down:
        table.refuse(name, "up_time_before: it was both on and off before; set this or down_time_before to 0")
    return {
        "cost_per_hour": by_slot(table.series(name, "stand_by_cost")) or None,
        "start_cost": table.number(name, "start_up_cost"),
        "min_up": f"{up}s",
        "min_down": f"{down}s",
        "initial": {"on": bool(was_up), "for": f"{was_up or was_down}s" if was_up or was_down else None},
    }


def _ramps(table: Components, name: str, least: Values, most: Values, slot_s: int) -> dict[str, float]:
    """Ours bind the output above the minimum, also across a start or a stop. PyPSA's bind the whole."""
    size, committable, keys = table.number(name, "p_nom"), table.number(name, "committable"), {}
    for way, edge in (("up", "start_up"), ("down", "shut_down")):
        ramp, step = (table.number(name, f"ramp_limit_{key}", optional=True) for key in (way, edge))
        if math.isnan(ramp) and math.isnan(step):
            continue
        ramp_mw, step_mw = (size * (1 if math.isnan(share) else share) for share in (ramp, step))
        if not committable and not table.number(name, "up_time_before"):
            table.refuse(name, "up_time_before: is 0, but it is not committable; set it to 1, with p_init")
        if committable and step_mw < most.max():
            keys[f"{edge}_mw"] = step_mw
        before = table.number(name, "p_init", optional=True)
        if ramp_mw >= np.fmax(most.max(), before) - np.fmin(least.min(), before):
            continue
        keys[f"ramp_{way}_mw_per_h"] = ramp_mw * 3600 / slot_s
        if np.ptp(np.clip(0, least, most)) or (committable and least.min() < 0):
            table.refuse(
                name, f"ramp_limit_{way}: needs one minimum here; give one p_min_pu from 0, and no p_set"
            )
        elif committable and min(step_mw, most.max()) > least[0] + ramp_mw + _SLACK_MW:
            table.refuse(
                name,
                f"ramp_limit_{edge}: is unset or above p_min_pu + ramp_limit_{way}, but here the ramp holds "
                "across a start and a stop too; set it to at most that sum",
            )
    return keys


def storage_units(table: Components, notes: Notes) -> list[Unit]:
    table.read_only(f"{_SHARED} {_STORAGE}")
    units = [_storage_unit(table, name) for name in table.active]
    stores = [(unit.name, unit.keys["storage"]) for unit in units]
    notes.about(
        (name for name, store in stores if store["final_mwh"]),
        "storage units that may end above their last state_of_charge_set",
    )
    notes.about(
        (name for name, store in stores if store["loss_per_h"] and store["initial_mwh"]),
        "storage units that have their standing loss in the first slot too, which PyPSA spares them",
    )
    return units


def _storage_unit(table: Components, name: str) -> Unit:
    *earlier, last = table.series(name, "state_of_charge_set", optional=True).tolist()
    if not np.isnan(earlier).all():
        table.refuse(name, "state_of_charge_set: counts only for the last snapshot here; clear the others")
    storage = {
        "max_mwh": table.number(name, "max_hours") * table.number(name, "p_nom"),
        "initial_mwh": table.number(name, "state_of_charge_initial"),
        "final_mwh": 0 if math.isnan(last) else last,
        "charge_efficiency": table.number(name, "efficiency_store"),
        "discharge_efficiency": table.number(name, "efficiency_dispatch"),
        "loss_per_h": table.number(name, "standing_loss"),
    }
    keys: dict[str, Any] = {"cost_per_mwh": by_slot(table.series(name, "marginal_cost")), "storage": storage}
    keys |= {"must_run": True, "initial": {"on": True}}
    return Unit(name, table.kind, table.bus(name), *_limits(table, name), keys)
