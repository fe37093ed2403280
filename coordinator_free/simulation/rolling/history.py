"""History counts: minimum times, ramps and stored energy hold over what each plant was told."""

import math
from dataclasses import dataclass

from coordinator_free.grid.plant import Plant
from coordinator_free.protocol.execution.setpoint import Duty
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.promises import BrokenPromise
from coordinator_free.simulation.rolling.grids import Document
from coordinator_free.simulation.world import World

_ROUNDING_W = 10


@dataclass
class _State:
    plant: Plant
    stored_wh: float
    on: bool = False
    since_s: float = -math.inf
    watts: int = 0
    at_s: float = 0.0
    slot: int = 0
    most_before_w: int | None = None  # in the slot before `slot`, if it ran then
    available: bool = True
    known: bool = True  # False once its journal is lost, or its clock has been wrong


class Histories:
    def __init__(self, world: World, skew_s: float) -> None:
        self._world = world
        self._slot_s = world.ground.grid.slot_s
        self._slack_s = skew_s + 0.3  # a start that waits out the skew counts from its slot's start
        self._states = {
            host: _State(plant, plant.storage.initial_wh if plant.storage else 0)
            for host in world.hosts
            if (plant := host.costs.plant)
        }

    def constrains(self, host: Host) -> bool:
        """Whether its own limits may overrule its plan."""
        state = self._states.get(host)
        return bool(state and (state.plant.min_up_s or state.plant.storage or not state.available))

    def lose_track(self, host: Host) -> None:
        if host in self._states:
            self._states[host].known = False

    def on_input(self, host: Host, document: Document) -> None:
        if state := self._states.get(host):
            self._pass_time(state)
            state.available &= document.get("available", True)
            if "stored_kwh" in document:
                state.stored_wh = document["stored_kwh"] * 1000

    def _pass_time(self, state: _State) -> None:
        now, storage = self._world.now, state.plant.storage
        if storage:
            stored_wh = state.stored_wh - state.watts * (now - state.at_s) / 3600
            state.stored_wh = min(max(stored_wh, 0), max(storage.max_wh, state.stored_wh))
        state.at_s = now

    def on_told(self, host: Host, duty: Duty, may_stop: bool, left_s: float) -> None:
        """`left_s` is what remains of the slot."""
        if (state := self._states.get(host)) is None:
            return
        self._pass_time(state)
        if duty.slot != state.slot:
            state.slot, state.most_before_w = duty.slot, state.watts if state.on else None
        if state.known and (fault := self._fault(state, duty, may_stop, left_s)):
            raise BrokenPromise("History counts", f"{host} {fault}")
        if duty.on != state.on:
            state.on, state.since_s = duty.on, self._world.now
        state.watts = duty.watts

    def _fault(self, state: _State, duty: Duty, may_stop: bool, left_s: float) -> str:
        plant, lasted_s = state.plant, self._world.now - state.since_s + self._slack_s
        if state.on and not duty.on and lasted_s < plant.min_up_s and state.available and not may_stop:
            return "is stopped within its minimum run"
        if duty.on and not state.on and lasted_s < plant.min_down_s:
            return "is started within its minimum time off"
        if duty.on and plant.ramp_up_w_per_h is not None:
            most_w = (state.most_before_w or plant.min_w[0]) + plant.ramp_up_w_per_h * self._slot_s / 3600
            if duty.watts > most_w + _ROUNDING_W:
                return f"is told {duty.watts} W, beyond its ramp"
        if storage := plant.storage:
            end_wh = state.stored_wh - duty.watts * left_s / 3600
            slack_wh = 1 + plant.max_w[0] * 0.5 / 3600
            if duty.watts > 0 and end_wh < storage.min_wh - slack_wh:
                return f"is told to run down to {end_wh:.0f} Wh"
            if duty.watts < 0 and end_wh > storage.max_wh + slack_wh:
                return f"is told to charge to {end_wh:.0f} Wh"
        return ""
