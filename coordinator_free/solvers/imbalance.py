"""A silent plant goes on with its plan, though demand may have changed by more than the rest can make up.

A rolling grid then takes the plan with the least imbalance, which is at most what the silent keep.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable

from coordinator_free.grid.power import Load, Power
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.grid.spans import at, during
from coordinator_free.grid.units import unit_of
from coordinator_free.wording import list_names


def leeway_w(power: Power, kept: Iterable[Choice]) -> dict[Load, tuple[int, int]]:
    """Of one slot: the least and the most by which each load's supply may be short of its demand."""
    found: dict[Load, tuple[int, int]] = {}
    for choice in kept if power.grid.rolling and power.grid.has_plants else ():
        for area, watts in choice.supply:
            load = area, power.island(choice.element // power.grid.horizon)
            least, most = found.get(load, (0, 0))
            found[load] = least - max(0, watts), most - min(0, watts)
    return found


def imbalances(schedule: Schedule) -> list[str]:
    """A sentence for a surplus, and one for a lack. The schedule's choices include the kept."""
    grid = schedule.grid
    if not (schedule.kept and grid.rolling):
        return []
    power, horizon = Power(grid), grid.horizon
    surplus_w: Counter[int] = Counter()
    rounding_w: dict[int, int] = defaultdict(lambda: 10)
    for choice in schedule.choices:
        surplus_w[choice.element % horizon] += choice.watts
        rounding_w[choice.element % horizon] += 3 * len(choice.supply)
    demands_w = [power.area_demands(slot) for slot in range(horizon)]
    for demand, shed_w in (
        *((d, 0) for d in schedule.met or ()),
        *((s.demand, s.watts) for s in schedule.shed),
    ):
        area, slot = divmod(demand, horizon)
        surplus_w[slot] -= demands_w[slot][area] - shed_w
    sentences = []
    for sign, fault in ((1, "gives more than can be taken"), (-1, "draws more than can be given")):
        kept = [
            choice
            for choice in schedule.kept
            if choice.watts * sign > 0
            and surplus_w[choice.element % horizon] * sign > rounding_w[choice.element % horizon]
        ]
        if slots := sorted({choice.element % horizon for choice in kept}):
            names = dict.fromkeys(grid.generators[choice.element // horizon].name for choice in kept)
            worst = max(slots, key=lambda slot: abs(surplus_w[slot]))
            sentences.append(
                f"the plan kept by silent {list_names(names)} {fault} {during(grid, slots)}, "
                f"by {unit_of(grid).closely(abs(surplus_w[worst]))} {at(grid, worst)}; "
                "restart its agent, or stop the plant and evict it"
            )
    return sentences
