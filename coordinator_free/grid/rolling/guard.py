"""The last check on a setpoint. A stored plan knows nothing of what has happened since it was made.

It can only switch a plant off or move its output, and so never takes a line slot that the plan does not hold.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from coordinator_free.grid.costs import in_slot
from coordinator_free.grid.local_time import HOUR_S
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Plant, Storage
from coordinator_free.grid.rolling.history import History, nominal
from coordinator_free.grid.rolling.inputs import Inputs
from coordinator_free.grid.rolling.own_data import own_keys
from coordinator_free.grid.units import unit_for

_ROUNDING = 2  # watts or watt-hours, by which a plan in whole numbers may miss a limit
_WORTH_A_WARNING = 0.01  # of the planned output


class Allowed(NamedTuple):
    on: bool
    watts: int
    warning: str = ""


def allowed(
    grid: Grid, rank: int, history: History, inputs: Inputs, now_s: float, on: bool, watts: int
) -> Allowed:
    if not on:
        return Allowed(False, 0)
    name, now_s = grid.generators[rank].name, nominal(now_s, grid.slot_s)
    slot = math.floor(now_s / grid.slot_s)
    costs, _ = own_keys(replace(grid, start_s=(slot - 1) * grid.slot_s, horizon=2), rank, inputs)
    if costs.fixed_at(1) is None or (
        costs.plant and in_slot(costs.plant.min_w, 1) > in_slot(costs.plant.max_w, 1)
    ):
        return Allowed(False, 0, f"{name} is off against its plan, since it is not available")
    if (plant := costs.plant) is None:
        return Allowed(True, watts)
    off_s = math.inf if history.on or history.since_s is None else now_s - history.since_s
    if plant.min_down_s and -grid.slot_s < off_s < plant.min_down_s:  # `now_s` may be the slot's start
        return Allowed(False, 0, f"{name} is off against its plan, since its minimum time off is not over")
    ranges = [("its ramp", _ramp_range(plant, history.before(slot), grid.slot_s))]
    ranges.append(("its limits", (in_slot(plant.min_w, 1), in_slot(plant.max_w, 1))))
    if plant.storage:
        hours = ((slot + 1) * grid.slot_s - now_s) / HOUR_S
        stored_wh = history.at(now_s, plant.storage).stored_wh or 0.0
        ranges.append(("its stored energy", _energy_range(plant.storage, stored_wh, hours)))
    given, cause = watts, ""
    for reason, (least, most) in ranges:
        if not least - _ROUNDING <= given <= most + _ROUNDING:
            given, cause = round(min(max(given, least), most)), reason
    if abs(given - watts) <= abs(watts) * _WORTH_A_WARNING:
        return Allowed(True, given)
    power = unit_for(max(abs(given), abs(watts))).closely
    return Allowed(
        True, given, f"{name} gives {power(given)} and not the planned {power(watts)}, for {cause}"
    )


def _ramp_range(plant: Plant, before_w: tuple[int, ...] | None, slot_s: int) -> tuple[float, float]:
    up, down = (
        math.inf if ramp is None else ramp * slot_s / HOUR_S
        for ramp in (plant.ramp_up_w_per_h, plant.ramp_down_w_per_h)
    )
    earlier, least = in_slot(plant.min_w, 0), in_slot(plant.min_w, 1)
    if before_w is None:
        return -math.inf, min(max(least, 0) + up, math.inf if plant.start_up_w is None else plant.start_up_w)
    above = [max(0, watts - earlier) for watts in before_w]
    return least + min(above, default=-math.inf) - down, least + max(above, default=math.inf) + up


def _energy_range(storage: Storage, stored_wh: float, hours: float) -> tuple[float, float]:
    left_wh = stored_wh * storage.retention(hours)
    room_wh, spare_wh = max(0.0, storage.max_wh - left_wh), max(0.0, left_wh - storage.min_wh)
    return (
        -(room_wh and room_wh + _ROUNDING) / storage.charge_efficiency / hours,
        (spare_wh and spare_wh + _ROUNDING) * storage.discharge_efficiency / hours,
    )
