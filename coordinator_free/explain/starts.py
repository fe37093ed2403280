"""Why a plant is started on a timed grid, read off the schedule and the plants' limits with no new solve."""

from typing import NamedTuple

from coordinator_free.explain.worth import worth
from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.plant import Plant
from coordinator_free.grid.spans import at, runs
from coordinator_free.grid.units import duration
from coordinator_free.wording import counted, list_names


class Start(NamedTuple):
    run: range
    rank: int

    def heading(self, dispatch: Dispatch) -> str:
        grid = dispatch.grid
        length = (
            "to the end" if self.run.stop == grid.horizon else f"for {duration(len(self.run) * grid.slot_s)}"
        )
        return f"{dispatch.name(self.rank)} starts {at(grid, self.run.start)}, and runs {length}."

    def reason(self, dispatch: Dispatch) -> str:
        plants = _plants(dispatch)
        plant = plants[self.rank]
        if plant.must_run and in_slot(plant.must_run, self.run.start):
            return "It must run."
        rivals = _Rivals(dispatch, self, plants)
        reason = rivals.shortage() or rivals.reserve() or rivals.price()
        rows = dispatch.plants[self.rank]
        least = all(rows[slot].watts <= in_slot(plant.min_w, slot) for slot in (self.run[0], self.run[-1]))
        if least and len(self.run) > 1 and len(self.run) == -(-plant.min_up_s // dispatch.grid.slot_s):
            reason += " That is its minimum run."
        return reason


def starts_of(dispatch: Dispatch) -> list[Start]:
    """Of the plants for which a start is a decision. None, unless every plant's data is known."""
    plants = _plants(dispatch)
    if len(plants) < len(dispatch.grid.generators):
        return []
    starts = (
        Start(run, rank)
        for rank, rows in dispatch.plants.items()
        if is_committed(plants[rank])
        for run in runs(rows)
        if rows[run.start].starts
    )
    return sorted(starts, key=lambda start: start.run.start)


def is_committed(plant: Plant) -> bool:
    """Whether being on costs or binds it, unlike PV, a battery or a utility connection."""
    floor = any(least > 0 and least != in_slot(plant.max_w, n) for n, least in enumerate(plant.min_w))
    return floor or any(plant.per_hour) or any(cost for _, cost in plant.start_costs) or plant.min_up_s > 0


def _plants(dispatch: Dispatch) -> dict[int, Plant]:
    generators = enumerate(dispatch.grid.generators)
    return {rank: g.costs.plant for rank, g in generators if g.costs and g.costs.plant}


class _Rivals:
    """What could have run in its place with no other start: the plants that are on, or need no starting."""

    def __init__(self, dispatch: Dispatch, start: Start, plants: dict[int, Plant]) -> None:
        self._dispatch, self._start, self._plants = dispatch, start, plants
        free = {rank for rank, plant in plants.items() if not is_committed(plant)}
        self._most_w: dict[int, dict[int, int]] = {}  # by slot and rank
        for slot in start.run:
            ranks = sorted((free | dispatch.moments[slot].on.keys()) - {start.rank})
            self._most_w[slot] = {rank: watts for rank in ranks if (watts := self._most(rank, slot)) > 0}

    def shortage(self) -> str | None:
        dispatch, unit = self._dispatch, self._dispatch.unit
        short = {slot: self._demand(slot) - self._room(slot, stores=False) for slot in self._start.run}
        if short[worst := max(short, key=short.__getitem__)] <= 0:
            return None
        others, stores = self._names(worst, stores=False), self._names(worst, stores=True)
        text = f"Demand is {unit.power(self._demand(worst))} {at(dispatch.grid, worst)}, when "
        room = unit.power(self._room(worst, stores=False))
        text += (
            f"{others} can give at most {room}" if others else f"no {'other ' * (not stores)}generator is on"
        )
        if not stores:
            return f"{text}."
        if short[worst] > (power := self._room(worst, stores=True)):
            return f"{text}, and {stores} at most {unit.power(power)}."
        energy = sum(watts for watts in short.values() if watts > 0) * dispatch.grid.slot_hours
        return f"{text}. Over its run that is {unit.energy(energy)} too little, and {stores} {self._held()}."

    def reserve(self) -> str | None:
        grid, unit = self._dispatch.grid, self._dispatch.unit
        for slot in self._start.run:
            room = self._room(slot, stores=False) + self._room(slot, stores=True) - self._demand(slot)
            if (reserve := in_slot(grid.reserve_w, slot)) > room:
                return (
                    f"A reserve of {unit.power(reserve)} must be held {at(grid, slot)}, "
                    f"and the others have only {unit.power(room)} to spare."
                )
        return None

    def price(self) -> str:
        dispatch, unit = self._dispatch, self._dispatch.unit
        rows = [dispatch.plants[self._start.rank][slot] for slot in self._start.run]
        energy_mwh = sum(choice.watts for choice in rows) * dispatch.grid.slot_hours / SCALE
        if energy_mwh <= 0:
            return "It gives no energy; it is on for reserve, or to be ready later."
        own = sum(choice.cost for choice in rows) / energy_mwh
        cost = f"It costs {unit.price(own)}, start included"
        if (paid := worth(dispatch, self._start.rank, self._start.run)) is not None and paid > own:
            return f"{cost}, while energy is worth {unit.price(paid)}."
        return f"{cost}. The others have the capacity, but their costs or other limits rule it out."

    def _most(self, rank: int, slot: int) -> int:
        costs = self._dispatch.grid.generators[rank].costs
        return in_slot(self._plants[rank].max_w, slot) if costs and costs.fixed_at(slot) is not None else 0

    def _demand(self, slot: int) -> int:
        return self._dispatch.moments[slot].demand_w or 0

    def _ranks(self, slot: int, stores: bool) -> list[int]:
        return [rank for rank in self._most_w[slot] if (self._plants[rank].storage is not None) == stores]

    def _room(self, slot: int, *, stores: bool) -> int:
        return sum(self._most_w[slot][rank] for rank in self._ranks(slot, stores))

    def _names(self, slot: int, *, stores: bool) -> str:
        names = [self._dispatch.name(rank) for rank in self._ranks(slot, stores)]
        if len(names) > 3:
            return counted(len(names), "store" if stores else "other plant")
        return " and ".join(filter(None, (list_names(names[:-1]), *names[-1:])))

    def _held(self) -> str:
        dispatch, first = self._dispatch, self._start.run.start
        usable = 0.0
        for rank, plant in self._plants.items():
            if storage := plant.storage:
                stored = dispatch.stored_wh(rank)[first - 1] if first else storage.initial_wh
                usable += max(0, (stored or 0) - storage.min_wh) * storage.discharge_efficiency
        return f"can give {dispatch.unit.energy(usable)} in all from then on without charging"
