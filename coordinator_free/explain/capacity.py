"""On a grid in MW: an area's demand, set beside what could be given to it."""

from coordinator_free.explain.answer import Finding
from coordinator_free.grid.costs import as_number, as_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.power import Power

_SHOWN_SLOTS = 6


def capacity_for(grid: Grid, area: int, slots: list[int]) -> Finding:
    power, facts, sentences = Power(grid), [], []
    for slot in slots:
        loads = power.loads(slot)
        own = {island: watts for (index, island), watts in loads.items() if index == area}
        able = {rank: max(0, power.limits(rank, slot)[1]) for rank in _available(grid, slot)}
        demand, capacity = sum(own.values()), 0
        for rank, watts in able.items():
            if own.get(power.island(rank)) and area in (power.policy(rank) or (area,)):
                capacity += watts
        facts.append({"slot": slot, "demand_mw": as_number(demand), "capacity_mw": as_number(capacity)})
        sentence = (
            f"{f'In slot {slot} it' if grid.horizon > 1 else 'It'} needs {as_text(demand)} MW, "
            f"{'but' if capacity < demand else 'and'} the generators that may serve it "
            f"can give at most {as_text(capacity)} MW."
        )
        needed, most = sum(loads.values()), sum(able.values())
        if demand <= capacity and most < needed:
            sentence += f" All areas need {as_text(needed)} MW, but all generators give {as_text(most)} MW."
        sentences.append(sentence)
    return Finding({"power": facts}, sentences[:_SHOWN_SLOTS])


def _available(grid: Grid, slot: int) -> list[int]:
    return [
        rank
        for rank, g in enumerate(grid.generators)
        if g.costs
        and g.delay <= slot
        and g.costs.fixed_at(slot - g.delay if grid.serve == "once" else slot) is not None
    ]
