"""Which slots a ballot plans, with what public data, and when its schedule takes effect.

A grid that does not roll has one window for ever. A rolling grid has two kinds of ballot: one *ahead*, from
the next slot, and one for *now*, which plans the rest of the present slot again.
"""

import math
from collections.abc import Mapping
from statistics import median_high, median_low
from typing import NamedTuple

from coordinator_free.grid.rolling.outlook import Outlook, outlook_of
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.execution.input_desk import InputDesk
from coordinator_free.protocol.messages.agreement import Answer, Forecasts, Stage
from coordinator_free.protocol.settings import SILENT_BEATS

_LEAD_SHARE = 0.75  # of a slot: the longest that a ballot ahead begins before it
_SOLVING_SHARE = 0.7  # of the time that is left
_SHORTEST_SOLVE_S = 0.5
_COMMIT_S = 0.2  # beside its round trips
_OLDEST_CLAIM = 2  # slots before the window, which a ballot for now or a slow clock may still need


class Frame(NamedTuple):
    """What a ballot's search and proposal are set in."""

    time_limit_s: float
    outlook: Outlook | None
    warnings: tuple[str, ...] = ()
    skews: tuple[tuple[int, float], ...] = ()  # by rank, the seconds by which a clock is ahead
    oldest_slot: int = 0  # claims before it are over


class Calendar:
    """Of a grid that does not roll. Its moments are on the convener's own clock."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.origin = 0  # of the open ballot

    def open(self, urgent: bool, changed_at: float | None) -> str:
        """Choose `origin`. Returns the digest of the forecasts, for the call."""
        return ""

    def opens_at(self, wanted_at: float, urgent: bool) -> float:
        """When the next ballot opens, given when changes call for one."""
        return wanted_at

    def outdated_at(self, stage: Stage, urgent: bool) -> float:
        """When a ballot that is still in this stage must give way to another."""
        return math.inf

    def close(self, answers: Mapping[int, Answer], heard_at: Mapping[int, float]) -> Frame | None:
        """None: the ballot is for the wrong slots after all."""
        grid = self._context.ground.grid
        return Frame(self._context.settings.time_limit_s, outlook_of(grid) if grid.has_plants else None)

    def effective_at(self, round_trip_s: float) -> float:
        """The instant for a schedule that is proposed now."""
        return 0

    def blocked(self) -> str:
        """What follows from a search that found nothing."""
        return ""


class RollingCalendar(Calendar):
    def __init__(self, context: Context, desk: InputDesk) -> None:
        super().__init__(context)
        self._desk = desk
        self._slot_s = context.ground.grid.slot_s
        self._lead_s = min(self._slot_s * _LEAD_SHARE, context.settings.time_limit_s / _SOLVING_SHARE + 5)
        self._called_at = self._proposed_at = self._switch_at = -math.inf
        self._took_s = 0.0  # the last ballot, from its call to its instant if that was as early as could be
        self._failures = 0  # searches in a row

    def _present(self, moment: float | None = None) -> int:
        context = self._context
        return math.floor(context.clock.instant(context.now if moment is None else moment) / self._slot_s)

    @property
    def _has_run_out(self) -> bool:
        """Whether the last ballot's window is over, as after a long outage, so that every plant is off."""
        return 0 < self.origin <= self._present() - self._context.ground.horizon

    def _start(self, slot: int) -> float:
        return self._context.clock.moment(slot * self._slot_s)

    def open(self, urgent: bool, changed_at: float | None) -> str:
        present = self._present()
        overtaken = self._has_run_out or (changed_at is not None and self._present(changed_at) < present)
        self.origin = present + (not urgent and not overtaken)
        self._called_at = self._context.now
        return self._desk.digest(self.origin)

    def opens_at(self, wanted_at: float, urgent: bool) -> float:
        if self._has_run_out:
            return -math.inf
        following = self._present() + 1
        due_at = self._start(following) - self._lead_s
        if self.origin >= following and self._called_at >= due_at - _COMMIT_S:
            due_at += self._slot_s
            if not urgent and max(wanted_at, self._context.now) + self._took_s > self._start(following):
                wanted_at = max(wanted_at, self._start(following))  # it would come late: so plan it for now
        # Until a switch in mid-slot is past, the members could not say how their plants will stand.
        return max(min(wanted_at, due_at), self._switch_at)

    def outdated_at(self, stage: Stage, urgent: bool) -> float:
        patience_s = SILENT_BEATS * self._context.settings.beat_s
        if stage == "roll-call":
            return max(self._start(self.origin + 1), self._called_at + patience_s)
        if stage == "confirm":
            return max(self._start(self.origin + 1), self._proposed_at + patience_s)
        return -math.inf if stage == "search" and urgent and self.origin > self._present() else math.inf

    def close(self, answers: Mapping[int, Answer], heard_at: Mapping[int, float]) -> Frame | None:
        context, desk, origin = self._context, self._desk, self.origin
        skews = self._skews({rank: (answer.clock_s, heard_at[rank]) for rank, answer in answers.items()})
        before = self._present()
        context.clock.correct(skews.get(context.rank, 0))
        if self._present() != before and origin - self._present() not in (0, 1):
            return None
        self._share_forecasts(answers)
        outlook, warnings = desk.planner.outlook(origin, context.journal.inputs.areas)
        warnings += (warning for _, answer in sorted(answers.items()) for warning in answer.warnings)
        left_s = self._start(origin) - context.now
        solve_s = max(_SHORTEST_SOLVE_S, left_s * _SOLVING_SHARE if left_s > 0 else self._slot_s / 2)
        time_limit_s = min(context.settings.time_limit_s, solve_s * 2 ** min(self._failures, 20))
        return Frame(time_limit_s, outlook, tuple(warnings), tuple(skews.items()), origin - _OLDEST_CLAIM)

    def _share_forecasts(self, answers: Mapping[int, Answer]) -> None:
        differing = [answer.areas for answer in answers.values() if answer.areas is not None]
        for areas in differing:
            self._desk.merge(areas)
        if differing:
            self._context.broadcast(Forecasts(areas=self._context.journal.inputs.areas))

    def _skews(self, readings: Mapping[int, tuple[float, float]]) -> dict[int, float]:
        """Those that are surely too far from the median clock. Each was read between the call and its answer.

        Of two middle clocks, the one that is nearer to the grid's time so far counts.
        """
        clock, called_at = self._context.clock, self._called_at
        middles = {rank: clock_s - (called_at + at) / 2 for rank, (clock_s, at) in readings.items()}
        doubts = {rank: (at - called_at) / 2 for rank, (_, at) in readings.items()}
        ranked = [(middle, rank) for rank, middle in middles.items()]
        pair = (median_low(ranked), median_high(ranked))
        median, judge = min(pair, key=lambda each: abs(each[0] - clock.instant(0)))
        return {
            rank: middle - median
            for rank, middle in sorted(middles.items())
            if abs(middle - median) > clock.skew_s / 2 + doubts[rank] + doubts[judge]
        }

    def effective_at(self, round_trip_s: float) -> float:
        context = self._context
        earliest = context.now + min(_COMMIT_S + 3 * round_trip_s, self._slot_s / 2)
        if (plan := context.journal.plan) and context.now < (ends_at := self._start(plan.end)):
            earliest = min(earliest, ends_at)  # or every plant would be off in between
        self._proposed_at, self._took_s, self._failures = context.now, earliest - self._called_at, 0
        if earliest <= self._start(self.origin):
            return self.origin * self._slot_s
        self._switch_at = earliest
        return context.clock.instant(earliest)

    def blocked(self) -> str:
        self._failures += 1
        return "; the last plan stays in force"
