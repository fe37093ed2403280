"""One ballot's search at one agent, as agreement sees it: the channel, the Part and perhaps the Lead."""

from typing import Any

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.channel import Account, Audit, InSearch, Resend
from coordinator_free.protocol.search.auditor import Auditor
from coordinator_free.protocol.search.channel import Channel
from coordinator_free.protocol.search.interface import Lead, Mandate, Own, Seat
from coordinator_free.protocol.search.modes import METHODS


class Session:
    """It lasts from the member's promise until the proposal, or until the ballot is given up."""

    def __init__(
        self, context: Context, ballot: int, convener: int, own: Own, memory: dict[str, Any]
    ) -> None:
        self._context = context
        self._method = METHODS[context.settings.search]
        self._channel = Channel(context, ballot, convener)
        self._seat = Seat(context, ballot, convener, own, self._channel, memory)
        self._part = self._method.part(self._seat)
        self._lead: Lead | None = None
        self._auditor: Auditor | None = None
        self.disclosure = self._part.disclose()

    @property
    def deadline(self) -> float:
        return min(side.deadline for side in (self._part, self._leading, self._auditing) if side)

    @property
    def _leading(self) -> Lead | None:
        return self._lead if self._lead and self._lead.outcome is None else None

    @property
    def _auditing(self) -> Auditor | None:
        """While the convener is at work itself, quiet is to be expected."""
        return self._auditor if self._leading and all(job.cancelled for job in self._seat.jobs) else None

    def lead(self, mandate: Mandate) -> Lead:
        seat = self._seat
        self._auditor = Auditor(
            self._context, seat.ballot, self._channel, mandate.searchers, mandate.round_trip_s
        )
        self._lead = self._method.lead(seat, mandate)
        return self._lead

    def receive(self, sender: int, message: InSearch) -> None:
        if self._auditor:
            self._auditor.heard()
        if isinstance(message, Account):
            if self._auditor:
                self._auditor.on_account(sender, message)
        elif isinstance(message, Audit):
            if sender == self._seat.convener:
                self._channel.on_audit(message)
        elif isinstance(message, Resend):
            if sender == self._seat.convener:
                self._channel.on_resend(message)
        elif self._channel.admit(sender, message):
            self._part.receive(sender, message)
            if lead := self._leading:
                lead.receive(sender, message)

    def finished(self, job: Job[Any], result: object) -> None:
        if job in self._seat.jobs:
            self._seat.jobs.remove(job)
            if self._auditor:
                self._auditor.heard()
            if not job.cancelled:
                job.then(result)

    def advance(self) -> None:
        self._part.advance()
        if lead := self._leading:
            lead.advance()
        if auditor := self._auditing:
            auditor.advance()

    def close(self) -> None:
        for job in self._seat.jobs:
            job.cancelled = True
