"""From HiGHS's floating point to choices in whole watts that add up, each booked to its areas."""

from collections import Counter, defaultdict
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.power import Load, Power
from coordinator_free.grid.schedule import Choice, price
from coordinator_free.solvers.formulation import Pool, SlotModel
from coordinator_free.solvers.program import Terms

_Key = TypeVar("_Key")
_UNLIMITED = 10**18


def book(power: Power, model: SlotModel, values: NDArray[np.float64]) -> tuple[list[Choice], list[int]]:
    """The slot's choices, kept ones aside, and the demands that it meets."""
    served = {area for area, column in enumerate(model.served) if values[column] > 0.5}
    shares = _shares(model, values, served)
    running = [unit for unit in model.units if values[unit.on] > 0.5]
    outputs = {unit.rank: _watts(unit.output, values) for unit in running}
    supplies: dict[int, tuple[tuple[int, int], ...]] = {}
    for index, pool in enumerate(model.pools):
        wanted = {load[0]: watts for load in pool.shares if (watts := shares[load][index] * pool.sign) > 0}
        supplies.update(_deal(power, pool, outputs, wanted))
    choices = []
    for unit in running:
        choice = Choice(unit.element, 0, supplies.get(unit.rank, ()))
        cost = price(power.grid, choice) or 0
        if choice.supply or cost < 0:
            choices.append(choice._replace(cost=cost))
    return choices, [area * power.grid.horizon + model.slot for area in served]


def _watts(terms: Terms, values: NDArray[np.float64]) -> int:
    return round(sum(float(values[column]) * coefficient for column, coefficient in terms) * SCALE)


def _shares(model: SlotModel, values: NDArray[np.float64], served: set[int]) -> dict[Load, dict[int, int]]:
    """The signed watts that each load has from each pool."""
    spills: dict[int, dict[Load, int]] = defaultdict(dict)
    for load, column in model.surplus.items():
        spills[load[1]][load] = _watts([(column, 1)], values)
    for spill in spills.values():
        _settle(
            spill, 0, {load: (min(model.loads_w[load], 0), max(model.loads_w[load], 0)) for load in spill}
        )
    shares: dict[Load, dict[int, int]] = defaultdict(dict)
    for index, pool in enumerate(model.pools):
        for load, column in pool.shares.items():
            shares[load][index] = _watts([(column, pool.sign)], values)
    ranges = {n: (0, _UNLIMITED) if pool.sign > 0 else (-_UNLIMITED, 0) for n, pool in enumerate(model.pools)}
    for load, amounts in shares.items():
        demand = model.loads_w[load] if load[0] in served else 0
        _settle(amounts, demand - model.kept_w[load] - spills[load[1]].get(load, 0), ranges)
    return shares


def _deal(
    power: Power, pool: Pool, outputs: dict[int, int], wanted: dict[int, int]
) -> dict[int, tuple[tuple[int, int], ...]]:
    """Units supply the area of their own bus first, and then fill the pool's others one after another."""
    sign = pool.sign
    left = {unit.rank: watts for unit in pool.units if (watts := outputs.get(unit.rank, 0) * sign) > 0}
    ranges = {unit.rank: sorted(max(0, limit * sign) for limit in unit.limits_w) for unit in pool.units}
    _settle(left, sum(wanted.values()), {rank: (low, high) for rank, (low, high) in ranges.items()})
    if not wanted:
        return {}
    supplies: dict[int, Counter[int]] = {rank: Counter() for rank in left}

    def supply(rank: int, area: int, watts: int) -> None:
        supplies[rank][area] += watts * sign
        left[rank] -= watts
        wanted[area] -= watts

    for rank in left:
        if (home := power.home(rank)) is not None and home in wanted:
            supply(rank, home, min(left[rank], wanted[home]))
    waiting = sorted(wanted, reverse=True)
    for rank in left:
        while left[rank]:
            while len(waiting) > 1 and not wanted[waiting[-1]]:
                waiting.pop()
            last = len(waiting) == 1  # it takes any watt that could not be settled
            supply(rank, waiting[-1], left[rank] if last else min(left[rank], wanted[waiting[-1]]))
    return {
        rank: tuple(sorted(pair for pair in found.items() if pair[1])) for rank, found in supplies.items()
    }


def _settle(amounts: dict[_Key, int], total: int, ranges: dict[_Key, tuple[int, int]]) -> None:
    """Put the few watts that rounding lost on amounts with room, and first on those that are at no limit."""
    missing = total - sum(amounts.values())
    for key in sorted((key for key in amounts if amounts[key]), key=lambda key: amounts[key] in ranges[key]):
        low, high = ranges[key]
        settled = min(max(amounts[key] + missing, low), high)
        missing -= settled - amounts[key]
        amounts[key] = settled
