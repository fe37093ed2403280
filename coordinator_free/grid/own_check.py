"""Whether one generator can follow its choices on a timed grid in MW, by a walk through the slots.

It needs no solver and shares nothing with the solver's rows, so each can be held against the other.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from coordinator_free.grid.costs import Costs, as_text, in_slot
from coordinator_free.grid.local_time import duration_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.own_choices import by_slot, levels, settled
from coordinator_free.grid.plant import Plant, Storage
from coordinator_free.grid.schedule import Choice
from coordinator_free.grid.units import unit_of
from coordinator_free.wording import counted

TOLERANCE_W = 5  # on ramps and reserve, for outputs in whole watts


class Breach(NamedTuple):
    text: str
    # A rule that staying off would break too. A rolling grid's plan gives such rules up rather than fail.
    yielding: bool = False


def own_violations(grid: Grid, rank: int, costs: Costs, choices: Iterable[Choice]) -> list[str]:
    """Why this generator must refuse its part of `choices`."""
    found = breaches(grid, rank, costs, choices)
    return [breach.text for breach in found if not (breach.yielding and grid.rolling)]


def breaches(grid: Grid, rank: int, costs: Costs, choices: Iterable[Choice]) -> list[Breach]:
    if costs.plant is None:
        return []
    walk = _Walk(grid, rank, costs, costs.plant, by_slot(grid, rank, choices))
    found = [*walk.outputs(), *walk.duties(), *walk.switches(), *walk.ramps()]
    if costs.plant.storage:
        found += walk.energy(costs.plant.storage)
    name = grid.generators[rank].name
    return [Breach(f"{name} {text}", yielding) for text, yielding in (*found, *walk.statements())]


class _Walk:
    def __init__(self, grid: Grid, rank: int, costs: Costs, plant: Plant, on: dict[int, Choice]) -> None:
        self._grid, self._rank, self._costs, self._plant, self._on = grid, rank, costs, plant, on
        self._slots, self._when = range(grid.horizon), grid.when
        delay = grid.generators[rank].delay
        self._available = [slot >= delay and costs.fixed_at(slot) is not None for slot in self._slots]

    def _power(self, watts: float) -> str:
        return unit_of(self._grid).to_the_watt(watts)

    def _limits(self, slot: int) -> tuple[int, int]:
        return in_slot(self._plant.min_w, slot), in_slot(self._plant.max_w, slot)

    def outputs(self) -> Iterator[Breach]:
        for slot, choice in self._on.items():
            (least, most), watts, reserve = self._limits(slot), choice.watts, choice.reserve_w
            if not self._available[slot]:
                yield Breach(f"is on {self._when(slot)}, when it is not available")
            elif not least <= watts <= most:
                limits = f"{self._power(least)} to {self._power(most)}"
                yield Breach(f"gives {self._power(watts)} {self._when(slot)}, outside {limits}")
            elif not 0 <= reserve <= (room := most - watts + TOLERANCE_W if self._plant.gives_reserve else 0):
                spare = f"has room for {self._power(most - watts)}" if room else "gives_reserve is false"
                yield Breach(f"holds {self._power(reserve)} of reserve {self._when(slot)}, but {spare}")

    def duties(self) -> Iterator[Breach]:
        asked = (slot for slot in self._slots if in_slot(self._plant.must_run, slot))
        if missed := [slot for slot in asked if self._available[slot] and slot not in self._on]:
            more = f" and in {counted(len(missed) - 1, 'more slot')}" if len(missed) > 1 else ""
            # A window that has begun states the rest of a minimum run as must_run.
            owed = self._plant.slots_owed(self._grid.slot_s) if self._plant.initial.on else 0
            rule = "its min_up" if self._grid.rolling and owed and missed[-1] <= owed else "must_run"
            yield Breach(f"is off {self._when(missed[0])}{more}, against {rule}", True)

    def switches(self) -> Iterator[Breach]:
        """A plant that becomes unavailable stops, whatever its limits say."""
        plant, slot_s = self._plant, self._grid.slot_s
        was_on, for_s, watts = plant.initial
        since_s, inherited = -math.inf if for_s is None else -for_s, True
        for slot in self._slots:
            choice = self._on.get(slot)
            if (choice is not None) != was_on:
                lasted_s = slot * slot_s - since_s
                if choice is not None:
                    yield from self._start(slot, lasted_s, choice.watts + choice.reserve_w)
                elif self._available[slot]:
                    yield from self._stop(slot, lasted_s, watts, inherited)
                was_on, since_s, inherited = not was_on, slot * slot_s, False
            watts = None if choice is None else choice.watts + choice.reserve_w

    def _start(self, slot: int, off_s: float, watts: int) -> Iterator[Breach]:
        plant = self._plant
        if off_s < plant.min_down_s:
            rule = f"short of its min_down of {duration_text(plant.min_down_s)}"
            yield Breach(f"starts {self._when(slot)} after {duration_text(int(off_s))} off, {rule}")
        if plant.start_up_w is not None and watts > plant.start_up_w + TOLERANCE_W:
            rule = f"over its start-up limit of {self._power(plant.start_up_w)}"
            yield Breach(f"starts {self._when(slot)} with {self._power(watts)} of output and reserve, {rule}")

    def _stop(self, slot: int, on_s: float, watts: int | None, inherited: bool) -> Iterator[Breach]:
        plant = self._plant
        if on_s < plant.min_up_s:
            rule = f"short of its min_up of {duration_text(plant.min_up_s)}"
            yield Breach(f"stops {self._when(slot)} after {duration_text(int(on_s))} on, {rule}", inherited)
        if plant.shut_down_w is not None and watts is not None and watts > plant.shut_down_w + TOLERANCE_W:
            rule = f"over its shut-down limit of {self._power(plant.shut_down_w)}"
            text = f"stops {self._when(slot)} from {self._power(watts)} of output and reserve, {rule}"
            yield Breach(text, slot == 0)

    def ramps(self) -> Iterator[Breach]:
        plant, hours = self._plant, self._grid.slot_hours
        if plant.ramp_up_w_per_h is None and plant.ramp_down_w_per_h is None:
            return
        before = plant.initial_level_w()
        for slot in self._slots:
            choice = self._on.get(slot)
            level, reserve = (choice.watts - plant.idle_w(slot), choice.reserve_w) if choice else (0, 0)
            if before is not None and self._available[slot]:
                for way, change, ramp in (
                    ("up", level + reserve - before, plant.ramp_up_w_per_h),
                    ("down", before - level, plant.ramp_down_w_per_h),
                ):
                    if ramp is not None and change > ramp * hours + TOLERANCE_W:
                        counted = ", with its reserve," if reserve and way == "up" else ""
                        yield Breach(
                            f"ramps {way}{counted} by {self._power(change)} {self._when(slot)}, over its "
                            f"limit of {self._power(ramp * hours)} a slot",
                            slot == 0 and before != 0,
                        )
            before = level

    def energy(self, storage: Storage) -> Iterator[Breach]:
        """Energy that begins outside the limits may stay there, but is never pushed further out."""
        hours, drained = self._grid.slot_hours, False
        for slot, (wh, doubt_wh) in enumerate(levels(self._grid, storage, self._on)):
            choice = self._on.get(slot)
            watts, reserve = (choice.watts, choice.reserve_w) if choice else (0, 0)
            backing_wh = max(0, reserve - TOLERANCE_W) * hours / storage.discharge_efficiency
            if watts < 0 and wh > storage.max_wh + doubt_wh:
                yield Breach(f"{self._holds(wh, slot)}, above its limit of {self._power(storage.max_wh)}h")
            elif wh < storage.min_wh - doubt_wh and (
                watts > 0 or (storage.initial_wh >= storage.min_wh and not drained)
            ):
                drained = True
                text = f"{self._holds(wh, slot)}, below its limit of {self._power(storage.min_wh)}h"
                yield Breach(text, watts <= 0)
            elif backing_wh and wh - backing_wh < storage.min_wh - doubt_wh:
                yield Breach(f"{self._holds(wh, slot)}, too little for {self._power(reserve)} of reserve")
        if wh < storage.final_wh - doubt_wh:
            target = f"short of its final target of {self._power(storage.final_wh)}h"
            yield Breach(f"ends with {self._power(wh)}h {self._when(self._grid.horizon)}, {target}", True)

    def _holds(self, wh: float, slot: int) -> str:
        return f"is left with {self._power(wh)}h by its output {self._when(slot)}"

    def statements(self) -> Iterator[Breach]:
        right = settled(self._grid, self._rank, self._costs, self._on.values())
        for (slot, stated), actual in zip(self._on.items(), right, strict=True):
            if stated.cost != actual.cost and self._available[slot]:
                yield Breach(f"costs {as_text(actual.cost)} {self._when(slot)}, not {as_text(stated.cost)}")
            if stated.starts != actual.starts:
                yield Breach(f"{'starts' if actual.starts else 'does not start'} {self._when(slot)}")
            if abs((stated.stored_wh or 0) - (actual.stored_wh or 0)) > TOLERANCE_W:
                holds = self._holds(actual.stored_wh or 0, slot)
                yield Breach(f"{holds}, not {self._power(stated.stored_wh or 0)}h")
