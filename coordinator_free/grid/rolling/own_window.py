"""One generator's private data for a window, so that its plan carries on from what really ran."""

import math
from dataclasses import replace

from coordinator_free.grid.costs import Costs, in_slot
from coordinator_free.grid.local_time import HOUR_S
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Initial, Plant, Storage
from coordinator_free.grid.rolling.history import History, Plan, nominal
from coordinator_free.grid.rolling.inputs import Inputs
from coordinator_free.grid.rolling.own_data import own_keys, without
from coordinator_free.grid.units import unit_for

_WORTH_A_WARNING = 0.005  # of its capacity, by which a measurement is outside a limit


def own_window(
    grid: Grid, rank: int, origin: int, history: History, inputs: Inputs, plan: Plan, now_s: float
) -> tuple[Costs, list[str]]:
    """If the window's first slot has begun, it is planned again for what is left of it."""
    window = replace(grid, start_s=origin * grid.slot_s)
    costs, warnings = own_keys(window, rank, inputs)
    carry_on = _CarryOn(window, rank, costs, history, plan, nominal(now_s, grid.slot_s))
    return carry_on.costs(), warnings + carry_on.warnings


class _CarryOn:
    def __init__(
        self, window: Grid, rank: int, costs: Costs, history: History, plan: Plan, now_s: float
    ) -> None:
        self._window, self._costs, self._plan, self._now_s = window, costs, plan, now_s
        self._generator = window.generators[rank]
        self._slots, self._slot_s, self._start_s = range(window.horizon), window.slot_s, window.start_s or 0
        self._origin = self._start_s // self._slot_s
        self._begun = now_s > self._start_s or history.told_slot == self._origin
        storage = costs.plant.storage if costs.plant else None
        if self._begun:
            self._state = history.at(now_s, storage)
        else:
            self._state = history.along(plan, now_s, self._origin, self._slot_s, storage)
        self.warnings: list[str] = []

    def costs(self) -> Costs:
        costs = without(self._costs, self._window, range(self._slots_of_notice()))
        if (plant := costs.plant) is None:
            return costs
        if not self._state.on:
            costs = without(costs, self._window, range(self._slots_left_of(plant.min_down_s)))
        if crossed := [t for t in self._slots if in_slot(plant.min_w, t) > in_slot(plant.max_w, t)]:
            self._warn(
                f"has a most output below its least {self._window.when(crossed[0])}, so it stays off then"
            )
            costs = without(costs, self._window, crossed)
            plant = plant._replace(max_w=tuple(max(_limits(plant, t)) for t in self._slots))
        plant = plant._replace(must_run=self._must_run(costs, plant), initial=self._initial(plant))
        if plant.storage:
            plant = plant._replace(storage=self._storage(plant.storage))
        return costs._replace(plant=self._for_the_rest_of_the_slot(plant) if self._begun else plant)

    def _warn(self, text: str) -> None:
        self.warnings.append(f"{self._generator.name} {text}")

    def _slots_of_notice(self) -> int:
        """A start in the plan in force has had its notice. Otherwise it would recede with every window."""
        if self._state.on or not self._generator.notice:
            return 0
        due = math.ceil(self._now_s / self._slot_s) + self._generator.notice
        announced = (slot for slot in self._plan if slot >= self._origin)
        return max(0, min((due, *announced)) - self._origin)

    def _slots_left_of(self, minimum_s: int) -> int:
        if self._state.since_s is None or (end_s := self._state.since_s + minimum_s) <= self._state.at_s:
            return 0
        return math.ceil((end_s - self._start_s) / self._slot_s)

    def _must_run(self, costs: Costs, plant: Plant) -> tuple[bool, ...]:
        """A slot in which it is not available ends a minimum run, and a minimum time off follows."""
        running = self._slots_left_of(plant.min_up_s) if self._state.on and self._begun else 0
        flags, resting_until, was_on = [], 0, self._state.on
        for slot in self._slots:
            if costs.fixed_at(slot) is None:
                running = 0
                if was_on:
                    resting_until = slot + math.ceil(plant.min_down_s / self._slot_s) + self._begun
            asked = slot < running or bool(in_slot(plant.must_run, slot))
            flags.append(asked and slot >= resting_until and costs.fixed_at(slot) is not None)
            was_on = flags[-1] or (was_on and costs.fixed_at(slot) is not None)
        return tuple(flags) if any(flags) else ()

    def _initial(self, plant: Plant) -> Initial:
        state = self._state
        for_s = None if state.since_s is None else max(0, math.floor(self._start_s - state.since_s))
        if not state.on or state.watts is None:
            return Initial(state.on, for_s, None)
        least, most = _limits(plant, 0)
        watts = max(least, state.watts, *(state.before(self._origin) or () if self._begun else ()))
        if plant.ramp_down_w_per_h is not None:  # from no higher than lets it ramp down under later limits
            step = plant.ramp_down_w_per_h * self._slot_s // HOUR_S
            rooms = (high - low + step * (t + 1) for t in self._slots for low, high in [_limits(plant, t)])
            if watts > (highest := least + min(rooms)):
                power = unit_for(watts).closely
                self._warn(
                    f"cannot ramp down from {power(watts)} to its limit in time, so it is planned as if "
                    f"from {power(highest)}"
                )
                watts = highest
        return Initial(True, for_s, watts if plant.ramp_down_w_per_h is not None else min(watts, most))

    def _storage(self, storage: Storage) -> Storage:
        stored_wh = self._state.stored_wh or 0.0
        margin_wh = storage.max_wh * _WORTH_A_WARNING
        if not storage.min_wh - margin_wh <= stored_wh <= storage.max_wh + margin_wh:
            side, limit = (
                ("below", storage.min_wh) if stored_wh < storage.min_wh else ("above", storage.max_wh)
            )
            power = unit_for(storage.max_wh).closely
            self._warn(
                f"holds {power(stored_wh)}h, {side} its limit of {power(limit)}h; the plan starts from there"
            )
        if self._begun:
            # The model's first slot is whole, so go back to its start. The real energy at its end then lies
            # between what the old output and the new would give, and both are within the limits.
            hours = (self._now_s - self._start_s) / HOUR_S
            earlier_wh = 2 * stored_wh - storage.after(stored_wh, self._state.watts or 0, hours)
            stored_wh = min(max(earlier_wh, min(storage.min_wh, stored_wh)), max(storage.max_wh, stored_wh))
        return storage._replace(initial_wh=round(stored_wh))

    def _for_the_rest_of_the_slot(self, plant: Plant) -> Plant:
        """A switch now comes after the slot's start, and a slot has room for one ramp, not two."""
        late_s = self._slot_s if self._now_s > self._start_s else 0
        if not self._state.on:
            return plant._replace(min_up_s=plant.min_up_s and plant.min_up_s + late_s)
        (least, most), before_w = _limits(plant, 0), self._state.before(self._origin)
        caps = [] if before_w is not None or plant.start_up_w is None else [plant.start_up_w]
        if plant.ramp_up_w_per_h is not None and before_w != ():
            lowest = min(*(before_w or (least,)), most if self._state.watts is None else self._state.watts)
            caps.append(max(least, lowest) + plant.ramp_up_w_per_h * self._slot_s // HOUR_S)
        if caps:
            floor = least
            if plant.ramp_down_w_per_h is not None and plant.initial.watts is not None:
                floor = max(least, plant.initial.watts - plant.ramp_down_w_per_h * self._slot_s // HOUR_S)
            later = (in_slot(plant.max_w, slot) for slot in self._slots[1:])
            plant = plant._replace(max_w=(min(most, max(floor, min(caps))), *later))
        return plant._replace(min_down_s=plant.min_down_s and plant.min_down_s + late_s)


def _limits(plant: Plant, slot: int) -> tuple[int, int]:
    return in_slot(plant.min_w, slot), in_slot(plant.max_w, slot)
