"""The grid file's [[buses]] and [[branches]]."""

from collections.abc import Collection
from decimal import Decimal

from coordinator_free.files.fields import Fields, as_decimal
from coordinator_free.files.slot_values import SlotValues
from coordinator_free.grid.model import Branch, Bus
from coordinator_free.grid.power import flow_range
from coordinator_free.grid.series import Place

REACTANCE_RANGE = (1e-10, 1e6)  # beyond it, floating point loses the flows
BASE_MVA_RANGE = (1e-6, 1e6)


def read_bus(fields: Fields, slots: SlotValues, areas: Collection[str]) -> Bus:
    fields.allow("name", "area", "demand_mw")
    name, area = fields.name("name"), fields.name("area", required=False)
    if areas:
        fields.among("area", area, areas, "areas")
    demand = slots.read(fields, "demand_mw", Place("bus", name or "", "demand_w"))
    loaded = any(demand) or isinstance(fields.get("demand_mw"), dict)
    if loaded and fields.table.get("area") is None:
        fields.report("area", "is missing; a bus with demand must say whose demand it is")
    return Bus(name or "", area, demand if loaded else ())


def read_branch(fields: Fields, buses: Collection[str], base_mva: float) -> Branch:
    fields.allow(
        "name", "from", "to", "reactance", "rating_mw", "shift_deg", "min_angle_deg", "max_angle_deg"
    )
    name, start, end = fields.name("name"), fields.name("from"), fields.name("to")
    fields.among("from", start, buses, "buses")
    fields.among("to", end, buses, "buses")
    if start is not None and start == end:
        fields.report("to", f"is {end!r}, as `from` is; a branch joins two buses")
    branch = Branch(
        name or "",
        start or "",
        end or "",
        _reactance(fields),
        _rating(fields),
        fields.real("shift_deg", -360, 360) or 0.0,
        fields.real("min_angle_deg", -360, 360),
        fields.real("max_angle_deg", -360, 360),
    )
    least, most = branch.min_angle_deg, branch.max_angle_deg
    low, high = flow_range(branch, base_mva)
    if least is not None and most is not None and least > most:
        fields.report("min_angle_deg", "is above max_angle_deg; swap them")
    elif low > high:
        fields.report("rating_mw", "allows no flow that the limits on the angle allow; widen one of them")
    return branch


def _reactance(fields: Fields) -> float:
    least, most = REACTANCE_RANGE
    if fields.table.get("reactance") is None:
        fields.report("reactance", "is missing; add it, per unit")
    reactance = fields.real("reactance", -most, most)
    if reactance is not None and abs(reactance) < least:
        fields.report("reactance", f"is {reactance:g}; use at least ±{least:g}, or merge the two buses")
        return 1.0
    return reactance or 1.0


def _rating(fields: Fields) -> int | None:
    value, known = fields.get("rating_mw"), len(fields.problems)
    if value is None or ((number := as_decimal(value)) and not number.is_nan() and number == Decimal("inf")):
        return None
    if (watts := fields.as_amount("rating_mw", value)) > 0:
        return watts
    if len(fields.problems) == known:
        fields.report("rating_mw", f"is {value}; use MW above 0, or leave it out for no limit")
    return None
