"""A schedule slot by slot and plant by plant, as tables, pictures and explanations need it."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from coordinator_free.grid.costs import in_slot
from coordinator_free.grid.model import Grid
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.grid.units import Unit, unit_of


class Moment(NamedTuple):
    """One slot."""

    on: dict[int, Choice]  # by rank
    demand_w: int | None = None  # None: nothing is known of this slot
    unserved_w: int = 0
    prices: tuple[int, ...] = ()  # by bus or area


class Totals(NamedTuple):
    given_wh: float
    drawn_wh: float
    seconds: int
    starts: int
    cost: int


@dataclass(frozen=True)
class Dispatch:
    grid: Grid
    moments: list[Moment]

    @cached_property
    def unit(self) -> Unit:
        return unit_of(self.grid)

    @cached_property
    def plants(self) -> dict[int, dict[int, Choice]]:
        """By rank and slot, of those that are ever on."""
        plants: dict[int, dict[int, Choice]] = defaultdict(dict)
        for slot, moment in enumerate(self.moments):
            for rank, choice in moment.on.items():
                plants[rank][slot] = choice
        return dict(sorted(plants.items()))

    @cached_property
    def stores(self) -> list[int]:
        return [
            rank for rank, rows in self.plants.items() if any(c.stored_wh is not None for c in rows.values())
        ]

    def name(self, rank: int) -> str:
        return self.grid.generators[rank].name

    def output_w(self, rank: int) -> list[int]:
        return [moment.on[rank].watts if rank in moment.on else 0 for moment in self.moments]

    def stored_wh(self, rank: int) -> list[int | None]:
        """At each slot's end. While it is off, it has what it last had."""
        costs = self.grid.generators[rank].costs
        stored = costs.plant.storage.initial_wh if costs and costs.plant and costs.plant.storage else None
        return [stored := m.on[rank].stored_wh if rank in m.on else stored for m in self.moments]

    def counts_starts(self, rank: int) -> bool:
        """False where being on is known to cost and bind nothing, as for PV, a battery or a utility."""
        costs = self.grid.generators[rank].costs
        if costs is None or (plant := costs.plant) is None:
            return True
        floor = any(0 < least != in_slot(plant.max_w, n) for n, least in enumerate(plant.min_w))
        priced = any(plant.per_hour) or any(costs.fixed) or any(cost for _, cost in plant.start_costs)
        return floor or priced or plant.min_up_s > 0 or plant.min_down_s > 0

    @property
    def starts(self) -> int:
        return sum(self.totals(rank).starts for rank in self.plants)

    def totals(self, rank: int) -> Totals:
        rows, hours = self.plants.get(rank, {}), self.grid.slot_hours or 1
        outputs = [choice.watts for choice in rows.values()]
        if self.grid.has_plants:
            starts = sum(choice.starts for choice in rows.values()) * self.counts_starts(rank)
        else:
            starts = sum(slot - 1 not in rows for slot in rows)
        return Totals(
            sum(watts for watts in outputs if watts > 0) * hours,
            -sum(watts for watts in outputs if watts < 0) * hours,
            len(rows) * self.grid.slot_s,
            starts,
            sum(choice.cost for choice in rows.values()),
        )

    @property
    def demand_wh(self) -> float:
        return sum(moment.demand_w or 0 for moment in self.moments) * self.grid.slot_hours

    @property
    def served_wh(self) -> float:
        return self.demand_wh - self.unserved_wh

    @property
    def unserved_wh(self) -> float:
        return sum(moment.unserved_w for moment in self.moments) * self.grid.slot_hours


def dispatch_of(schedule: Schedule) -> Dispatch:
    grid, power = schedule.grid, Power(schedule.grid)
    on: list[dict[int, Choice]] = [{} for _ in range(grid.horizon)]
    for choice in schedule.choices:
        rank, start = divmod(choice.element, grid.horizon)
        on[start + grid.generators[rank].delay][rank] = choice
    met, shed = set(schedule.met or ()), {part.demand: part.watts for part in schedule.shed}
    moments = []
    for slot in range(grid.horizon):
        demands = power.area_demands(slot) if grid.metered else []
        numbered = ((area * grid.horizon + slot, watts) for area, watts in enumerate(demands))
        unserved = sum(shed.get(demand, watts) for demand, watts in numbered if demand not in met)
        moments.append(Moment(on[slot], sum(demands), unserved, tuple(row[slot] for row in schedule.prices)))
    return Dispatch(grid, moments)
