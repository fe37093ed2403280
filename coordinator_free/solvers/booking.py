"""From HiGHS's floating point to choices in whole watts that add up, each booked to its areas."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import TypeVar

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.own_choices import settled
from coordinator_free.grid.power import Load, Power
from coordinator_free.grid.schedule import Choice, Shed, price
from coordinator_free.solvers.program import Terms, Values, value_of
from coordinator_free.solvers.rows.model import Model
from coordinator_free.solvers.rows.shared_rows import Pool, SlotRows
from coordinator_free.solvers.rows.unit import Unit

_Key = TypeVar("_Key")
_UNLIMITED = 10**18


@dataclass
class Booked:
    choices: list[Choice] = field(default_factory=list)  # kept ones aside
    met: list[int] = field(default_factory=list)
    shed: list[Shed] = field(default_factory=list)

    @property
    def total(self) -> int:
        return sum(choice.cost for choice in self.choices) + sum(shed.cost for shed in self.shed)


def book(model: Model, values: Values) -> Booked:
    booked, grid = Booked(), model.power.grid
    for rows in model.slots:
        _book_slot(model, rows, values, booked)
    if grid.has_plants:
        owned: dict[int, list[Choice]] = defaultdict(list)
        for choice in booked.choices:
            owned[choice.element // grid.horizon].append(choice)
        booked.choices = [
            choice
            for rank, choices in owned.items()
            if (costs := grid.generators[rank].costs)
            for choice in settled(grid, rank, costs, choices)
        ]
    return booked


def _book_slot(model: Model, rows: SlotRows, values: Values, booked: Booked) -> None:
    power = model.power
    served = {area for area, column in enumerate(rows.served) if values[column] > 0.5}
    outputs = {unit: _watts(unit.output, values) for unit in rows.units if values[unit.on] > 0.5}
    ranges = {unit: _range(power, unit, watts) for unit, watts in outputs.items()}
    outputs = {unit: min(max(watts, ranges[unit][0]), ranges[unit][1]) for unit, watts in outputs.items()}
    shares = _shares(rows, values, served, outputs, ranges)
    supplies: dict[int, tuple[tuple[int, int], ...]] = {
        unit.rank: ((load[0], watts),)
        for load, units in rows.direct.items()
        for unit in units
        if (watts := shares[load].get(unit))
    }
    for pool in rows.pools:
        wanted = {load[0]: watts for load in pool.shares if (watts := shares[load][pool] * pool.sign) > 0}
        supplies.update(_deal(power, pool, outputs, ranges, wanted))
    reserve_left_w = max(0, rows.reserve_w)
    for unit in outputs:
        choice = Choice(unit.element, 0, supplies.get(unit.rank, ()))
        if unit.reserve:
            held_w = min(_watts(unit.reserve, values), unit.limits_w[1] - choice.watts, reserve_left_w)
            choice = choice._replace(reserve_w=max(0, held_w))
            reserve_left_w -= choice.reserve_w
        listed = choice.supply or choice.reserve_w or model.plants[unit.rank].stays_on(rows.slot)
        cost = (
            0 if listed and power.grid.has_plants else price(power.grid, choice) or 0
        )  # `settled` prices it
        if listed or cost < 0:
            booked.choices.append(choice._replace(cost=cost))
    for area in served:
        demand = area * power.grid.horizon + rows.slot
        if area in rows.shed and (shed_w := _watts([(rows.shed[area], 1)], values)) > 0:
            booked.shed.append(Shed(demand, shed_w, power.shed_cost(area, rows.slot, shed_w)))
        else:
            booked.met.append(demand)


def _watts(terms: Terms, values: Values) -> int:
    return round(value_of(terms, values) * SCALE)


def _range(power: Power, unit: Unit, watts: int) -> tuple[int, int]:
    """Where settling may put an output. Ramps and stored energy can stand one watt."""
    least, most = unit.limits_w
    if not power.grid.has_plants:
        return least, most
    watts = min(max(watts, least), most)
    return max(least, watts - 1), min(most, watts + 1)


def _shares(
    model: SlotRows,
    values: Values,
    served: set[int],
    outputs: dict[Unit, int],
    ranges: dict[Unit, tuple[int, int]],
) -> dict[Load, dict[Pool | Unit, int]]:
    """The signed watts that each load has from each pool, and from each unit that supplies it alone."""
    spills: dict[int, dict[Load, int]] = defaultdict(dict)
    for load, column in model.surplus.items():
        spills[load[1]][load] = _watts([(column, 1)], values)
    for spill in spills.values():
        _settle(
            spill, 0, {load: (min(model.loads_w[load], 0), max(model.loads_w[load], 0)) for load in spill}
        )
    shares: dict[Load, dict[Pool | Unit, int]] = defaultdict(dict)
    limits: dict[Pool | Unit, tuple[int, int]] = {}
    for pool in model.pools:
        limits[pool] = (0, _UNLIMITED) if pool.sign > 0 else (-_UNLIMITED, 0)
        for load, column in pool.shares.items():
            shares[load][pool] = _watts([(column, pool.sign)], values)
    for load, units in model.direct.items():
        for unit in sorted((unit for unit in units if unit in outputs), key=lambda unit: bool(unit.split)):
            shares[load][unit], limits[unit] = outputs[unit], ranges[unit]
    for load, amounts in shares.items():
        demand = model.loads_w[load] - _watts(model.shed_parts[load], values) if load[0] in served else 0
        kept_w = model.kept_w[load] - _watts(model.unmatched.get(load, []), values)
        _settle(amounts, demand - kept_w - spills[load[1]].get(load, 0), limits)
    return shares


def _deal(
    power: Power,
    pool: Pool,
    outputs: dict[Unit, int],
    ranges: dict[Unit, tuple[int, int]],
    wanted: dict[int, int],
) -> dict[int, tuple[tuple[int, int], ...]]:
    """Units supply the area of their own bus first, and then fill the pool's others one after another."""
    sign = pool.sign
    left = {unit.rank: watts for unit in pool.units if (watts := outputs.get(unit, 0) * sign) > 0}
    limits = {u.rank: sorted(max(0, limit * sign) for limit in ranges[u]) for u in pool.units if u in ranges}
    _settle(left, sum(wanted.values()), {rank: (low, high) for rank, (low, high) in limits.items()})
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
