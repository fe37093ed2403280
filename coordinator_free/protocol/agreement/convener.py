"""The agent whose turn it is to call the roll: it watches everyone, and opens a ballot on each change."""

import math

from coordinator_free.protocol.agreement.ballot import OpenBallot
from coordinator_free.protocol.agreement.lease import LeaseBook
from coordinator_free.protocol.agreement.liveness import Liveness
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import (
    Answer,
    Beat,
    Claim,
    Presence,
    Proposal,
    Pulse,
    Refusal,
)
from coordinator_free.protocol.messages.base import BALLOT_STEP, bits_of
from coordinator_free.protocol.messages.codec import Address
from coordinator_free.protocol.messages.operating import Evict, Reply, RoundReport, Status
from coordinator_free.protocol.search.session import Session
from coordinator_free.protocol.settings import BATCH_S, QUIET_S, SILENT_BEATS
from coordinator_free.wording import list_names


class Convener:
    def __init__(self, context: Context, expected: set[int], wait_until: float, outbid: int) -> None:
        """The roll waits for `expected` while they seem alive, and for everyone until `wait_until`."""
        self._context = context
        self._liveness = Liveness(expected)
        self._leases = LeaseBook(context)
        self._wait_until = wait_until
        self._outbid = outbid
        self._beat_at = context.now + context.settings.beat_s
        self._stalls = 0
        self._stuck: set[int] = set()
        self._status: Status | None = None
        self._status_due = False
        self._rounds: tuple[RoundReport, ...] = ()
        self._open()

    def _open(self) -> None:
        context = self._context
        attempt = max(self._outbid, context.journal.promised) // BALLOT_STEP + 1
        self._outbid = attempt * BALLOT_STEP + context.rank
        self.ballot = OpenBallot(context, self._outbid)
        self._reopen_at = self._first_change_at = math.inf
        self._spoiled = False

    @property
    def everyone_knows(self) -> bool:
        """Whether every member that is still online has adopted the schedule."""
        return self.ballot.stage == "settled" and self.ballot.waiting.isdisjoint(self._liveness.online)

    @property
    def deadline(self) -> float:
        if self.ballot.stage == "roll-call":
            return min(self._beat_at, self._wait_until if self._wait_until > self._context.now else math.inf)
        return self._beat_at if self.ballot.under_way else min(self._beat_at, self._next_ballot_at())

    def _next_ballot_at(self) -> float:
        if self._context.settings.once and self.ballot.stage == "settled":
            return math.inf
        return min([self._reopen_at, *map(self._void_at, self.ballot.kept)])

    def _void_at(self, claim: Claim) -> float:
        rank = self._context.ground.owner(claim.choice.element)
        if rank in self.ballot.answers and rank in self._liveness.online:
            return math.inf
        return -math.inf if claim.since <= self._liveness.released.get(rank, 0) else self._leases.expiry(rank)

    # Changes

    def _change(self) -> None:
        self._first_change_at = min(self._first_change_at, self._context.now)
        self._reopen_at = min(self._context.now + QUIET_S, self._first_change_at + BATCH_S)

    def _lose(self, rank: int) -> None:
        """This agent's answer, if it gave one, is worth nothing any more."""
        self._stuck.discard(rank)
        if self.ballot.stage == "roll-call":
            self.ballot.strike(rank)
        elif rank in self.ballot.answers:
            self._spoiled |= self.ballot.under_way
            self._reopen_at = self._first_change_at = -math.inf

    def _hear(self, rank: int, incarnation: str) -> None:
        self._leases.heard(rank)
        if self._liveness.heard(rank, incarnation):
            self._lose(rank)
            if self.ballot.stage != "roll-call":
                self._change()

    def on_presence(self, rank: int, incarnation: str, presence: Presence) -> None:
        context = self._context
        if presence.state == "online":
            self._hear(rank, incarnation)  # if the roll is open, the next beat calls it
            return
        was_member = rank in self.ballot.answers and rank in self._liveness.online
        if self._liveness.departed(rank, incarnation, presence):
            self._lose(rank)
            if was_member and not context.settings.once:
                context.note(
                    f"{context.name(rank)} has {'left' if presence.state == 'left' else 'gone silent'}"
                )

    def on_answer(self, rank: int, incarnation: str, answer: Answer) -> None:
        if answer.ballot != self.ballot.number:
            return
        self._hear(rank, incarnation)
        if self.ballot.stage == "roll-call":
            self._leases.on_answer(rank, answer)
            self._liveness.released.pop(rank, None)  # it may date from before all journals were wiped
            self.ballot.add(rank, answer)
        elif rank not in self.ballot.answers:
            self._change()

    def on_pulse(self, rank: int, incarnation: str, pulse: Pulse) -> None:
        ballot = self.ballot
        if pulse.ballot != ballot.number:
            return
        self._hear(rank, incarnation)
        (self._stuck.add if pulse.stuck else self._stuck.discard)(rank)
        if pulse.beat == self._context.beats:
            self._leases.on_answer_to_beat(rank)
        outsider = ballot.stage != "roll-call" and rank not in ballot.answers
        if (pulse.changed or outsider) and (pulse.beat is None or self._reopen_at == math.inf):
            self._change()
        if pulse.stuck and pulse.step == "releasing" and ballot.stage == "confirm":
            self._spoiled = True
        ballot.on_pulse(rank, pulse)

    def on_refusal(self, rank: int, incarnation: str, refusal: Refusal) -> bool:
        """Returns whether to stay in office."""
        if refusal.ballot != self.ballot.number:
            return True
        if refusal.led and refusal.promised > refusal.ballot:
            return False
        self._hear(rank, incarnation)
        self._outbid = max(self._outbid, refusal.promised)
        self._spoiled |= self.ballot.stage == "roll-call" or self.ballot.under_way
        self._change()
        return True

    def on_evict(self, command: Evict) -> Reply:
        name = self._context.name(command.rank)
        if command.rank in self._liveness.online:
            reason = f"{name} is online, so it cannot be evicted; send it SIGTERM to release its slot"
            return Reply(id=command.id, outcome="refused", reason=reason)
        if command.ballot > self.ballot.number:
            return Reply(id=command.id, outcome="retry")
        self._context.warn(f"An operator has evicted {name}")
        self._liveness.release(command.rank, command.ballot)
        return Reply(id=command.id, outcome="accepted")

    def on_reconnect(self) -> None:
        self._liveness.forgive_silence()
        self._status, self._status_due = None, True

    # Progress

    def advance(self, in_force: Proposal | None, session: Session | None) -> None:
        now = self._context.now
        if now >= self._beat_at:
            self._count_beat()
        resting = self.ballot.stage in ("settled", "blocked")
        if in_force and in_force.ballot == self.ballot.number:
            self._stalls, self._wait_until, self._rounds = 0, -math.inf, self.ballot.rounds
            self._status_due |= self._status is None or self._status.schedule is not in_force
        if self._status_due:
            self._publish_status(in_force)
        if self._spoiled or (resting and now >= self._next_ballot_at()):
            self._open()
        elif self.ballot.stage == "roll-call" and session:
            self._try_to_close_roll(session)
        stage = self.ballot.stage
        self.ballot.advance()
        if stage != self.ballot.stage == "blocked":
            self._publish_status(in_force)
        if now >= self._beat_at:
            self._send_beat()

    def _try_to_close_roll(self, session: Session) -> None:
        ballot, now = self.ballot, self._context.now
        if ballot.waiting and (now < self._wait_until or len(ballot.answers) < len(self._liveness.online)):
            return
        if (roll := ballot.roll()).quorate:
            self._leases.close_roll(list(ballot.answers))
            ballot.close_roll(roll, lambda claim: now >= self._void_at(claim), session)

    def _count_beat(self) -> None:
        context = self._context
        silent = self._liveness.next_beat()
        if members := [context.name(rank) for rank in silent if rank in self.ballot.answers]:
            context.note(f"{list_names(members)} {'has' if len(members) == 1 else 'have'} gone silent")
        for rank in silent:
            self._lose(rank)
        self.ballot.next_beat()
        if self.ballot.idle_beats > SILENT_BEATS + self._stalls:
            context.warn("The search has stalled, so a message was lost: starting it again")
            self._stalls += 1
            self._spoiled = True
        self._status_due = True

    def _send_beat(self) -> None:
        context, ballot = self._context, self.ballot
        context.beats += 1
        self._beat_at = context.now + context.settings.beat_s
        beat = Beat(
            ballot=ballot.number,
            search=ballot.call.search,
            lease_s=ballot.call.lease_s,
            known=ballot.call.known,
            number=context.beats,
            stage=ballot.stage,
            waiting=bits_of(ballot.waiting) if ballot.stage == "roll-call" else 0,
            vouched=self._leases.next_beat(),
        )
        context.broadcast(beat)

    def _publish_status(self, in_force: Proposal | None) -> None:
        context, ballot, journal = self._context, self.ballot, self._context.journal
        status = Status(
            ballot=ballot.number,
            search=context.settings.search,
            stage=ballot.stage,
            lease_s=ballot.call.lease_s,
            beat_s=context.settings.beat_s,
            online=bits_of(self._liveness.online),
            waiting=0 if ballot.stage == "settled" else bits_of(ballot.waiting),
            stuck=bits_of(self._stuck),
            reason=ballot.reason(),
            schedule=in_force or (journal.accepted if journal.adopted == journal.accepted_ballot else None),
            rounds=self._rounds,
        )
        if status != self._status:
            context.publish(Address("status"), status)
            if ballot.stage in ("roll-call", "confirm", "blocked") and status.reason != (
                self._status and self._status.reason
            ):
                context.warn(status.reason[0].upper() + status.reason[1:], ballot.stage == "blocked")
        self._status, self._status_due = status, False
