"""The public rules that only a timed grid in MW has: what may be shed, and the reserve."""

from collections import Counter
from collections.abc import Iterator

from coordinator_free.grid.costs import as_text, in_slot
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.spans import during
from coordinator_free.grid.units import exact_power, unit_of


def shed_shares(schedule: Schedule) -> dict[tuple[int, int], float]:
    """By (area, slot), the share that each bus that takes power gives up."""
    if not schedule.shed:
        return {}
    power, horizon = Power(schedule.grid), schedule.grid.horizon
    takers = {slot: power.area_takers(slot) for slot in {shed.demand % horizon for shed in schedule.shed}}
    return {
        (area, slot): shed.watts / (takers[slot][area] or 1)
        for shed in schedule.shed
        for area, slot in [divmod(shed.demand, horizon)]
    }


def shed_violations(schedule: Schedule) -> Iterator[str]:
    if not schedule.shed:
        return
    grid, power, seen = schedule.grid, Power(schedule.grid), set(schedule.met or ())
    demands = {slot: power.area_demands(slot) for slot in {s.demand % grid.horizon for s in schedule.shed}}
    for shed in schedule.shed:
        area, slot = divmod(shed.demand, grid.horizon)
        subject = f"area {grid.areas[area].name} sheds {exact_power(grid, shed.watts)} {grid.when(slot)}"
        if not grid.areas[area].shed_per_mwh:
            yield f"{subject}, but has no shed_cost_per_mwh"
        elif shed.demand in seen:
            yield f"{subject}, but is also listed as served or shed then"
        elif not 0 < shed.watts <= demands[slot][area]:
            yield f"{subject}, but its demand is {exact_power(grid, demands[slot][area])}"
        elif shed.cost != (cost := power.shed_cost(area, slot, shed.watts)):
            yield f"{subject}, which costs {as_text(cost)} and not {as_text(shed.cost)}"
        seen.add(shed.demand)


def reserve_shortfalls(schedule: Schedule) -> list[str]:
    grid = schedule.grid
    if not any(grid.reserve_w):
        return []
    held: Counter[int] = Counter()
    holders: Counter[int] = Counter()
    for choice in schedule.choices:
        rank, start = divmod(choice.element, grid.horizon)
        held[start + grid.generators[rank].delay] += choice.reserve_w
        holders[start + grid.generators[rank].delay] += 1
    lacks = {slot: in_slot(grid.reserve_w, slot) - held[slot] for slot in range(grid.horizon)}
    if not (short := [slot for slot, lack in lacks.items() if lack > 10 + 2 * holders[slot]]):
        return []
    worst, unit = max(short, key=lacks.__getitem__), unit_of(grid)
    return [
        f"the reserve falls short {during(grid, short)}: {grid.when(worst)} the plants hold "
        f"{unit.closely(held[worst])} of {unit.closely(in_slot(grid.reserve_w, worst))}"
    ]
