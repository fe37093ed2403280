"""What ran on a rolling grid while the dashboard watched, joined to the plan ahead."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from coordinator_free.grid.dispatch import Dispatch, Moment, dispatch_of
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.link.plant_news import Command


class Past:
    """Slots are absolute. One in which nothing was heard is taken to have followed its plan, as agents do."""

    def __init__(self) -> None:
        self.changes = 0  # so that a page need not be drawn again without one
        self._window: Grid | None = None
        self._planned: dict[int, Moment] = {}
        self._ran: dict[int, Moment] = {}

    def plan(self, schedule: Schedule) -> None:
        self._window = window = schedule.grid
        origin = (window.start_s or 0) // window.slot_s
        recent = range(origin - window.horizon, origin)
        self._planned = {slot: moment for slot, moment in self._planned.items() if slot in recent}
        self._planned |= enumerate(dispatch_of(schedule).moments, origin)
        self._ran = {slot: moment for slot, moment in self._ran.items() if slot >= recent.start}
        self.changes += 1

    def witness(self, now_s: float, commands: Mapping[int, Command], absent: Collection[int]) -> None:
        """A setpoint overrules the plan. What an absent generator does is not known, and is left out."""
        if self._window is None or (planned := self._planned.get(slot := self._slot(now_s))) is None:
            return
        on = {rank: choice for rank, choice in planned.on.items() if rank not in absent}
        for rank, command in commands.items():
            choice = on.pop(rank, Choice(0, 0))
            if command.on and rank not in absent:
                on[rank] = (
                    choice if choice.watts == command.watts else choice._replace(supply=((0, command.watts),))
                )
        ran = planned._replace(on=on)
        self.changes += ran != self._ran.get(slot, planned)
        self._ran[slot] = ran

    def timeline(self, now_s: float) -> tuple[Dispatch, int] | None:
        """Half a window back and a whole one ahead, and the present slot's place in that."""
        if (window := self._window) is None:
            return None
        back, present = max(1, window.horizon // 2), self._slot(now_s)
        slots = range(present - back, present + window.horizon)
        moments = [self._ran.get(slot) or self._planned.get(slot) or Moment({}) for slot in slots]
        return Dispatch(
            replace(window, horizon=len(slots), start_s=slots.start * window.slot_s), moments
        ), back

    def _slot(self, now_s: float) -> int:
        assert self._window
        return int(now_s // self._window.slot_s)
