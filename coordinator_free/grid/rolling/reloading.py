"""After one agent has read its files again, the areas' changed values become an input, which spreads."""

from coordinator_free.grid.costs import in_slot
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.inputs import Input, Inputs
from coordinator_free.grid.rolling.intake import store
from coordinator_free.grid.rolling.outlook import area_totals, look_out
from coordinator_free.grid.rolling.timeline import Span

_WINDOWS_AHEAD = 2


def spread_changes(old: Grid, new: Grid, inputs: Inputs, now_s: float) -> Inputs:
    """`new` starts with the present slot. Further ahead, the file of whoever convenes then will count."""
    origin = (new.start_s or 0) // new.slot_s
    before, after = (_by_area(grid, origin) for grid in (old, new))
    for area in new.areas:
        timelines = []
        for field, values in after[area.name].items():
            was = before.get(area.name, {}).get(field, {})
            spans = (Span(s, s + new.slot_s, value) for s, value in values.items() if was.get(s) != value)
            if changed := tuple(spans):
                timelines.append((field, changed))
        if timelines:
            inputs = inputs.with_area(store(new, inputs.area(area.name), Input(tuple(timelines)), now_s).told)
    return inputs


def _by_area(grid: Grid, origin: int) -> dict[str, dict[str, dict[int, int]]]:
    """For each area and field, the file's value from the start of each slot."""
    found: dict[str, dict[str, dict[int, int]]] = {
        a.name: {"demand_w": {}, "shed_per_mwh": {}} for a in grid.areas
    }
    for first in range(origin, origin + _WINDOWS_AHEAD * grid.horizon, grid.horizon):
        outlook, _ = look_out(grid, first, ())
        for area, prices in zip(grid.areas, outlook.shed_per_mwh, strict=True):
            for slot, watts in enumerate(area_totals(grid, outlook.demand_w, area.name)):
                found[area.name]["demand_w"][(first + slot) * grid.slot_s] = watts
                if prices:
                    found[area.name]["shed_per_mwh"][(first + slot) * grid.slot_s] = in_slot(prices, slot)
    return found
