"""The convener's status, for observers. No agent reads it."""

from coordinator_free.protocol.agreement.ballot import OpenBallot
from coordinator_free.protocol.agreement.liveness import Liveness
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import Proposal, Pulse
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.messages.codec import Address
from coordinator_free.protocol.messages.operating import RoundReport, Status


class Bulletin:
    def __init__(self, context: Context, liveness: Liveness) -> None:
        self._context = context
        self._liveness = liveness
        self._stuck: set[int] = set()
        self._failed: set[int] = set()
        self._skewed: set[int] = set()
        self._rounds: tuple[RoundReport, ...] = ()
        self._published: Status | None = None
        self._due = False
        self._warned = ""  # the reason, for as long as it holds

    def on_pulse(self, rank: int, pulse: Pulse) -> None:
        (self._stuck.add if pulse.stuck else self._stuck.discard)(rank)
        (self._failed.add if pulse.failed else self._failed.discard)(rank)
        (self._skewed.add if pulse.skewed else self._skewed.discard)(rank)

    def forget(self, rank: int) -> None:
        self._stuck.discard(rank)
        self._failed.discard(rank)
        self._skewed.discard(rank)

    def refresh(self) -> None:
        self._due = True

    def repeat(self) -> None:
        """For a broker that may have lost it."""
        self._published, self._due = None, True

    def publish_if_due(self, ballot: OpenBallot, in_force: Proposal | None, set_aside: set[int]) -> None:
        last = self._published
        if in_force and in_force.ballot == ballot.number:
            self._rounds = ballot.rounds
            self._due |= last is None or last.schedule is not in_force
        if not self._due:
            return
        status = self._published = self._status(ballot, in_force, set_aside)
        self._due = False
        if status != last:
            self._context.publish(Address("status"), status)
        self._warn(status, last)

    def _warn(self, status: Status, last: Status | None) -> None:
        """Every ballot waits for a moment. That is worth a warning only if it still does a beat later."""
        if status.reason == self._warned:
            return
        self._warned = ""
        lasts = last is not None and (last.ballot, last.stage) == (status.ballot, status.stage)
        if status.reason and (
            status.stage == "blocked" or (lasts and status.stage in ("roll-call", "confirm"))
        ):
            self._warned = status.reason
            self._context.warn(status.reason[0].upper() + status.reason[1:], status.stage == "blocked")

    def _status(self, ballot: OpenBallot, in_force: Proposal | None, set_aside: set[int]) -> Status:
        context, journal = self._context, self._context.journal
        return Status(
            ballot=ballot.number,
            search=context.settings.search,
            stage="confirm" if ballot.stage == "release" else ballot.stage,
            lease_s=ballot.terms.lease_s,
            beat_s=context.settings.beat_s,
            online=bits_of(self._liveness.online),
            waiting=0 if ballot.stage == "settled" else bits_of(ballot.waiting),
            stuck=bits_of(self._stuck),
            reason=ballot.reason(),
            schedule=in_force or (journal.accepted if journal.adopted == journal.accepted_ballot else None),
            rounds=self._rounds,
            progress=ballot.progress,
            backed=self._liveness.followers.bit_count() >= context.majority,
            quorate=ballot.stage != "roll-call" or ballot.census().quorate,
            left=bits_of(self._liveness.left),
            failed=bits_of(self._failed),
            set_aside=bits_of(set_aside),
            skewed=bits_of(self._skewed),
        )
