"""One party to the agreement: always a member, and now and then the convener. Messages are sorted here."""

import math
from collections.abc import Callable

from coordinator_free.protocol.agreement.calendar import Calendar
from coordinator_free.protocol.agreement.convener import Convener
from coordinator_free.protocol.agreement.lease import Lease
from coordinator_free.protocol.agreement.member import Member
from coordinator_free.protocol.agreement.succession import Succession
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import (
    Answer,
    Beat,
    Call,
    Commit,
    Presence,
    Proposal,
    Pulse,
    Refusal,
)
from coordinator_free.protocol.messages.base import ranks_in
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.messages.codec import Address, Message

_PRESENCE = Address("presence")


class Party:
    def __init__(
        self, context: Context, member: Member, lease: Lease, new_calendar: Callable[[], Calendar]
    ) -> None:
        self._context = context
        self._member = member
        self._new_calendar = new_calendar
        self.succession = Succession(context, lease)
        self.convener: Convener | None = None  # while this agent is it
        self.connected = False
        self.leaving = False
        self._wait_until: float | None = None
        self._highest_ballot = 0

    @property
    def loyal(self) -> bool:
        """Whether it hears a convener that a majority backs."""
        return self.connected and self.succession.loyal

    @property
    def deadline(self) -> float:
        return (
            (self.convener or self.succession).deadline if self.connected and not self.leaving else math.inf
        )

    def connect(self) -> None:
        context, self.connected = self._context, True
        if self._wait_until is None:
            self._wait_until = context.now + context.settings.wait_s
        context.publish(_PRESENCE, Presence(state="online"))
        self.succession.listen()
        if self.convener:
            self.convener.on_reconnect()

    def leave(self) -> None:
        self._member.withdraw()
        self.leaving, self.convener = True, None

    def say_farewell(self) -> None:
        self._context.publish(_PRESENCE, Presence(state="left", ballot=self._context.journal.promised))

    def handle(self, sender: int, incarnation: str, message: Message) -> None:
        convener, member = self.convener, self._member
        if isinstance(message, InSearch):
            member.on_message(sender, message)
            if member.session and member.vote and message.ballot == member.vote.ballot:
                self.succession.busy()
            if convener:
                convener.liveness.still_there(sender, incarnation)
        elif isinstance(message, Proposal | Commit):
            if member.on_message(sender, message):
                self.succession.saw_majority()
        elif isinstance(message, Call | Beat):
            self._on_call(sender, incarnation, message)
        elif isinstance(message, Presence):
            self._on_presence(sender, incarnation, message)
        elif convener and isinstance(message, Answer):
            convener.on_answer(sender, incarnation, message)
        elif convener and isinstance(message, Pulse):
            convener.on_pulse(sender, incarnation, message)
        elif convener and isinstance(message, Refusal):
            self._highest_ballot = max(self._highest_ballot, message.promised)
            if not convener.on_refusal(sender, incarnation, message):
                self._resign()

    def _on_call(self, sender: int, incarnation: str, call: Call | Beat) -> None:
        succession, convener = self.succession, self.convener
        if not self._member.accepts_terms(sender, call.terms):
            return
        self._highest_ballot = max(self._highest_ballot, call.ballot)
        if convener and convener.backed and sender != self._context.rank and isinstance(call, Call):
            # The rival may have read a will of this agent's that is still retained.
            self._context.publish(_PRESENCE, Presence(state="online"))
        if not succession.heeds(sender, call):
            succession.decline(sender, incarnation, call)
            return
        if convener and sender != self._context.rank and succession.yields_to(call) and not convener.backed:
            self._resign()
        if self._member.on_call(sender, incarnation, call, succession.led):
            succession.heard(sender, incarnation, call)
            if convener and call.ballot > convener.ballot.number:
                self.convener = None

    def _resign(self) -> None:
        self.convener = None
        self.succession.listen()

    def _on_presence(self, sender: int, incarnation: str, presence: Presence) -> None:
        if sender != self._context.rank:
            self.succession.on_presence(sender, incarnation, presence)
            if self.convener:
                self.convener.on_presence(sender, incarnation, presence)
            if declined := self.succession.reconsider():
                self._on_call(*declined)
        elif presence.state != "online":  # a late will, which must not stay retained
            self._context.publish(_PRESENCE, Presence(state="online"))

    def take_over_if_due(self) -> None:
        context, in_force, succession = self._context, self._member.in_force, self.succession
        if not self.connected or self.leaving or self.convener or not succession.my_turn():
            return
        expected = set(ranks_in(in_force.members if in_force else 0)) - {succession.convener} | {context.rank}
        wait_until = None if in_force else self._wait_until
        context.note(f"Roll call: {context.name(context.rank)} convenes")
        self.convener = Convener(context, self._new_calendar(), expected, wait_until, self._highest_ballot)
        self.convener.predecessor = succession.followed
        if succession.farewell:
            self.convener.on_presence(*succession.farewell)
