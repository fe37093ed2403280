"""Watching the convener, and knowing when it is this agent's turn to take over."""

import math

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.settings import SILENT_BEATS


class Succession:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.convener: int | None = None
        self.farewell: tuple[int, str, Presence] | None = None  # the convener's, if it has gone
        self.deadline = math.inf
        self._incarnation = ""
        self._doubted = True

    @property
    def led(self) -> bool:
        return not self._doubted

    def listen(self) -> None:
        """After connecting or stepping down, give a convener time to be heard."""
        settings = self._context.settings
        if self.convener is not None:
            self._await_beats()
        else:
            self._doubt(1.5 * settings.beat_s if settings.listen_s is None else settings.listen_s)

    def heard(self, convener: int, incarnation: str) -> None:
        self.convener, self._incarnation, self.farewell = convener, incarnation, None
        self._await_beats()

    def on_presence(self, rank: int, incarnation: str, presence: Presence) -> None:
        if (rank, incarnation) == (self.convener, self._incarnation) and presence.state != "online":
            self.farewell = (rank, incarnation, presence)
            self._doubt(0)

    def skip_the_line(self) -> None:
        self._doubted, self.deadline = True, self._context.now

    def my_turn(self) -> bool:
        if self._context.now >= self.deadline and not self._doubted:
            # One more beat from *now*: a process that was starved or paused has yet to read its inbox.
            self._doubt(self._context.settings.beat_s)
        return self._context.now >= self.deadline

    def _await_beats(self) -> None:
        self._doubted = False
        self.deadline = self._context.now + (SILENT_BEATS - 1) * self._context.settings.beat_s

    def _doubt(self, wait_s: float) -> None:
        context = self._context
        first = 0 if self.convener is None else self.convener + 1
        self._doubted = True
        self.deadline = (
            context.now + wait_s + context.settings.stagger_s((context.rank - first) % context.size)
        )
