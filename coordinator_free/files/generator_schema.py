"""The grid file's [[generators]]."""

from collections.abc import Callable, Collection
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from coordinator_free.files.fields import Fields
from coordinator_free.files.plant_schema import MAX_PRICE, PLANT_KEYS, read_plant
from coordinator_free.files.slot_values import SlotValues
from coordinator_free.files.time_schema import NEEDS_TIME
from coordinator_free.grid.costs import MAX_COST, Costs, as_text, in_slot
from coordinator_free.grid.local_time import HOUR_S
from coordinator_free.grid.model import Generator, Grid
from coordinator_free.grid.plant import UNIT_SLIP
from coordinator_free.grid.series import Place
from coordinator_free.grid.units import unit_for

MAX_HORIZON = 10_000
MAX_CORNERS = 1_000

_PRIVATE_KEYS = ("cost", "min_mw", "max_mw", "cost_per_mw", "cost_curve", *PLANT_KEYS)  # on a timed grid
_KEYS = ("name", "area", "areas", "line", "delay", "bus", *_PRIVATE_KEYS)


class Setting(NamedTuple):
    """What the rest of the file has said. An empty collection is a part that it does not declare."""

    slots: SlotValues
    areas: Collection[str]
    lines: Collection[str]
    buses: Collection[str]
    metered: bool


def read_generator(fields: Fields, setting: Setting) -> Generator:
    fields.allow(*_KEYS)
    timing, horizon = setting.slots.timing, setting.slots.horizon
    name, (area, areas) = fields.name("name") or "", _policy(fields, setting)
    line = fields.name("line", required=False)
    if setting.lines:
        fields.among("line", line, setting.lines, "lines")
    delay = fields.whole("delay", 0, 0, MAX_HORIZON)
    bus = fields.name("bus", required=bool(setting.buses))
    fields.among("bus", bus, setting.buses, "buses")
    _refuse_unusable(fields, setting)
    if timing.slot_s:
        delay, notice = (0, delay) if timing.rolling else (delay, 0)
        return Generator(
            name, area, line, delay, _timed_costs(fields, name, setting), areas, bus, notice=notice
        )
    least, most = _limits(fields, setting.slots, name) if setting.metered else ((), ())
    return Generator(name, area, line, delay, read_costs(fields, horizon), areas, bus, least, most)


def check_plant(fields: Fields, grid: Grid, generator: Generator) -> None:
    """What can be judged only once its series are cut into slots."""
    if not (costs := generator.costs) or not (plant := costs.plant):
        return
    if (storage := plant.storage) and storage.initial_wh > UNIT_SLIP * storage.max_wh > 0:
        energy = unit_for(storage.max_wh).energy
        fields.report(
            "storage",
            f"begins with {energy(storage.initial_wh)}, but holds at most {energy(storage.max_wh)}; "
            "check the units",
        )
    if any(Place("generator", generator.name, limit) in grid.series for limit in ("min_w", "max_w")):
        return
    _check_limits(fields, plant.min_w, plant.max_w, grid.when)
    lowest = min(plant.min_w, default=0)
    for key, watts in (("start_up_mw", plant.start_up_w), ("shut_down_mw", plant.shut_down_w)):
        if watts is not None and watts < lowest:
            fields.report(key, f"is below {fields.written('min_mw')}, so it could never be kept; raise it")
    highest = max(map(abs, (*plant.min_w, *plant.max_w)))
    if fields.factor("max_mw") != 1 and costs.curve_seems_in_kw(highest):
        fields.report("cost_curve", "seems to be in kW, but its corners are MW; divide them by 1000")


def _refuse_unusable(fields: Fields, setting: Setting) -> None:
    for key in ("cost_per_mw", "cost_curve", *PLANT_KEYS):
        if fields.get(key) is None:
            continue
        if key in PLANT_KEYS and not setting.slots.timing.slot_s:
            fields.report(key, NEEDS_TIME)
        elif not setting.metered and key != "cost_per_hour":
            instead = ", or use `cost`" if key.startswith("cost") else ""
            fields.report(key, f"needs a grid in MW; give generators max_mw and areas demand_mw{instead}")


def _timed_costs(fields: Fields, name: str, setting: Setting) -> Costs | None:
    if "cost" not in fields.table and all(fields.get(key) is None for key in _PRIVATE_KEYS):
        return None
    slots, place = setting.slots, Place("generator", name, "fixed")
    fixed: tuple[int | None, ...]
    if isinstance(fields.get("cost"), dict):
        fixed = slots.read(fields, "cost", place, MAX_COST)
    else:
        slots.refuse_list_if_rolling(fields, "cost")
        fixed = _fixed(fields, slots.horizon)
    if setting.metered:
        per_mw = slots.read(fields, "cost_per_mw", place._replace(field="per_mw"), MAX_PRICE)
        return Costs(fixed, per_mw, _curve(fields), read_plant(fields, name, slots))
    if fields.get("cost_per_hour") is None:
        return Costs(fixed)
    if "cost" in fields.table:
        fields.report("cost_per_hour", "is given beside `cost`; with no MW, keep one of them")
    hours = Decimal(slots.timing.slot_s) / HOUR_S
    return Costs(
        tuple(round(cost * hours) for cost in slots.read(fields, "cost_per_hour", place, MAX_COST, hours))
    )


def read_costs(fields: Fields, horizon: int) -> Costs | None:
    """A generator's private keys on a grid that is not timed. A horizon of 0 stands for an unreadable one."""
    per_mw, curve = fields.by_slot("cost_per_mw", horizon, MAX_PRICE), _curve(fields)
    return (
        Costs(_fixed(fields, horizon), per_mw, curve) if "cost" in fields.table or per_mw or curve else None
    )


def _fixed(fields: Fields, horizon: int) -> tuple[int | None, ...]:
    cost = fields.table.get("cost", 0)
    if not isinstance(cost, list):
        return (fields.as_cost("cost", cost),)
    fields.has_horizon("cost", len(cost), horizon)
    return tuple(fields.as_cost(f"cost[{time}]", value) for time, value in enumerate(cost[:MAX_HORIZON]))


def _policy(fields: Fields, setting: Setting) -> tuple[str | None, tuple[str, ...]]:
    several, declared = fields.table.get("areas"), setting.areas
    if several is None:
        if setting.slots.timing.slot_s and len(declared) == 1 and fields.get("area") is None:
            return next(iter(declared)), ()
        area = fields.name("area")
        if declared and area and area not in declared and (area == "all" or {";", ","} & set(area)):
            fields.report("area", f"is {area!r}, but takes one name; use `areas` for several, or for all")
        elif declared:
            fields.among("area", area, declared, "areas")
        return area, ()
    if fields.table.get("area") is not None:
        fields.report("areas", "is given beside `area`; keep one of them")
    if several == "all":
        return None, ()
    names = fields.names("areas", declared or None, "areas")
    return (names[0], ()) if len(names) == 1 else (None, names)


def _limits(fields: Fields, slots: SlotValues, name: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
    known = len(fields.problems)
    least, most = (
        slots.read(fields, f"{end}_mw", Place("generator", name, f"{end}_w")) for end in ("min", "max")
    )
    if not most:
        fields.report("max_mw", "is missing; in a grid that gives MW, every generator needs it")
    if len(fields.problems) == known:
        _check_limits(fields, least, most, "in slot {}".format)
    return least if any(least) else (), most


def _check_limits(
    fields: Fields, least: tuple[int, ...], most: tuple[int, ...], when: Callable[[int], str]
) -> None:
    for slot in range(count := max(len(least), len(most))):
        low, high = in_slot(least, slot), in_slot(most, slot)
        if low > high:
            lower, upper = (
                as_text(round(w / fields.factor(k))) for k, w in (("min_mw", low), ("max_mw", high))
            )
            time = f" {when(slot)}" if count > 1 else ""
            if fields.get("min_mw") is None:
                remedy = "raise it to 0 or, if the plant draws power, give it a negative minimum"
                fields.report("max_mw", f"is {upper}{time}; {remedy}")
                return
            fields.report(
                "min_mw", f"is {lower}{time}, above {fields.written('max_mw')} of {upper}; lower it"
            )
            return


def _curve(fields: Fields) -> tuple[tuple[int, int], ...]:
    if (corners := fields.table.get("cost_curve")) is None:
        return ()
    if not (
        isinstance(corners, list)
        and 2 <= len(corners) <= MAX_CORNERS
        and all(isinstance(corner, list) and len(corner) == 2 for corner in corners)
    ):
        remedy = f"write 2 to {MAX_CORNERS:,} pairs of MW and cost, such as [[0, 0], [50, 900]]"
        fields.report("cost_curve", f"is not a curve; {remedy}")
        return ()
    known = len(fields.problems)
    curve = tuple(
        (fields.as_amount(f"cost_curve[{n}]", mw), fields.as_amount(f"cost_curve[{n}]", cost, MAX_COST))
        for n, (mw, cost) in enumerate(corners)
    )
    if len(fields.problems) == known and any(left[0] >= right[0] for left, right in pairwise(curve)):
        fields.report("cost_curve", "its MW do not rise from corner to corner; sort them, and give each once")
    return curve
