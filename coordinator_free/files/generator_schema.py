"""The grid file's [[generators]]."""

from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from coordinator_free.files.fields import Fields
from coordinator_free.grid.costs import MAX_COST, Costs, as_text, in_slot
from coordinator_free.grid.model import Generator

MAX_HORIZON = 10_000
MAX_CORNERS = 1_000
MAX_COST_PER_MW = 10**9

_KEYS = (
    "name",
    "area",
    "line",
    "delay",
    "cost",
    "areas",
    "bus",
    "min_mw",
    "max_mw",
    "cost_per_mw",
    "cost_curve",
)


class Setting(NamedTuple):
    """What the rest of the file has said. An empty collection is a part that it does not declare."""

    horizon: int  # 0: it could not be read
    areas: Collection[str]
    lines: Collection[str]
    buses: Collection[str]
    metered: bool


def read_generator(fields: Fields, setting: Setting) -> Generator:
    fields.allow(*_KEYS)
    name, (area, areas) = fields.name("name"), _policy(fields, setting.areas)
    line = fields.name("line", required=False)
    if setting.lines:
        fields.among("line", line, setting.lines, "lines")
    delay = fields.whole("delay", 0, 0, MAX_HORIZON)
    bus = fields.name("bus", required=bool(setting.buses))
    fields.among("bus", bus, setting.buses, "buses")
    least, most = _limits(fields, setting.horizon) if setting.metered else ((), ())
    costs = read_costs(fields, setting.horizon)
    if costs and (costs.per_mw or costs.curve) and not setting.metered:
        key = "cost_per_mw" if costs.per_mw else "cost_curve"
        fields.report(key, "needs a grid in MW; give generators max_mw and areas demand_mw, or use `cost`")
    return Generator(name or "", area, line, delay, costs, areas, bus, least, most)


def read_costs(fields: Fields, horizon: int) -> Costs | None:
    """A generator's private keys. A horizon of 0 is one that could not be read."""
    per_mw, curve = fields.by_slot("cost_per_mw", horizon, MAX_COST_PER_MW), _curve(fields)
    if "cost" not in fields.table:
        return Costs((0,), per_mw, curve) if per_mw or curve else None
    cost = fields.table["cost"]
    if not isinstance(cost, list):
        return Costs((fields.as_cost("cost", cost),), per_mw, curve)
    fields.has_horizon("cost", len(cost), horizon)
    fixed = tuple(fields.as_cost(f"cost[{time}]", value) for time, value in enumerate(cost[:MAX_HORIZON]))
    return Costs(fixed, per_mw, curve)


def _policy(fields: Fields, declared: Collection[str]) -> tuple[str | None, tuple[str, ...]]:
    several = fields.table.get("areas")
    if several is None:
        area = fields.name("area")
        if declared:
            fields.among("area", area, declared, "areas")
        return area, ()
    if fields.table.get("area") is not None:
        fields.report("areas", "is given beside `area`; keep one of them")
    if several == "all":
        return None, ()
    names = fields.names("areas", declared or None, "areas")
    return (names[0], ()) if len(names) == 1 else (None, names)


def _limits(fields: Fields, horizon: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    known = len(fields.problems)
    least, most = fields.by_slot("min_mw", horizon), fields.by_slot("max_mw", horizon)
    if not most:
        fields.report("max_mw", "is missing; in a grid that gives MW, every generator needs it")
    for slot in range(max(len(least), len(most)) if len(fields.problems) == known else 0):
        low, high = in_slot(least, slot), in_slot(most, slot)
        if low > high:
            when = f" in slot {slot}" if max(len(least), len(most)) > 1 else ""
            fields.report("min_mw", f"is {as_text(low)}{when}, above max_mw of {as_text(high)}; lower it")
            break
    return least if any(least) else (), most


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
