"""What a schedule leaves unserved, and how near to optimal it is, in words for the terminal and the pages."""

from collections import Counter, defaultdict

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.spans import spans
from coordinator_free.grid.units import money, unit_of
from coordinator_free.wording import list_names


def slots_served(schedule: Schedule, ground: GroundSet) -> list[set[int]]:
    """By area."""
    slots: list[set[int]] = [set() for _ in schedule.grid.areas]
    if schedule.met is not None:
        for demand in schedule.met:
            slots[demand // ground.horizon].add(demand % ground.horizon)
    else:
        for choice in schedule.choices:
            slots[ground.area_of[ground.owner(choice.element)]].add(ground.slot(choice.element))
    return slots


def shortfalls(schedule: Schedule, most: int) -> list[str]:
    """A line for what is shed, and one for what is not served at all. Each names at most so many areas."""
    grid, unit = schedule.grid, unit_of(schedule.grid)
    shed: dict[int, set[int]] = defaultdict(set)
    watts: Counter[int] = Counter()
    for part in schedule.shed:
        shed[part.demand // grid.horizon].add(part.demand % grid.horizon)
        watts[part.demand // grid.horizon] += part.watts
    unserved = []
    for index, slots in enumerate(slots_served(schedule, GroundSet(grid))):
        name, slots = grid.areas[index].name, slots | shed.get(index, set())
        if not slots:
            unserved.append(name)
        elif grid.serve == "every-slot" and len(slots) < grid.horizon:
            unserved.append(f"{name} ({spans(grid, set(range(grid.horizon)) - slots)})")
    parts = [
        f"{unit.energy(watts[area] * grid.slot_hours)} of {grid.areas[area].name} ({spans(grid, slots)})"
        for area, slots in shed.items()
    ]
    lines = [f"Unserved: {list_names(unserved, most)}"] if unserved else []
    if parts:
        lines.append(
            f"Shed: {list_names(parts, most)}, at cost {money(sum(part.cost for part in schedule.shed))}"
        )
    return lines


def shedding_hint(schedule: Schedule) -> str | None:
    """For a schedule that leaves an area in MW wholly unserved, where a part of it might have been."""
    grid = schedule.grid
    wanted = len(grid.areas) * (grid.horizon if grid.serve == "every-slot" else 1)
    if not grid.metered or schedule.reached >= wanted or all(area.shed_per_mwh for area in grid.areas):
        return None
    needs = "" if grid.timed else ", and the grid a `slot_length`"
    return (
        "`cfree explain` says why an area is unserved. If supply falls short, the area gets nothing; "
        f"to serve a part of it, give it `shed_cost_per_mwh`{needs}"
    )


def gap_between(cost: int, bound: int) -> float:
    """The share by which a cost might still fall."""
    return min(1.0, max(0, cost - bound) / max(abs(cost), 1))


def percent(share: float) -> str:
    return "under 0.001%" if 0 < share < 1e-5 else f"{share * 100:.3g}%"


def proof(schedule: Schedule) -> str | None:
    """None: it is optimal."""
    least = "" if schedule.bound is None else f"no schedule costs less than {money(schedule.bound)}"
    if gap := schedule.unproven:
        size = percent(gap.share) + (" or more" if gap == (1, "cost") else "")
        measure = "the number served" if gap.measure == "served" else "cost"
        cause = f"a gap of {size} is left" if schedule.grid.timed else f"the time limit left a gap of {size}"
        return f"Not proven optimal: {cause} in {measure}" + (f"; {least}" if least else "")
    if schedule.bound is not None and money(schedule.bound) != money(schedule.total):
        return f"Gap {percent(gap_between(schedule.total, schedule.bound))}: {least}"
    return None
