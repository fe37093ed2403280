"""Both sides of `gather`. It needs no messages of its own."""

import math
from typing import Any

from coordinator_free.errors import RunError
from coordinator_free.grid.limits import TIMED_GAP
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.steady import steady_plan
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.search import Disclosure
from coordinator_free.protocol.search.interface import Lead, Mandate, Part, Seat

_LOOK_S = 2.0  # at the solver's progress
_STEADYING_SHARE = 0.15  # of the time limit, for each try at keeping the plan in force


class GatherPart(Part):
    def disclose(self) -> Disclosure:
        return Disclosure(costs=self.seat.own.costs)


class GatherLead(Lead):
    def __init__(self, seat: Seat, mandate: Mandate) -> None:
        super().__init__(seat, mandate)
        seat.note(f"Search: {seat.name(seat.rank)} has gathered the costs and solves centrally")
        self._job = seat.start(self._solve, self._solved)
        self._told, self._look_at = "", seat.now + _LOOK_S

    @property
    def deadline(self) -> float:
        return self._look_at if self.outcome is None else math.inf

    def advance(self) -> None:
        self._look_at = self.seat.now + _LOOK_S
        if (progress := self._job.progress) != self._told:
            self._told = progress
            self.seat.note(f"Search: {progress}")

    def _solve(self, job: Job[Any]) -> Schedule | str:
        mandate, settings = self.mandate, self.seat.settings
        costs = {rank: told.costs for rank, told in mandate.searchers.items() if told}
        window = mandate.ground.grid.with_costs(costs)

        def solve(grid: Grid) -> Schedule:
            share = 1 if grid is window else _STEADYING_SHARE
            found: Schedule = settings.solvers.solve_gathered(
                grid,
                mandate.kept,
                mandate.time_limit_s * share,
                job.report,
                in_force=mandate.in_force,
                gap=settings.gap,
                stop=job.is_cancelled,
            )
            return found

        try:
            if not window.rolling:
                return solve(window)
            gap = TIMED_GAP if settings.gap is None else settings.gap
            return steady_plan(window, mandate.in_force, mandate.covered, solve, gap)
        except RunError as error:
            return str(error)

    def _solved(self, outcome: Schedule | str) -> None:
        if isinstance(outcome, Schedule) and not outcome.proven:
            self.seat.warn("The solver ran out of time, so its best schedule so far is proposed")
        self.outcome = outcome
