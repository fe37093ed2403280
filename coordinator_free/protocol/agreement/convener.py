"""The agent whose turn it is to call the roll: it watches everyone, and opens a ballot on each change."""

import math

from coordinator_free.protocol.agreement.agenda import Agenda
from coordinator_free.protocol.agreement.ballot import OpenBallot
from coordinator_free.protocol.agreement.bulletin import Bulletin
from coordinator_free.protocol.agreement.calendar import Calendar
from coordinator_free.protocol.agreement.heartbeat import Heartbeat
from coordinator_free.protocol.agreement.lease import LeaseBook
from coordinator_free.protocol.agreement.liveness import Liveness
from coordinator_free.protocol.agreement.probation import Probation
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import Answer, Claim, Presence, Proposal, Pulse, Refusal
from coordinator_free.protocol.messages.base import BALLOT_STEP
from coordinator_free.protocol.messages.operating import Evict, Reply
from coordinator_free.protocol.search.session import Session
from coordinator_free.wording import list_names


class Convener:
    def __init__(
        self, context: Context, calendar: Calendar, expected: set[int], wait_until: float | None, outbid: int
    ) -> None:
        """The roll waits for `expected` while they seem alive, and for everyone until `wait_until`."""
        self._context = context
        self.liveness = Liveness(expected)
        self._leases = LeaseBook(context)
        self._probation = Probation(context)
        self._bulletin = Bulletin(context, self.liveness)
        self._heartbeat = Heartbeat(context, self.liveness, self._leases)
        self._wait_until = wait_until
        self._outbid = outbid
        self.predecessor: tuple[int, str] | None = None  # with its incarnation
        self._calendar = calendar
        self._agenda = Agenda()
        self._open(urgent=True)

    def _open(self, urgent: bool) -> None:
        context = self._context
        attempt = max(self._outbid, context.journal.promised) // BALLOT_STEP + 1
        self._outbid = attempt * BALLOT_STEP + context.rank
        forecasts = self._calendar.open(urgent, self._agenda.first_change_at)
        self.ballot = OpenBallot(context, self._outbid, self._calendar, forecasts)
        self._agenda = Agenda()

    @property
    def backed(self) -> bool:
        return self.liveness.followers.bit_count() >= self._context.majority

    @property
    def everyone_knows(self) -> bool:
        """Whether every member that is still online has adopted the schedule."""
        return self.ballot.stage == "settled" and self.ballot.waiting.isdisjoint(self.liveness.online)

    @property
    def deadline(self) -> float:
        moments = [self._heartbeat.due_at, self.ballot.reminders.due_at]
        if self._wait_until is not None:
            moments.append(self._wait_until)
        moments.append(self._next_ballot_at())
        return min(moments)

    def _next_ballot_at(self) -> float:
        ballot, agenda = self.ballot, self._agenda
        if agenda.state == "spoiled":
            return -math.inf
        if not ballot.resting:
            return self._calendar.outdated_at(ballot.stage, agenda.urgent)
        if self._context.settings.once and ballot.stage == "settled":
            return math.inf
        return min(self._calendar.opens_at(agenda.opens_at, agenda.urgent), self._first_void_at())

    def _first_void_at(self) -> float:
        return min(map(self._void_at, self.ballot.kept), default=math.inf)

    def _void_at(self, claim: Claim) -> float:
        rank = claim.holding.rank
        if rank in self.ballot.answers and rank in self.liveness.online:
            return math.inf
        return -math.inf if claim.since <= self.liveness.released.get(rank, 0) else self._leases.expiry(rank)

    # What it hears

    def _lose(self, rank: int) -> None:
        """This agent's answer, if it gave one, is worth nothing any more."""
        self._bulletin.forget(rank)
        self._probation.unsteady(rank)
        if self.ballot.stage == "roll-call":
            self.ballot.strike(rank)
        elif rank in self.ballot.answers:
            if self.ballot.under_way and self._agenda.state != "spoiled":
                self._agenda.spoil()
                if rank not in self.liveness.left:
                    self._probation.spoiled_by(rank)
            self._agenda.hurry()

    def _hear(self, rank: int, incarnation: str) -> None:
        self._leases.heard(rank)
        if self.liveness.heard(rank, incarnation):
            self._lose(rank)
            self._invite(rank)

    def _invite(self, rank: int) -> None:
        """This agent is online, and missed the roll call."""
        if self.ballot.stage != "roll-call" and (
            rank not in self._probation or self._probation.serves_out(rank)
        ):
            self._agenda.change(self._context.now)

    def on_presence(self, rank: int, incarnation: str, presence: Presence) -> None:
        context = self._context
        if presence.state == "online":
            if (rank, incarnation) == self.predecessor:
                self.predecessor = None  # the broker has retained this since before it fell silent
            else:
                self._hear(rank, incarnation)  # if the roll is open, the next beat calls it
            return
        was_member = rank in self.ballot.answers and rank in self.liveness.online
        if self.liveness.departed(rank, incarnation, presence):
            self._lose(rank)
            if was_member and not context.settings.once:
                went = "left" if presence.state == "left" else "gone silent"
                context.note(f"{context.name(rank)} has {went}")

    def on_answer(self, rank: int, incarnation: str, answer: Answer) -> None:
        if answer.ballot != self.ballot.number:
            return
        self._hear(rank, incarnation)
        self.liveness.follows(rank)
        if self.ballot.stage == "roll-call":
            self._leases.on_answer(rank, answer)
            self.liveness.released.pop(rank, None)  # it may date from before all journals were wiped
            self.ballot.add(rank, answer)
        elif rank not in self.ballot.answers:
            self._invite(rank)

    def on_pulse(self, rank: int, incarnation: str, pulse: Pulse) -> None:
        ballot, agenda = self.ballot, self._agenda
        if pulse.ballot != ballot.number:
            return
        self._hear(rank, incarnation)
        self.liveness.follows(rank, None if pulse.beat is None else self._context.beats - pulse.beat)
        self._bulletin.on_pulse(rank, pulse)
        if pulse.beat is not None:
            self._leases.on_answer_to_beat(rank, pulse.beat)
        if pulse.beat is None or agenda.state == "calm":  # an answer to a beat brings no fresh change
            if ballot.stage != "roll-call" and rank not in ballot.answers:
                self._invite(rank)
            elif pulse.changed:
                agenda.change(self._context.now, pulse.can_wait)
        agenda.urgent |= pulse.changed and not pulse.can_wait
        if pulse.step == "declined" and ballot.stage == "confirm":
            agenda.spoil()
        if pulse.stuck and pulse.step in ("releasing", "accepted") and rank in ballot.waiting:
            agenda.spoil()
        stage, waiting = ballot.stage, len(ballot.waiting)
        ballot.on_pulse(rank, pulse)
        if ballot.stage == "release" and (stage, waiting) != (ballot.stage, len(ballot.waiting)):
            self._heartbeat.repeat(ballot)
        elif stage != ballot.stage == "settled":
            self._probation.committed(ballot.answers, self._context.now - ballot.closed_at)

    def on_refusal(self, rank: int, incarnation: str, refusal: Refusal) -> bool:
        """Returns whether to stay in office."""
        if refusal.ballot != self.ballot.number:
            return True
        self.liveness.refuses(rank)
        if refusal.led and refusal.promised > refusal.ballot and not self.backed:
            return False
        self._hear(rank, incarnation)
        self._outbid = max(self._outbid, refusal.promised)
        if self.ballot.stage == "roll-call":
            if rank not in self._probation or not self.backed:
                self._agenda.spoil()
        elif rank in self.ballot.answers:
            self._lose(rank)
        else:
            self._invite(rank)
        return True

    def on_evict(self, command: Evict) -> Reply:
        name = self._context.name(command.rank)
        if command.rank in self.liveness.online:
            reason = f"{name} is online, so it cannot be evicted; send it SIGTERM to release its slot"
            return Reply(id=command.id, outcome="refused", reason=reason)
        if command.ballot > self.ballot.number:
            return Reply(id=command.id, outcome="retry")
        self._context.warn(f"An operator has evicted {name}")
        self.liveness.release(command.rank, command.ballot)
        return Reply(id=command.id, outcome="accepted")

    def on_reconnect(self) -> None:
        self.liveness.forgive_silence()
        self._bulletin.repeat()

    # Progress

    def advance(self, in_force: Proposal | None, session: Session | None) -> None:
        now = self._context.now
        beat_is_due = now >= self._heartbeat.due_at
        if beat_is_due and not self._heartbeat.hurried:
            self._count_beat()
        if self._wait_until is not None and (now >= self._wait_until or in_force):
            self._wait_until = None
        self._bulletin.publish_if_due(self.ballot, in_force, self._probation.set_aside)
        if now >= self._next_ballot_at():
            self._open(self._agenda.urgent or not self.ballot.resting or now >= self._first_void_at())
        elif self.ballot.stage == "roll-call" and session:
            self._try_to_close_roll(session)
        stage = self.ballot.stage
        self.ballot.advance()
        if stage != self.ballot.stage == "blocked":
            self._bulletin.refresh()
            self._bulletin.publish_if_due(self.ballot, in_force, self._probation.set_aside)
        if beat_is_due:
            self._heartbeat.send(self.ballot)
        if now >= self.ballot.reminders.due_at:
            self._heartbeat.remind(self.ballot)

    def _try_to_close_roll(self, session: Session) -> None:
        ballot, set_aside = self.ballot, self._probation.set_aside
        if ballot.waiting and (
            self._wait_until is not None
            or len(ballot.answers) + len(set_aside) < len(self.liveness.online)
            or not set_aside.issuperset(ballot.waiting & self.liveness.online.keys())
        ):
            return
        census = ballot.census(without=set_aside)
        if not census.quorate:
            census = ballot.census()
        if census.quorate:
            self._leases.close_roll(list(census.answers))
            # As things stood at the call: the answers may have lain unread since, while a rival vouched.
            if not ballot.close_roll(census, lambda claim: ballot.called_at >= self._void_at(claim), session):
                self._agenda.spoil()

    def _count_beat(self) -> None:
        context = self._context
        self._bulletin.refresh()
        if context.settings.supervised:
            return
        silent = self.liveness.next_beat()
        if members := [context.name(rank) for rank in silent if rank in self.ballot.answers]:
            context.note(f"{list_names(members)} {'has' if len(members) == 1 else 'have'} gone silent")
        for rank in silent:
            self._lose(rank)
