"""The exact best plan of a plant with starts, minimum times and ramps, by a shortest path over its runs.

Output is counted above the minimum. The reserve that a slot can hold is the most that the plant could
reach from the slot before, less what it gives, so what it earns splits into a part for each of the two
slots. Each slot then has a convex cost of its own, and only the ramps tie a run's slots together.

Without those ties, a dynamic program gives a bound on the cost from any state to the end. A* follows that
bound through the true states, in which the cost of a run so far is a convex function of its last output.
Where ramps do not bind the bound is exact, and A* walks straight through.
"""

import math
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coordinator_free.solvers.market.trader.convex import Convex
from coordinator_free.solvers.market.trader.curves import Curves, Reply
from coordinator_free.solvers.market.trader.timing import Timing
from coordinator_free.solvers.market.wire import GIVEN, ON, RESERVE, Floats, Modes

_NEAR = 1e-9
_INF = math.inf
_DONE, _OFF, _STOP, _RUN, _START = range(5)


class _Step(NamedTuple):
    """One slot of a path on which the plant is on."""

    slot: int
    cap: float  # on output and reserve together
    best: float  # the output that is best, if the next slot's is within a ramp of it
    before: "_Step | None"


class RunFinder:
    def __init__(self, curves: Curves, timing: Timing) -> None:
        self.curves, self.timing = curves, timing
        span = curves.most - curves.least
        beyond = float(span.max()) + abs(timing.initial_above or 0) + 1
        self.rise, self.fall = rise, fall = min(timing.rise, beyond), min(timing.fall, beyond)
        first = np.minimum(np.minimum(span, rise), timing.start_up_mw - curves.least)
        last = np.minimum(span, timing.shut_down_mw - curves.least)
        following = np.append(span[1:], 0)
        kinks = np.column_stack([first, last, np.full_like(span, fall), following - rise])
        above = np.sort(np.hstack([curves.mw - curves.least[:, None], kinks.clip(0, span[:, None])]), axis=1)
        self._above = above = above[:, np.append(True, (np.diff(above, axis=1) > 0).any(axis=0))]
        self._costs = curves.costs_at(above + curves.least[:, None])
        self._reach = np.minimum(following[:, None], above + rise)
        self._barred_first = np.where(above <= first[:, None] + _NEAR, 0, _INF)
        self._barred_last = np.where(above <= np.minimum(last, fall)[:, None] + _NEAR, 0, _INF)
        self._first, self._both = first, np.minimum(first, last)
        self._lost_by_stopping = np.minimum(span, rise) - np.minimum(last, rise)
        self.spans, self.first_caps, self.last_caps = span.tolist(), first.tolist(), last.tolist()
        self.corners: list[list[float]] = above.tolist()

    def best(self, prices: Floats, weight: float, modes: Modes | None) -> Reply | None:
        curves, timing = self.curves, self.timing
        may_run, may_rest = curves.available & timing.may_run, timing.may_rest
        if modes is not None:
            may_run, may_rest = may_run & (modes.most > 0) & (modes.least < 2), may_rest & (modes.least == 0)
        held = np.maximum(prices[RESERVE], 0) * timing.gives_reserve
        fixed = np.where(may_run, -prices[GIVEN] * curves.least - prices[ON], _INF)
        stage = weight * self._costs - (prices[GIVEN] - held)[:, None] * self._above + fixed[:, None]
        going_on = stage - np.append(held[1:], 0)[:, None] * self._reach
        ending = stage + self._barred_last
        bounds = (
            (going_on + self._barred_first).min(axis=1) - held * self._first,
            going_on.min(axis=1),
            ending.min(axis=1) + held * self._lost_by_stopping,
            (ending + self._barred_first).min(axis=1) - held * self._both,
        )
        outlook = _Outlook(timing, weight, may_rest, *(bound.tolist() for bound in bounds))
        found = _Walk(self, outlook, stage, held.tolist()).shortest()
        return None if found is None else self._reply(*found, held)

    def _reply(self, value: float, step: _Step | None, held: Floats) -> Reply:
        horizon = len(self.spans)
        on, above, caps = [False] * horizon, [0.0] * (horizon + 1), [0.0] * horizon
        while step:
            slot, caps[step.slot], output, step = step
            if slot + 1 < horizon and on[slot + 1]:
                output = min(max(output, above[slot + 1] - self.rise), above[slot + 1] + self.fall)
            on[slot], above[slot] = True, output
        initial = self.timing.initial_above
        before = np.array([_INF if initial is None else initial, *above[: horizon - 1]])
        running, output_mw = np.array(on), np.array(above[:horizon])
        room = np.maximum(np.minimum(caps, before + self.rise) - output_mw, 0) * self.timing.gives_reserve
        return Reply(value, running, (output_mw + self.curves.least) * running, room)


class _Outlook:
    """Bounds on the cost from a slot to the window's end, with the ramps left out."""

    def __init__(
        self,
        timing: Timing,
        weight: float,
        may_rest: NDArray[np.bool_],
        first: list[float],
        middle: list[float],
        last: list[float],
        only: list[float],
    ) -> None:
        self.weight, self._middle, self.last = weight, middle, last
        self.horizon = horizon = len(first)
        self.running = running = [0.0] * (horizon + 1)  # it stays on in this slot, and is free to stop
        self.starting = starting = [_INF] * (horizon + 1)
        self.resting = resting = [0.0] * (horizon + 1)  # this is its first slot off
        self.needed = [horizon] * (horizon + 1)  # the next slot in which it cannot be off
        rests, up, needed = may_rest.tolist(), timing.up, horizon
        for slot in range(horizon - 1, -1, -1):
            stop = resting[slot + 1] if slot + 1 < horizon else _INF
            running[slot] = min(middle[slot] + running[slot + 1], last[slot] + stop)
            if up > 1:
                starting[slot] = first[slot] + self.from_run(slot + 1, slot + up - 1)
            else:
                starting[slot] = min(first[slot] + running[slot + 1], only[slot] + stop)
            self.needed[slot] = needed = needed if rests[slot] else slot
            least = 0.0 if needed == horizon else _INF
            for soonest, too_late, cost in timing.start_bands:
                if slot + soonest <= needed and (
                    band := starting[slot + soonest : min(slot + too_late, needed + 1)]
                ):
                    least = min(least, min(band) + weight * cost)
            resting[slot] = least

    def from_run(self, slot: int, free: int) -> float:
        """It stays on in `slot`, and `free` is the first slot that may be its last."""
        if free <= slot:
            return self.running[slot]
        return sum(self._middle[slot:free]) + self.running[min(free, self.horizon)]


class _Walk:
    def __init__(self, finder: RunFinder, outlook: _Outlook, stage: Floats, held: list[float]) -> None:
        self._finder, self._outlook, self._stage, self._held = finder, outlook, stage, held
        self._heap: list[tuple[float, int, int, int, Any]] = []
        self._pushed = 0
        self._values: list[list[float]] = []

    def _push(self, estimate: float, kind: int, slot: int, *state: Any) -> None:
        if estimate < _INF:
            self._pushed += 1
            heappush(self._heap, (estimate, kind, -slot, self._pushed, state))

    def shortest(self) -> tuple[float, _Step | None] | None:
        timing, heap = self._finder.timing, self._heap
        if timing.initially_on:
            above = timing.initial_above
            so_far = None if above is None else Convex([above], [0.0])
            self._go_on(0, so_far, 0, None)
            if timing.may_stop_at_once:
                self._push(self._outlook.resting[0], _OFF, 0, 0.0, None)
        else:
            self._rest(0, 0.0, None, timing.first_start_costs)
        settled = set()
        while heap:
            estimate, kind, negated, _, state = heappop(heap)
            slot = -negated
            if kind == _DONE:
                return estimate, state[0]
            if kind == _RUN:
                self._run(slot, *state)
            elif kind == _STOP:
                self._stop(slot, *state)
            elif (kind, slot) not in settled:
                settled.add((kind, slot))
                if kind == _OFF:
                    self._rest(slot, state[0], state[1], timing.start_costs)
                else:
                    self._start(slot, *state)
        return None

    def _rest(self, slot: int, value: float, step: _Step | None, costs: list[float]) -> None:
        outlook = self._outlook
        limit, needed = outlook.resting[slot], outlook.needed[slot]
        if may_end := needed == outlook.horizon:
            self._push(value, _DONE, needed, step)
        limit = 0.0 if may_end else _INF
        for start in range(slot, min(needed + 1, outlook.horizon)):
            if (cost := costs[start - slot]) < _INF:
                cost *= outlook.weight
                if (ahead := cost + outlook.starting[start]) < limit:
                    self._push(value + ahead, _START, start, value + cost, step)

    def _slot_cost(self, slot: int) -> Convex | None:
        self._values = self._values or self._stage.tolist()
        return (
            Convex(self._finder.corners[slot], self._values[slot]) if self._values[slot][0] < _INF else None
        )

    def _start(self, slot: int, value: float, step: _Step | None) -> None:
        finder, cost = self._finder, self._slot_cost(slot)
        cap = finder.first_caps[slot]
        if cost is None:
            return
        flat = Convex([0.0, cap], [value - self._held[slot] * cap] * 2)
        if so_far := flat.plus(cost, cap):
            self._go_on(slot + 1, so_far, slot + finder.timing.up - 1, _Step(slot, cap, 0.0, step))
        if finder.timing.up == 1 and slot + 1 < self._outlook.horizon:
            cap = min(cap, finder.last_caps[slot])
            flat = Convex([0.0, cap], [value - self._held[slot] * cap] * 2)
            self._end_run(slot, flat, cap, step)

    def _go_on(self, slot: int, so_far: Convex | None, free: int, step: _Step | None) -> None:
        """`so_far` is a function of the output before `slot`. `step` still lacks its `best`."""
        outlook, finder = self._outlook, self._finder
        if slot == outlook.horizon:
            assert so_far and step
            value, best = so_far.lowest()
            self._push(value, _DONE, slot, _Step(step.slot, step.cap, best, step.before))
            return
        value, entry, before = self._enter(slot, so_far, finder.spans[slot], step)
        if slot >= free and slot + 1 < outlook.horizon:
            ahead = outlook.last[slot] + outlook.resting[slot + 1]
            self._push(value + ahead, _STOP, slot, so_far, step)
        self._push(value + outlook.from_run(slot, max(free, slot + 1)), _RUN, slot, entry, free, before)

    def _enter(
        self, slot: int, so_far: Convex | None, cap: float, step: _Step | None
    ) -> tuple[float, Convex, _Step | None]:
        """The least cost of reaching this slot, with what its headroom earns; and that cost by output."""
        finder, price = self._finder, self._held[slot]
        if so_far is None:
            return -price * cap, Convex([0.0, cap], [-price * cap] * 2), step
        so_far = so_far.less_headroom(price, cap, finder.rise)
        value, best = so_far.lowest()
        return value, so_far, step and _Step(step.slot, step.cap, best, step.before)

    def _reached(self, slot: int, entry: Convex) -> Convex:
        unbound = slot == 0 and self._finder.timing.initial_above is None
        return entry if unbound else entry.ramped(self._finder.rise, self._finder.fall)

    def _run(self, slot: int, entry: Convex, free: int, step: _Step | None) -> None:
        cap, cost = self._finder.spans[slot], self._slot_cost(slot)
        if cost and (so_far := self._reached(slot, entry).plus(cost, cap)):
            self._go_on(slot + 1, so_far, free, _Step(slot, cap, 0.0, step))

    def _stop(self, slot: int, so_far: Convex | None, step: _Step | None) -> None:
        cap = self._finder.last_caps[slot]
        _, entry, before = self._enter(slot, so_far, cap, step)
        self._end_run(slot, self._reached(slot, entry), cap, before)

    def _end_run(self, slot: int, reached: Convex, cap: float, step: _Step | None) -> None:
        cost = self._slot_cost(slot)
        if cost and cap >= -_NEAR and (whole := reached.plus(cost, min(cap, self._finder.fall))):
            value, best = whole.lowest()
            ahead = self._outlook.resting[slot + 1]
            self._push(value + ahead, _OFF, slot + 1, value, _Step(slot, cap, best, step))
