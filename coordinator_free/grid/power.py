"""A general grid's public facts about power, by index: islands, policy sets, demands and limits."""

import math
from collections import Counter
from fractions import Fraction

from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.local_time import HOUR_S
from coordinator_free.grid.model import Branch, Grid

# An area's part of one island, as (area index, island). Only generators on that island can supply it.
Load = tuple[int, int]


class Power:
    """A grid with no buses is one island. One with no MW has demands and outputs of 1 MW each."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.area_index = {area.name: index for index, area in enumerate(grid.areas)}
        self.bus_index = {bus.name: index for index, bus in enumerate(grid.buses)}
        self.ends = [(self.bus_index[b.from_bus], self.bus_index[b.to_bus]) for b in grid.branches]
        self.bus_island = islands(len(grid.buses), self.ends)

    def island(self, rank: int) -> int:
        bus = self.grid.generators[rank].bus
        return 0 if bus is None else self.bus_island[self.bus_index[bus]]

    def home(self, rank: int) -> int | None:
        """The area of this generator's bus."""
        bus = self.grid.generators[rank].bus
        return None if bus is None else self.area_index.get(self.grid.buses[self.bus_index[bus]].area or "")

    def policy(self, rank: int) -> frozenset[int] | None:
        """The areas that may choose this generator. None is all of them."""
        generator = self.grid.generators[rank]
        names = generator.areas if generator.area is None else (generator.area,)
        return frozenset(self.area_index[name] for name in names) or None

    def limits(self, rank: int, slot: int) -> tuple[int, int]:
        generator = self.grid.generators[rank]
        if not self.grid.metered:
            return SCALE, SCALE
        limited = generator.costs.plant if generator.costs and generator.costs.plant else generator
        return in_slot(limited.min_w, slot), in_slot(limited.max_w, slot)

    def loads(self, slot: int) -> dict[Load, int]:
        """Net demand in watts, which is negative where an area's buses feed in more than they take."""
        grid = self.grid
        if not grid.buses:
            return {
                (index, 0): in_slot(area.demand_w, slot) if grid.metered else SCALE
                for index, area in enumerate(grid.areas)
            }
        loads: Counter[Load] = Counter()
        for bus, island in zip(grid.buses, self.bus_island, strict=True):
            if bus.area is not None:
                loads[self.area_index[bus.area], island] += in_slot(bus.demand_w, slot)
        return dict(loads)

    def takers(self, slot: int) -> dict[Load, int]:
        """The positive part of each demand, of which shedding takes a share."""
        if not self.grid.buses:
            return {load: watts for load, watts in self.loads(slot).items() if watts > 0}
        takers: Counter[Load] = Counter()
        for bus, island in zip(self.grid.buses, self.bus_island, strict=True):
            if bus.area is not None and (watts := in_slot(bus.demand_w, slot)) > 0:
                takers[self.area_index[bus.area], island] += watts
        return dict(takers)

    def area_takers(self, slot: int) -> Counter[int]:
        totals: Counter[int] = Counter()
        for (area, _), watts in self.takers(slot).items():
            totals[area] += watts
        return totals

    def shed_cost(self, area: int, slot: int, watts: int) -> int:
        price = in_slot(self.grid.areas[area].shed_per_mwh, slot)
        return round(Fraction(price * watts * self.grid.slot_s, SCALE * HOUR_S))

    def area_demands(self, slot: int) -> list[int]:
        demands = [0] * len(self.grid.areas)
        for (area, _), watts in self.loads(slot).items():
            demands[area] += watts
        return demands


def islands(count: int, ends: list[tuple[int, int]]) -> list[int]:
    """For each bus, the first bus that branches connect it to."""
    first = list(range(count))

    def find(bus: int) -> int:
        while first[bus] != bus:
            first[bus] = first[first[bus]]
            bus = first[bus]
        return bus

    for one, other in ends:
        low, high = sorted((find(one), find(other)))
        first[high] = low
    return [find(bus) for bus in range(count)]


def flow_at_angle(branch: Branch, angle_deg: float, base_mva: float) -> float:
    """MW from `from_bus` to `to_bus` when the first leads the second by this angle."""
    return math.radians(angle_deg - branch.shift_deg) * base_mva / branch.reactance


def flow_range(branch: Branch, base_mva: float) -> tuple[float, float]:
    """The least and most MW that both its rating and its limits on the angle allow."""
    rating = math.inf if branch.rating_w is None else branch.rating_w / SCALE
    least = -math.inf if branch.min_angle_deg is None else branch.min_angle_deg
    most = math.inf if branch.max_angle_deg is None else branch.max_angle_deg
    low, high = sorted(flow_at_angle(branch, angle, base_mva) for angle in (least, most))
    return max(low, -rating), min(high, rating)
