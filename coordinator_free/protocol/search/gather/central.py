"""Both sides of `gather`. It needs no messages of its own."""

from typing import Any

from coordinator_free.errors import RunError
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.search import Disclosure
from coordinator_free.protocol.search.interface import Lead, Mandate, Part, Seat


class GatherPart(Part):
    def disclose(self) -> Disclosure:
        return Disclosure(costs=self.seat.own.costs)


class GatherLead(Lead):
    def __init__(self, seat: Seat, mandate: Mandate) -> None:
        super().__init__(seat, mandate)
        seat.note(f"Search: {seat.name(seat.rank)} has gathered the costs and solves centrally")
        seat.start(self._solve, self._solved)

    def _solve(self, job: Job[Any]) -> Schedule | str:
        mandate = self.mandate
        costs = {rank: told.costs for rank, told in mandate.searchers.items() if told}
        try:
            found: Schedule = self.seat.settings.solvers.solve_gathered(
                mandate.ground.grid.with_costs(costs), mandate.kept, mandate.time_limit_s
            )
        except RunError as error:
            return str(error)
        return found

    def _solved(self, outcome: Schedule | str) -> None:
        self.outcome = outcome
