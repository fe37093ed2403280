"""Watching the convener, and knowing when it is this agent's turn to take over.

An agent is *loyal* while it hears a convener that a majority backs, and then it heeds no other caller. A
convener that hears no majority says so in its beats. That is its resignation: nobody stays loyal to it, and
those that it cannot hear take their turns as if it had gone. So do all, in time to save the leases, if
it hears them too late or too seldom to renew those.
"""

import math

from coordinator_free.protocol.agreement.lease import Lease
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import Beat, Call, Presence
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.settings import SILENT_BEATS


class Succession:
    def __init__(self, context: Context, lease: Lease) -> None:
        self._context = context
        self._lease = lease
        self.convener: int | None = None
        self.farewell: tuple[int, str, Presence] | None = None  # the convener's, if it has gone
        self.deadline = math.inf
        self.led = False  # whether it has no doubt of its convener
        self._incarnation = ""
        self._loyal_until = -math.inf
        self._new_until = -math.inf  # a new convener cannot have renewed any lease before then
        self._patience = SILENT_BEATS
        self._declined: tuple[float, tuple[int, str, Call]] | None = None

    @property
    def loyal(self) -> bool:
        return self._context.now < self._loyal_until

    @property
    def followed(self) -> tuple[int, str] | None:
        """Its last convener, with that one's incarnation."""
        return None if self.convener is None else (self.convener, self._incarnation)

    def is_backed(self, call: Call | Beat) -> bool:
        return isinstance(call, Beat) and call.hears.bit_count() >= self._context.majority

    def yields_to(self, call: Call | Beat) -> bool:
        return self.is_backed(call) and self._context.now < self._lease.replace_convener_at

    def heeds(self, caller: int, call: Call | Beat) -> bool:
        return caller in (self.convener, self._context.rank) or not self.loyal or self.is_backed(call)

    def listen(self) -> None:
        """After connecting or stepping down, give a convener time to be heard."""
        settings = self._context.settings
        if self.convener is not None:
            self._await_beats()
        else:
            self._doubt(1.5 * settings.beat_s if settings.listen_s is None else settings.listen_s)

    def heard(self, convener: int, incarnation: str, call: Call | Beat) -> None:
        if new := (convener, incarnation) != (self.convener, self._incarnation):
            self.convener, self._incarnation, self._loyal_until = convener, incarnation, -math.inf
            self._new_until = self._context.now + (SILENT_BEATS - 1) * self._context.settings.beat_s
        self.farewell = None
        if isinstance(call, Call):
            if new:
                self._await_beats()
            return
        self._patience = max(call.patience, SILENT_BEATS)
        if self.is_backed(call):
            self.saw_majority()
        elif includes(call.hears, self._context.rank):
            self._await_beats()
        elif new:  # long enough for its next beat to show whether it hears this agent
            self.deadline = max(self.deadline, self._context.now + 1.5 * self._context.settings.beat_s)

    def saw_majority(self) -> None:
        if self._context.now < (latest := max(self._lease.replace_convener_at, self._new_until)):
            self._await_beats()
            self._loyal_until = self.deadline = min(self.deadline, latest)

    def busy(self) -> None:
        """It is working through a search's messages, and the next beat may be queued behind them."""
        context = self._context
        if self.led and context.ground.grid.lease_s is None:
            self.deadline = max(self.deadline, context.now + context.settings.beat_s)

    def decline(self, caller: int, incarnation: str, call: Call | Beat) -> None:
        if isinstance(call, Call):
            self._declined = (self._context.now, (caller, incarnation, call))

    def reconsider(self) -> tuple[int, str, Call] | None:
        """A successor's call can overtake the will that prompted it."""
        if self._declined is None or self.loyal:
            return None
        (at, call), self._declined = self._declined, None
        return call if self._context.now - at < self._context.settings.beat_s else None

    def on_presence(self, rank: int, incarnation: str, presence: Presence) -> None:
        if (rank, incarnation) == (self.convener, self._incarnation) and presence.state != "online":
            self.farewell = (rank, incarnation, presence)
            self._doubt(0)

    def skip_the_line(self) -> None:
        self.led, self.deadline = False, self._context.now

    def my_turn(self) -> bool:
        if self._context.now >= self.deadline and self.led:
            # One more beat from *now*: a process that was starved or paused has yet to read its inbox.
            self._doubt(self._context.settings.beat_s)
        return self._context.now >= self.deadline

    def _await_beats(self) -> None:
        settings = self._context.settings
        self.led = True
        wait_s = math.inf if settings.supervised else (self._patience - 1) * settings.beat_s
        self.deadline = self._context.now + wait_s

    def _doubt(self, wait_s: float) -> None:
        context = self._context
        first = 0 if self.convener is None else self.convener + 1
        self.led, self._loyal_until = False, -math.inf
        self.deadline = (
            context.now + wait_s + context.settings.stagger_s((context.rank - first) % context.size)
        )
