"""What keeps one plant from giving more to an area that is short, with the rest of the schedule as it is."""

from collections.abc import Iterator
from typing import NamedTuple

from coordinator_free.grid.costs import SCALE, Costs, in_slot
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.local_time import duration_text
from coordinator_free.grid.own_check import TOLERANCE_W
from coordinator_free.grid.own_choices import levels
from coordinator_free.grid.plant import Plant, Storage
from coordinator_free.wording import list_names


class Hindrance(NamedTuple):
    limit: str  # in a few words, for a group of plants
    text: str  # to follow the plant's name


def hindrance(dispatch: Dispatch, rank: int, area: int, slot: int, lack_w: int, silent: bool) -> Hindrance:
    generator = dispatch.grid.generators[rank]
    if silent or not (costs := generator.costs) or not costs.plant:
        return Hindrance("not heard from", "is not heard from")
    if slot < generator.delay or costs.fixed_at(slot) is None:
        return Hindrance("not available", "is not available")
    return _Plant(dispatch, rank, costs, costs.plant, slot).hindrance(area, lack_w)


class _Plant:
    def __init__(self, dispatch: Dispatch, rank: int, costs: Costs, plant: Plant, slot: int) -> None:
        self._dispatch, self._grid, self._unit = dispatch, dispatch.grid, dispatch.unit
        self._rank, self._costs, self._plant, self._slot = rank, costs, plant, slot
        self._on = dispatch.plants.get(rank, {})
        self._choice = self._on.get(slot)

    def hindrance(self, area: int, lack_w: int) -> Hindrance:
        """For an area that sheds, the limit that binds. For one that is not served, the lowest."""
        plant, slot, choice, power = self._plant, self._slot, self._choice, self._unit.closely
        if choice is None and (barred := next(self._bars(lack_w), None)):
            return barred
        ceiling_w, limit = min(self._ceilings(), key=lambda ceiling: ceiling[0])
        watts, reserve_w = (choice.watts, choice.reserve_w) if choice else (0, 0)
        if choice and (others := [self._grid.areas[a].name for a, w in choice.supply if a != area and w > 0]):
            given_w = sum(w for a, w in choice.supply if a != area)
            text = f"gives {power(given_w)} to {list_names(others, most=3)}"
            if watts >= ceiling_w - TOLERANCE_W:
                text += f", of the {power(ceiling_w)} that it can give ({limit})"
            return Hindrance("serving other areas", text)
        if reserve_w and watts + reserve_w >= ceiling_w - TOLERANCE_W:
            return Hindrance(
                "holding reserve", f"gives {power(watts)} and holds {power(reserve_w)} of reserve"
            )
        shed_price = self._grid.areas[area].shed_per_mwh
        if not shed_price or watts >= ceiling_w - TOLERANCE_W:
            return Hindrance(limit, f"can give {power(ceiling_w)} ({limit})")
        hours = self._grid.slot_hours
        if self._costs.timed_price_at(slot, watts + 1, hours) * SCALE >= in_slot(shed_price, slot) * hours:
            return Hindrance("dearer than shedding", "costs more than shedding")
        if plant.storage:
            target = f", and must end with {self._unit.energy(plant.storage.final_wh)}"
            saving = f"gives {power(watts)}, since its energy is needed at other times"
            return Hindrance("energy needed at other times", saving + target * (plant.storage.final_wh > 0))
        if self._grid.branches and (choice or not plant.minds_switching):
            return Hindrance("held back by the network", f"gives {power(watts)}, held back by the network")
        if choice is None:
            run = f" for its min_up of {duration_text(plant.min_up_s)}" * (plant.min_up_s > self._grid.slot_s)
            return Hindrance("not worth a start", f"is off, since running{run} does not fit or does not pay")
        return Hindrance(
            "bound by other slots", f"gives {power(watts)}, bound by what it does in other slots"
        )

    def _bars(self, lack_w: int) -> Iterator[Hindrance]:
        """Why it cannot be on at all."""
        grid, plant, slot = self._grid, self._plant, self._slot
        last = max((t for t in self._on if t < slot), default=-1 if plant.initial.on else None)
        owed = plant.slots_owed(grid.slot_s) if last is None else 0
        if slot < owed or (last is not None and 0 < (slot - last - 1) * grid.slot_s < plant.min_down_s):
            yield Hindrance(
                "min_down", f"must stay off for its min_down of {duration_text(plant.min_down_s)}"
            )
        own = grid.generators[self._rank]
        running = [grid.generators[rank] for rank in self._dispatch.moments[slot].on]
        if any(
            line.name == own.line and sum(g.line == own.line for g in running) >= line.units
            for line in grid.lines
        ):
            yield Hindrance("line full", f"has no room on line {own.line}")
        if rivals := [g.name for g in running if any({g.name, own.name} <= set(c) for c in grid.conflicts)]:
            yield Hindrance("in conflict", f"conflicts with {list_names(rivals, most=3)}")
        if (least := in_slot(plant.min_w, slot)) > lack_w:
            yield Hindrance("minimum output", f"is off, and cannot run below {self._unit.closely(least)}")

    def _ceilings(self) -> Iterator[tuple[float, str]]:
        plant, slot, hours = self._plant, self._slot, self._grid.slot_hours
        yield in_slot(plant.max_w, slot), "its maximum"
        before, after = self._on.get(slot - 1), self._on.get(slot + 1)
        if plant.start_up_w is not None and not (before if slot else plant.initial.on):
            yield plant.start_up_w, "its start-up limit"
        level = (
            plant.initial_level_w() if slot == 0 else before.watts - plant.idle_w(slot - 1) if before else 0
        )
        if plant.ramp_up_w_per_h is not None and level is not None:
            yield plant.idle_w(slot) + level + plant.ramp_up_w_per_h * hours, "its ramp up"
        if slot + 1 < self._grid.horizon and self._costs.fixed_at(slot + 1) is not None:
            if plant.shut_down_w is not None and not after:
                yield plant.shut_down_w, "its shut-down limit"
            if plant.ramp_down_w_per_h is not None:
                level = after.watts - plant.idle_w(slot + 1) if after else 0
                yield plant.idle_w(slot) + level + plant.ramp_down_w_per_h * hours, "its ramp down"
        if plant.storage:
            yield self._energy_w(plant.storage), "its stored energy"

    def _energy_w(self, storage: Storage) -> float:
        hours = self._grid.slot_hours
        wh, doubt_wh = [(storage.initial_wh, 0.0), *levels(self._grid, storage, self._on)][self._slot]
        spare_wh = wh * storage.retention(hours) - storage.min_wh
        given_w = max(0, self._choice.watts) if self._choice else 0
        if spare_wh - given_w * hours / storage.discharge_efficiency <= doubt_wh + TOLERANCE_W:
            return given_w
        return spare_wh * storage.discharge_efficiency / hours
