"""What could have run in a started plant's place with no other start, and why it did not."""

from collections import Counter
from collections.abc import Iterable

from coordinator_free.explain.worth import worth
from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.plant import Plant
from coordinator_free.grid.spans import at
from coordinator_free.wording import counted, list_names

_MOST_COMPARED = 30  # plants; among more, the marginal price speaks for them


class Rivals:
    """The plants that are on during the run, or need no starting."""

    def __init__(self, dispatch: Dispatch, rank: int, run: range, plants: dict[int, Plant]) -> None:
        self._dispatch, self._rank, self._run, self._plants = dispatch, rank, run, plants
        free = {other for other in plants if not dispatch.counts_starts(other)}
        self._most_w: dict[int, dict[int, int]] = {}  # by slot and rank
        for slot in run:
            others = sorted((free | dispatch.moments[slot].on.keys()) - {rank})
            self._most_w[slot] = {other: watts for other in others if (watts := self._most(other, slot)) > 0}

    def reason(self) -> str:
        """What leaves no choice comes first. Then cost, and a shortage that storage might have covered."""
        unit = self._dispatch.unit
        short = {slot: self._demand(slot) - self._room(slot, stores=False) for slot in self._run}
        if short[worst := max(short, key=short.__getitem__)] <= 0:
            return self._reserve() or self._cheaper() or self._otherwise()
        stores, peak = self._names(self._ranks(worst, stores=True), "store"), self._peak(worst)
        if not stores:
            return f"Demand is {peak}."
        if short[worst] > (power := self._room(worst, stores=True)):
            return f"Demand is {peak}, and {stores} at most {unit.power(power)}."
        lack_wh = sum(watts for watts in short.values() if watts > 0) * self._dispatch.grid.slot_hours
        if lack_wh > (usable_wh := self._usable_wh()):
            return (
                f"Without it, {stores} would have to give {unit.energy(lack_wh)} in that time, "
                f"from a charge that is good for {unit.energy(usable_wh)}."
            )
        if reason := self._reserve() or self._cheaper():
            return f"{reason} Also, demand is {peak}."
        return (
            f"Demand is {peak}. Without it, {stores} would have to give {unit.energy(lack_wh)} in that time."
        )

    def _peak(self, slot: int) -> str:
        unit, others = self._dispatch.unit, self._names(self._ranks(slot, stores=False), "other plant")
        room = unit.power(self._room(slot, stores=False))
        limit = f"{others} can give at most {room}" if others else "nothing else generates"
        return f"{unit.power(self._demand(slot))} {at(self._dispatch.grid, slot)}, when {limit}"

    def _reserve(self) -> str | None:
        grid, unit = self._dispatch.grid, self._dispatch.unit
        for slot in self._run:
            room = self._room(slot, stores=False) + self._room(slot, stores=True) - self._demand(slot)
            if (reserve := in_slot(grid.reserve_w, slot)) > room:
                return (
                    f"A reserve of {unit.power(reserve)} must be held {at(grid, slot)}, "
                    f"and the others have only {unit.power(room)} to spare."
                )
        return None

    def _cheaper(self) -> str | None:
        if (own := self._own_price()) is None:
            return None
        unit = self._dispatch.unit
        cost = f"Its energy costs {unit.price(own)}, start included"
        if len(self._plants) <= _MOST_COMPARED and (spare := self._spare()) and spare[0] > own:
            return f"{cost}, against {unit.price(spare[0])} from {spare[1]}."
        if (paid := worth(self._dispatch, self._rank, self._run)) is not None and paid > own:
            return f"{cost}, and is worth {unit.price(paid)}."
        return None

    def _otherwise(self) -> str:
        if (own := self._own_price()) is None:
            return "It gives no energy; it is on for reserve, or to be ready later."
        return (
            f"Its energy costs {self._dispatch.unit.price(own)}, start included. "
            "The others have the capacity, but their costs or other limits rule it out."
        )

    def _own_price(self) -> float | None:
        rows = [self._dispatch.plants[self._rank][slot] for slot in self._run]
        energy_mwh = sum(choice.watts for choice in rows) * self._dispatch.grid.slot_hours / SCALE
        return sum(choice.cost for choice in rows) / energy_mwh if energy_mwh > 0 else None

    def _spare(self) -> tuple[float, str] | None:
        """The price of what the others have to spare of its output, cheapest first, and their names."""
        dispatch, grid = self._dispatch, self._dispatch.grid
        taken: Counter[int] = Counter()
        cost = 0.0
        for slot in self._run:
            on, offers = dispatch.moments[slot].on, []
            for rank in self._ranks(slot, stores=False):
                costs, now_w = grid.generators[rank].costs, on[rank].watts if rank in on else 0
                if costs and (spare_w := self._most_w[slot][rank] - now_w) > 0:
                    low, high = (costs.timed_at(slot, w, grid.slot_s) for w in (now_w, now_w + spare_w))
                    offers.append(((high - low) / spare_w, rank, spare_w))
            wanted_w = max(0, on[self._rank].watts)
            for per_watt, rank, spare_w in sorted(offers):
                if watts := min(wanted_w, spare_w):
                    taken[rank] += watts
                    cost, wanted_w = cost + per_watt * watts, wanted_w - watts
        if not taken:
            return None
        return cost / (taken.total() * grid.slot_hours / SCALE), self._names(taken, "other plant")

    def _usable_wh(self) -> float:
        first, usable = self._run.start, 0.0
        for rank, plant in self._plants.items():
            if storage := plant.storage:
                stored = self._dispatch.stored_wh(rank)[first - 1] if first else storage.initial_wh
                usable += max(0, (stored or 0) - storage.min_wh) * storage.discharge_efficiency
        return usable

    def _most(self, rank: int, slot: int) -> int:
        costs = self._dispatch.grid.generators[rank].costs
        return in_slot(self._plants[rank].max_w, slot) if costs and costs.fixed_at(slot) is not None else 0

    def _demand(self, slot: int) -> int:
        return self._dispatch.moments[slot].demand_w or 0

    def _ranks(self, slot: int, *, stores: bool) -> list[int]:
        return [rank for rank in self._most_w[slot] if (self._plants[rank].storage is not None) == stores]

    def _room(self, slot: int, *, stores: bool) -> int:
        return sum(self._most_w[slot][rank] for rank in self._ranks(slot, stores=stores))

    def _names(self, ranks: Iterable[int], noun: str) -> str:
        names = list(map(self._dispatch.name, ranks))
        if len(names) > 3:
            return counted(len(names), noun)
        return " and ".join(filter(None, (list_names(names[:-1]), *names[-1:])))
