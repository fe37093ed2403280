"""What ties one generator's slots together, counted in slots, and where its plans forget their past."""

import math
from itertools import groupby

import numpy as np

from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Plant
from coordinator_free.solvers.market.trader.curves import Curves, Reply
from coordinator_free.solvers.market.wire import Floats, Whole

_NEAR = 1e-9


class Timing:
    def __init__(self, grid: Grid, costs: Costs, curves: Curves, shares_room: bool) -> None:
        """`shares_room`: whether being on takes a place on a line, or in a conflict, from another."""
        self._curves, self._hours = curves, grid.slot_hours
        plant, slot_s, horizon = costs.plant or Plant(), grid.slot_s or 1, grid.horizon
        self.storage, initial = plant.storage, plant.initial
        self.gives_reserve = bool(costs.plant) and plant.gives_reserve
        self.up, self.down = (max(1, -(-seconds // slot_s)) for seconds in (plant.min_up_s, plant.min_down_s))
        self.rise, self.fall = (
            math.inf if rate is None else rate * grid.slot_hours / SCALE
            for rate in (plant.ramp_up_w_per_h, plant.ramp_down_w_per_h)
        )
        self.start_up_mw, self.shut_down_mw = (
            math.inf if watts is None else watts / SCALE for watts in (plant.start_up_w, plant.shut_down_w)
        )
        self.initially_on = initial.on
        known = initial.on and initial.watts is not None
        self.initial_mw = (initial.watts or 0) / SCALE if known else None
        level_w = plant.initial_level_w()
        self.initial_above = None if level_w is None else level_w / SCALE
        self.may_stop_at_once = self.initial_mw is None or (
            self.initial_mw <= self.shut_down_mw and (self.initial_above or 0) <= self.fall + _NEAR
        )

        slots = np.arange(horizon)
        least_s = plant.min_up_s if initial.on else plant.min_down_s
        bound = slots * slot_s < (0 if initial.for_s is None else least_s - initial.for_s)
        must_run = np.resize(np.array(plant.must_run or (False,)), horizon)
        self.may_run = ~bound | initial.on
        self.may_rest = ~((must_run | (bound & initial.on)) & curves.available)

        # The cost of a start after so many slots off: since a stop, or since before the window.
        def start_cost(off_s: int | None) -> float:
            return plant.start_cost(off_s) / SCALE

        self.start_costs = [math.inf if n < self.down else start_cost(n * slot_s) for n in range(horizon)]
        self.first_start_costs = [
            start_cost(None if initial.for_s is None else initial.for_s + n * slot_s) for n in range(horizon)
        ]
        bands = (list(run) for _, run in groupby(range(self.down, horizon), self.start_costs.__getitem__))
        self.start_bands = [(band[0], band[-1] + 1, self.start_costs[band[0]]) for band in bands]
        self._cold = max([self.down, *(-(-lag_s // slot_s) for lag_s, _ in plant.start_costs)])
        self._long_before = initial.for_s is None

        span, most = curves.most - curves.least, float(curves.most.max())
        self.ramps_bind = min(self.rise, self.fall) < max(float(span.max()), self.initial_above or 0)
        self._ends_bind = min(self.start_up_mw, self.shut_down_mw) < max(most, self.initial_mw or 0)
        self._commits = (
            max(self.up, self.down) > 1
            or bool(bound.any())
            or self._ends_bind
            or any(cost for _, cost in plant.start_costs)
        )
        self.tied = self._commits or self.ramps_bind or self.storage is not None
        if not self.tied and not shares_room:  # then to be on at no output is as good as to be off
            idle = curves.costs_at(np.zeros((horizon, 1)))[:, 0] <= 0
            self.may_rest &= ~(idle & (curves.least <= 0) & (curves.most >= 0) & curves.available)
        drops_out = bool((curves.available[:-1] > curves.available[1:]).any()) or (
            initial.on and not curves.available[0]
        )
        self.in_plain_runs = not (self.storage or len(curves.cuts) or curves.least.min() < 0 or drops_out)
        self.has_duties = bool(must_run.any()) or initial.on or self.storage is not None
        self._joints: dict[tuple[object, ...], int] = {}

    def start_costs_of(self, on: list[bool]) -> Floats:
        costs = np.zeros(len(on))
        table, stopped = (self.start_costs if self.initially_on else self.first_start_costs), 0
        for slot, (before, now) in enumerate(zip([self.initially_on, *on], on, strict=False)):
            if now and not before:
                costs[slot] = table[slot - stopped]
            elif before and not now:
                table, stopped = self.start_costs, slot
        return costs

    def joints_of(self, reply: Reply) -> Whole:
        """A number for its state after each slot, or 0 where another plan is unlikely to share that state."""
        on = reply.on.tolist()
        joints = np.zeros(len(on), dtype=np.int64)
        if reply.penalty:
            return joints
        above, span = (
            (reply.mw - self._curves.least).tolist(),
            (self._curves.most - self._curves.least).tolist(),
        )
        before, storage = self.initially_on, self.storage
        age = math.inf if self._long_before else -0.5  # a state from before the window is unlike any other
        stored = float(storage.initial_wh) if storage else 0.0
        for slot, now in enumerate(on[:-1]):
            age, before = age + 1 if now == before else 1, now
            state: list[object] = []
            if self._commits or self.ramps_bind:
                state += [
                    now,
                    min(age, self.up if now else self._cold),
                    now and self._ends_bind and on[slot + 1],
                ]
            if now and self.ramps_bind:
                state.append(_end_at(above[slot], 0, span[slot], _NEAR))
            if storage:
                stored = storage.after(stored, float(reply.mw[slot]) * SCALE, self._hours)
                state.append(_end_at(stored, storage.min_wh, storage.max_wh, _NEAR * SCALE))
            if None not in state:
                joints[slot] = self._joints.setdefault(tuple(state), len(self._joints) + 1)
        return joints


def _end_at(value: float, least: float, most: float, near: float) -> str | None:
    return "least" if abs(value - least) < near else "most" if abs(value - most) < near else None
