"""Leases: a cut-off holder stands down before anyone takes over. Only durations are compared, never clocks.

A holder counts its lease from when it *sent* a message, once it learns that the convener heard that
message and was backed by a majority *afterwards*. Any rival's majority is later still. A convener waits a
whole lease from when it last heard the holder, and from when its own majority began.
"""

import math

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import Answer, Beat
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.settings import LEASE_SHARE


class Lease:
    """The holder's side."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._length_s = context.ground.grid.lease_s
        self.ends_at = math.inf if self._length_s is None else -math.inf
        self._answered_at: dict[int, float] = {}

    @property
    def valid(self) -> bool:
        return self._context.now < self.ends_at

    def renew(self, sent_at: float) -> None:
        if self._length_s is not None:
            self.ends_at = max(self.ends_at, sent_at + self._length_s * LEASE_SHARE)

    def change_convener(self) -> None:
        self._answered_at = {}

    def on_beat(self, beat: Beat) -> None:
        if beat.number <= max(self._answered_at, default=-1):
            return
        if includes(beat.vouched, self._context.rank):
            self.renew(self._answered_at.get(beat.number - 2, -math.inf))
        self._answered_at = {n: at for n, at in self._answered_at.items() if n == beat.number - 1}
        self._answered_at[beat.number] = self._context.now


class LeaseBook:
    """The convener's side."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._heard_at: dict[int, float] = {}
        self._loyal: dict[int, tuple[int, float]] = {}  # rank: (its loyal_since, when that was first heard)
        self._backed_since = math.inf
        self._answered = self._answered_before = 0

    def heard(self, rank: int) -> None:
        self._heard_at[rank] = self._context.now

    def on_answer(self, rank: int, answer: Answer) -> None:
        if rank not in self._loyal or self._loyal[rank][0] != answer.loyal_since:
            self._loyal[rank] = (answer.loyal_since, self._context.now)

    def close_roll(self, members: list[int]) -> None:
        self._backed_since = sorted(self._loyal[rank][1] for rank in members)[self._context.majority - 1]

    def expiry(self, rank: int) -> float:
        length_s = self._context.ground.grid.lease_s or math.inf
        return max(self._backed_since, self._heard_at.get(rank, -math.inf)) + length_s

    def on_answer_to_beat(self, rank: int) -> None:
        self._answered |= 1 << rank

    def next_beat(self) -> int:
        """Who is vouched for: those who answered the beat before last, if a majority answered the last."""
        backed = self._answered.bit_count() >= self._context.majority
        vouched = self._answered_before if backed and self._context.ground.grid.lease_s else 0
        self._answered_before, self._answered = self._answered, 0
        return vouched
