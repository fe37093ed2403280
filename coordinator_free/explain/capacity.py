"""On a grid in MW: an area's demand, set beside the most and the least that could be given to it."""

from collections import defaultdict

from coordinator_free.explain.answer import Finding
from coordinator_free.grid.costs import as_number, as_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.power import Power
from coordinator_free.grid.spans import slot_ranges
from coordinator_free.wording import list_names

_SHOWN_ANSWERS = 6
_MOST_RANGES = 4096  # of output that some set of generators can give; past it, gaps are not looked for


def capacity_for(grid: Grid, area: int, slots: list[int]) -> Finding:
    power, facts = Power(grid), []
    answers: dict[str, list[int]] = defaultdict(list)
    for slot in slots:
        loads = power.loads(slot)
        own = {island: watts for (index, island), watts in loads.items() if index == area}
        able = {rank: power.limits(rank, slot) for rank in _available(grid, slot)}
        usable = {
            rank: limits
            for rank, limits in able.items()
            if own.get(power.island(rank)) and area in (power.policy(rank) or (area,))
        }
        demand, capacity = sum(own.values()), sum(max(0, most) for _, most in usable.values())
        facts.append({"slot": slot, "demand_mw": as_number(demand), "capacity_mw": as_number(capacity)})
        answer = f"needs {as_text(demand)} MW, "
        if 0 < demand <= capacity and (gap := _gap_around(demand, list(usable.values()))):
            facts[-1]["least_above_mw"] = as_number(gap[1])
            answer += _minimums(grid, usable, *gap)
        else:
            answer += (
                f"{'but' if capacity < demand else 'and'} the generators that may serve it "
                f"can give at most {as_text(capacity)} MW."
            )
        needed, in_all = sum(loads.values()), sum(max(0, most) for _, most in able.values())
        if demand <= capacity and in_all < needed:
            answer += f" All areas need {as_text(needed)} MW, but all generators give {as_text(in_all)} MW."
        answers[answer].append(slot)
    sentences = [
        f"{f'In {slot_ranges(alike)} it' if grid.horizon > 1 else 'It'} {answer}"
        for answer, alike in answers.items()
    ]
    return Finding({"power": facts}, sentences[:_SHOWN_ANSWERS])


def _gap_around(demand: int, limits: list[tuple[int, int]]) -> tuple[int, int] | None:
    """The nearest totals below and above the demand, if no set of these generators can give just that."""
    totals = [(0, 0)]
    for least, most in sorted(limits):
        merged: list[tuple[int, int]] = []
        for low, high in sorted([*totals, *((low + least, high + most) for low, high in totals)]):
            if merged and low <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(high, merged[-1][1])
            else:
                merged.append((low, high))
        if len(totals := merged) > _MOST_RANGES:
            return None
    if any(low <= demand <= high for low, high in totals):
        return None
    return max(high for _, high in totals if high < demand), min(low for low, _ in totals if low > demand)


def _minimums(grid: Grid, usable: dict[int, tuple[int, int]], below: int, above: int) -> str:
    minimums = (
        f"{grid.generators[rank].name}: {as_text(least)} MW"
        for rank, (least, _) in usable.items()
        if least > 0
    )
    less = f", or else at most {as_text(below)} MW" if below else ""
    return (
        f"but the generators that may serve it give at least {as_text(above)} MW{less}. "
        f"The cause is their minimum output ({list_names(minimums)}); lower min_mw."
    )


def _available(grid: Grid, slot: int) -> list[int]:
    return [
        rank
        for rank, g in enumerate(grid.generators)
        if g.costs
        and g.delay <= slot
        and g.costs.fixed_at(slot - g.delay if grid.serve == "once" else slot) is not None
    ]
