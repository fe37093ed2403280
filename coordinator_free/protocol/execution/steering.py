"""From what the plan says for this instant to what the plant is told, so that history counts.

A plan rests on how the plant stood when the roll was called. A late or lost commit, a restart or a
measurement can outdate that. Then the plant's own limits win over the plan, and a new plan is asked for.
"""

import math
from collections.abc import Collection

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.execution.input_desk import InputDesk
from coordinator_free.protocol.execution.plan import Plan, end_of_run
from coordinator_free.protocol.execution.setpoint import Duty
from coordinator_free.protocol.holding import Holding, Place

_ON_TIME_S = 0.25


class Steering:
    def __init__(self, context: Context, desk: InputDesk, exclusive: bool) -> None:
        self._context = context
        self._desk = desk
        self._exclusive = exclusive
        self._slot_s = context.ground.grid.slot_s
        self._duty: Duty | None = None
        self._decided: tuple[int, int | None] | None = None  # the slot and planned watts that it answers
        self._strayed_in = -1  # the last slot in which the plan could not be followed
        self._news = False

    @property
    def left_on(self) -> bool:
        return self._desk.history.on

    @property
    def has_told(self) -> bool:
        return self._desk.history.told_slot is not None

    def forget(self) -> None:
        self._decided = None

    def take_news(self) -> bool:
        """Whether the plant has strayed from its plan since the last call."""
        news, self._news = self._news, False
        return news

    def duty(self, plan: Plan, planned: Holding | None) -> Duty:
        """It is decided once for each slot and planned output, and is then part of the history."""
        slot = math.floor(self._context.time_s / self._slot_s)
        question = (slot, planned.watts if planned else None)
        if self._duty is None or question != self._decided or (self._duty.on and plan.end <= slot):
            self._duty, self._decided = self._decide(plan, planned, slot), question
        return self._duty

    def _decide(self, plan: Plan, planned: Holding | None, slot: int) -> Duty:
        context, history, old = self._context, self._desk.history, self._duty
        now_s, name, warning = context.time_s, context.name(context.rank), ""
        punctual = now_s - slot * self._slot_s <= context.clock.skew_s * self._exclusive + _ON_TIME_S
        if planned and self._exclusive and punctual:
            now_s = slot * self._slot_s  # or waiting out the skew would add a slot to every minimum run
        running, watts = planned, planned.watts if planned else 0
        if planned is None and (last := self._run_to_finish(plan, slot, now_s)):
            running, watts = last._replace(slot=slot, starts=False), history.told_w or 0
            warning = f"{name} stays on against its plan, since its minimum run is not over"
        elif planned and not history.on and self._too_short(plan, slot, now_s, punctual):
            running, warning = None, f"{name} is off against its plan, which leaves no room for a minimum run"
        planner, inputs = self._desk.planner, context.journal.inputs
        on, watts, overruled = planner.allowed(history, inputs, now_s, running is not None, watts)
        if (warning := overruled or warning) and (on or planned) and slot != self._strayed_in:
            self._strayed_in, self._news = slot, True
            context.warn(warning)
        if old and old[:3] == (slot, on, watts) and on == history.on:
            return old
        context.remember(history=planner.commanded(history, now_s, on, watts, inputs))
        from_s = slot * self._slot_s if punctual and not (old and old.slot == slot) else context.time_s
        return Duty(slot, on, watts, from_s, (running,) if running and on else ())

    # Minimum runs

    def _run_ends_s(self, asked_s: float) -> float:
        """The earliest end of a run that began after that instant, so that the search knew nothing of it."""
        history = self._desk.history
        if not history.on or history.since_s is None or history.since_s < asked_s - self._slot_s:
            return -math.inf
        return history.since_s + self._desk.planner.min_up_s(self._context.journal.inputs)

    def _run_to_finish(self, plan: Plan, slot: int, now_s: float) -> Holding | None:
        """An exclusive generator cannot run on in a slot that it does not hold: see `cuts_a_new_run`."""
        if self._exclusive or plan.end <= slot or now_s >= self._run_ends_s(plan.asked_s):
            return None
        if self._duty:
            return next(iter(self._duty.occupies), None)
        return max((holding for holding in self._context.journal.held if holding.slot <= slot), default=None)

    def _too_short(self, plan: Plan, slot: int, now_s: float, punctual: bool) -> bool:
        course = plan.course(now_s, self._slot_s)
        in_force = plan.whole and plan.effective_s <= self._context.time_s  # else two plans share the run
        as_planned = in_force and punctual and all(holding.slot != slot - 1 for holding in plan.holdings)
        if not self._exclusive or as_planned or (end := end_of_run(course, slot)) >= plan.end:
            return False
        return end * self._slot_s - now_s < self._desk.planner.min_up_s(self._context.journal.inputs)

    def cuts_a_new_run(self, may_keep: Collection[Place], asked_at: float) -> bool:
        context, history = self._context, self._desk.history
        asked_s, slot = context.clock.instant(asked_at), math.floor(context.time_s / self._slot_s)
        if history.since_s is None or history.since_s + context.clock.skew_s + _ON_TIME_S < asked_s:
            return False
        held = context.journal.held
        end = end_of_run(tuple(holding for holding in held if holding.place in may_keep), slot)
        return end < end_of_run(held, slot) and end * self._slot_s < self._run_ends_s(asked_s)
