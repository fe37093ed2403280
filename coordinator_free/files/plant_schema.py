"""The keys that describe a generator on a timed grid in MW."""

import math
from itertools import pairwise

from coordinator_free.files.durations import as_duration
from coordinator_free.files.fields import Fields, as_truth, show
from coordinator_free.files.slot_values import SlotValues
from coordinator_free.grid.costs import MAX_COST, MAX_MW
from coordinator_free.grid.plant import Initial, Plant, Storage
from coordinator_free.grid.series import Place

MAX_PRICE = 10**9
MAX_MWH = 10**9
MAX_START_COSTS = 100

PLANT_KEYS = (
    "cost_per_mwh",
    "cost_per_hour",
    "credit_per_mwh",
    "start_cost",
    "min_up",
    "min_down",
    "ramp_up_mw_per_h",
    "ramp_down_mw_per_h",
    "start_up_mw",
    "shut_down_mw",
    "must_run",
    "gives_reserve",
    "initial",
    "storage",
)

# The fields of Plant that may be a series, with their keys and limits.
BY_SLOT = {
    "min_w": ("min_mw", MAX_MW),
    "max_w": ("max_mw", MAX_MW),
    "per_hour": ("cost_per_hour", MAX_COST),
    "per_mwh": ("cost_per_mwh", MAX_PRICE),
    "credit_per_mwh": ("credit_per_mwh", MAX_PRICE),
}


def read_plant(fields: Fields, name: str, slots: SlotValues) -> Plant:
    least, most, per_hour, per_mwh, credit = (
        slots.read(fields, key, Place("generator", name, field), limit)
        for field, (key, limit) in BY_SLOT.items()
    )
    if not most:
        fields.report("max_mw", "is missing; in a grid that gives MW, every generator needs it")
    return Plant(
        least,
        most,
        per_hour,
        per_mwh,
        credit,
        _start_costs(fields),
        math.ceil(as_duration(fields, "min_up", fields.get("min_up")) or 0),
        math.ceil(as_duration(fields, "min_down", fields.get("min_down")) or 0),
        _size(fields, "ramp_up_mw_per_h", MAX_MWH),
        _size(fields, "ramp_down_mw_per_h", MAX_MWH),
        _size(fields, "start_up_mw"),
        _size(fields, "shut_down_mw"),
        _must_run(fields, slots),
        fields.flag("gives_reserve", True),
        _initial(fields.inner("initial")),
        None if fields.get("storage") is None else _storage(fields.inner("storage")),
    )


def _size(fields: Fields, key: str, limit: int = MAX_MW) -> int | None:
    if (value := fields.get(key)) is None:
        return None
    if (amount := fields.as_amount(key, value, limit)) < 0:
        fields.report(key, f"is {show(value)}; use 0 or more")
    return abs(amount)


def _start_costs(fields: Fields) -> tuple[tuple[int, int], ...]:
    steps = fields.get("start_cost")
    if not isinstance(steps, list):
        return ((0, cost),) if (cost := _size(fields, "start_cost", MAX_COST)) else ()
    if not 0 < len(steps) <= MAX_START_COSTS or not all(isinstance(s, list) and len(s) == 2 for s in steps):
        remedy = 'write a number, or pairs of time off and cost, such as [["2h", 390], ["12h", 700]]'
        fields.report("start_cost", f"is not a list of 1 to {MAX_START_COSTS} pairs; {remedy}")
        return ()
    known = len(fields.problems)
    costs = sorted(
        (math.ceil(as_duration(fields, key, off) or 0), fields.as_amount(key, cost, MAX_COST))
        for number, (off, cost) in enumerate(steps)
        for key in [f"start_cost[{number}]"]
    )
    if len(fields.problems) > known:
        return ()
    if any(short[0] == long[0] for short, long in pairwise(costs)):
        fields.report("start_cost", "gives one time off twice; keep one")
    elif costs[0][1] < 0 or any(short[1] > long[1] for short, long in pairwise(costs)):
        fields.report("start_cost", "is negative, or falls with the time off; use costs that rise from 0 up")
    return tuple(costs)


def _must_run(fields: Fields, slots: SlotValues) -> tuple[bool, ...]:
    value = fields.get("must_run")
    flags = [as_truth(entry) for entry in value] if isinstance(value, list) else [None]
    if all(isinstance(flag, bool) for flag in flags):
        slots.refuse_list_if_rolling(fields, "must_run")
        return tuple(map(bool, flags)) if fields.has_horizon("must_run", len(flags), slots.horizon) else ()
    return (True,) if fields.flag("must_run", False) else ()


def _initial(fields: Fields) -> Initial:
    fields.allow("on", "for", "mw")
    watts = None if fields.get("mw") is None else fields.as_amount("mw", fields.get("mw"))
    on, seconds = fields.flag("on", bool(watts)), as_duration(fields, "for", fields.get("for"))
    if watts and not on:
        fields.report("mw", "is not 0, but the generator is off; set `on = true`, or leave it out")
    return Initial(on, None if seconds is None else int(seconds), watts if on else None)


def _storage(fields: Fields) -> Storage:
    energies = ("max_mwh", "min_mwh", "initial_mwh", "final_mwh")
    fields.allow(*energies, "charge_efficiency", "discharge_efficiency", "loss_per_h")
    known = len(fields.problems)
    most, least, initial, final = (_size(fields, key, MAX_MWH) for key in energies)
    if most is None:
        fields.report("max_mwh", "is missing; add how much energy it can hold")
    most, least = most or 0, least or 0
    initial = least if initial is None else initial
    if len(fields.problems) == known:
        for key, amount in (("min_mwh", least), ("final_mwh", final or 0)):
            if amount > most:
                fields.report(key, f"is above {fields.written('max_mwh')}; lower it")
    loss = fields.real("loss_per_h", 0, 1) or 0.0
    return Storage(
        most,
        least,
        initial,
        min(initial, most) if final is None else final,
        fields.real("charge_efficiency", 0.01, 1) or 1.0,
        fields.real("discharge_efficiency", 0.01, 1) or 1.0,
        loss if fields.factor("loss_per_h") == 1 else 1 - (1 - loss) ** 60,
    )
