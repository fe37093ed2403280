"""A schedule beside the one that a changed grid would get, in figures and in words."""

from collections.abc import Callable

from coordinator_free.explain.answer import cost_change, demands
from coordinator_free.grid.costs import as_number, as_text
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.units import money

Solver = Callable[[Grid], Schedule]  # whose results are proven optimal or, on a timed grid, within the gap

_NOISE_WH = 5


def difference(before: Schedule, after: Schedule) -> dict[str, int | float]:
    figures = {
        "served": after.served,
        "cost": as_number(after.total),
        "served_change": after.served - before.served,
        "cost_change": as_number(after.total - before.total),
    }
    if before.grid.has_plants:
        figures["unserved_mwh"] = as_number(round(dispatch_of(after).unserved_wh))
    return figures


def comparison(before: Schedule, after: Schedule) -> str:
    if before.grid.has_plants:
        return _in_energy(before, after)
    more, dearer = after.served - before.served, after.total - before.total
    if not more and not dearer:
        return "as many would be served at the same cost"
    cost = f"{cost_change(dearer)} ({as_text(after.total)})"
    if not more:
        return f"as many would be served, at {cost}"
    change = f"{demands(before.grid, abs(more))} {'more' if more > 0 else 'fewer'}"
    return f"{change} would be served ({after.served:,}), at {cost}"


def _in_energy(before: Schedule, after: Schedule) -> str:
    """A difference in cost that either gap could account for is none."""
    old, new = dispatch_of(before), dispatch_of(after)
    dearer, lost_wh = after.total - before.total, new.unserved_wh - old.unserved_wh
    doubt = max(0 if s.bound is None else s.total - s.bound for s in (before, after))
    if money(after.total) == money(before.total):
        cost = "the cost would be the same"
    elif abs(dearer) <= doubt:
        cost = "the cost would be the same to within the gap"
    else:
        way = "higher" if dearer > 0 else "lower"
        cost = f"the cost would be {money(abs(dearer))} {way} ({money(after.total)})"
    if abs(lost_wh) < _NOISE_WH:
        return cost
    if new.unserved_wh < _NOISE_WH:
        return f"all demand would be served, and {cost}"
    return f"{old.unit.energy(abs(lost_wh))} {'less' if lost_wh > 0 else 'more'} would be served, and {cost}"
