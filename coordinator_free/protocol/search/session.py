"""One ballot's search at one agent, as agreement sees it: the channel, the Part and perhaps the Lead."""

from typing import Any

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.search import InSearch
from coordinator_free.protocol.search.channel import Channel
from coordinator_free.protocol.search.interface import Lead, Mandate, Own, Seat
from coordinator_free.protocol.search.modes import METHODS


class Session:
    """It lasts from the member's promise until the proposal, or until the ballot is given up."""

    def __init__(
        self, context: Context, ballot: int, convener: int, own: Own, memory: dict[str, Any]
    ) -> None:
        self._method = METHODS[context.settings.search]
        self._channel = Channel(context)
        self._seat = Seat(context, ballot, convener, own, self._channel, memory)
        self._part = self._method.part(self._seat)
        self._lead: Lead | None = None
        self.disclosure = self._part.disclose()

    @property
    def deadline(self) -> float:
        return min(side.deadline for side in (self._channel, self._part, self._lead) if side)

    def lead(self, mandate: Mandate) -> Lead:
        self._lead = self._method.lead(self._seat, mandate)
        return self._lead

    def receive(self, sender: int, message: InSearch) -> None:
        self._part.receive(sender, message)
        if self._lead and self._lead.outcome is None:
            self._lead.receive(sender, message)

    def finished(self, job: Job[Any], result: object) -> None:
        if job in self._seat.jobs:
            self._seat.jobs.remove(job)
            if not job.cancelled:
                job.then(result)

    def advance(self) -> None:
        self._part.advance()
        if self._lead and self._lead.outcome is None:
            self._lead.advance()

    def close(self) -> None:
        for job in self._seat.jobs:
            job.cancelled = True
