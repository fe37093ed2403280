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

_BEATS_TO_REPLACE = 3.5  # a convener: one of doubt, the next agent's turn, and its ballot


class Lease:
    """The holder's side."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._length_s = context.ground.grid.lease_s
        self.ends_at = math.inf if self._length_s is None else -math.inf
        self._answered_at: dict[int, float] = {}  # by beat
        self._most_end_at = -math.inf  # the leases of a majority

    @property
    def valid(self) -> bool:
        return self._context.now < self.ends_at

    @property
    def replace_convener_at(self) -> float:
        """Unless it renews them first. Once they have ended, there is nothing to save."""
        context, end_at = self._context, max(self.ends_at, self._most_end_at)
        if context.now >= end_at or context.settings.supervised:
            return math.inf
        return end_at - _BEATS_TO_REPLACE * context.settings.beat_s

    def renew(self, sent_at: float) -> None:
        if self._length_s is not None:
            self.ends_at = max(self.ends_at, sent_at + self._length_s * LEASE_SHARE)

    def restore(self, ends_at: float) -> None:
        """From the journal. A clock that was set back meanwhile must not make it longer than a new one."""
        if self._length_s is not None:
            self.renew(min(ends_at - self._length_s * LEASE_SHARE, self._context.now))

    def change_convener(self) -> None:
        self._answered_at = {}

    def on_beat(self, beat: Beat) -> None:
        """However late an answer was heard, it counts from when it was first sent."""
        if self._length_s is None:
            return
        context, now, count = self._context, self._context.now, 0
        for number, ranks in sorted(beat.vouched, reverse=True):
            if includes(ranks, context.rank):
                self.renew(self._answered_at.get(number, -math.inf))
            if (count := count + ranks.bit_count()) >= context.majority:
                at = self._answered_at.get(number, now - (beat.number - number) * context.settings.beat_s)
                self._most_end_at = max(self._most_end_at, at + self._length_s * LEASE_SHARE)
        if beat.number > max(self._answered_at, default=-1):
            self._answered_at = {n: at for n, at in self._answered_at.items() if now - at < self._length_s}
            self._answered_at[beat.number] = now


class LeaseBook:
    """The convener's side."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._length_s = context.ground.grid.lease_s
        self._heard_at: dict[int, float] = {}
        self._loyal: dict[int, tuple[int, float]] = {}  # rank: (its loyal_since, when that was first heard)
        self._backed_since = math.inf
        self._answered: dict[int, int] = {}  # rank: the newest beat that it has answered
        self._unbacked: dict[int, dict[int, int]] = {}  # a beat: `_answered` as it stood when that was sent
        self._vouched: tuple[tuple[int, int], ...] = ()

    def heard(self, rank: int) -> None:
        self._heard_at[rank] = self._context.now

    def on_answer(self, rank: int, answer: Answer) -> None:
        if rank not in self._loyal or self._loyal[rank][0] != answer.loyal_since:
            self._loyal[rank] = (answer.loyal_since, self._context.now)

    def close_roll(self, members: list[int]) -> None:
        self._backed_since = sorted(self._loyal[rank][1] for rank in members)[self._context.majority - 1]

    def expiry(self, rank: int) -> float:
        return max(self._backed_since, self._heard_at.get(rank, -math.inf)) + (self._length_s or math.inf)

    def on_answer_to_beat(self, rank: int, number: int) -> None:
        self._answered[rank] = max(number, self._answered.get(rank, 0))

    def next_beat(self, number: int) -> tuple[tuple[int, int], ...]:
        """Who is vouched for, by beat: the answers heard before a beat that a majority has now answered."""
        if self._length_s is None:
            return ()
        newest, majority = sorted(self._answered.values(), reverse=True), self._context.majority
        backed = newest[majority - 1] if len(newest) >= majority else 0
        if backed in self._unbacked:
            groups: dict[int, int] = {}
            for rank, answered in self._unbacked[backed].items():
                groups[answered] = groups.get(answered, 0) | 1 << rank
            self._vouched = tuple(sorted(groups.items()))
        oldest = number - self._length_s / self._context.settings.beat_s  # what is older renews nothing
        self._unbacked = {n: heard for n, heard in self._unbacked.items() if n > max(backed, oldest)}
        self._unbacked[number] = {rank: n for rank, n in self._answered.items() if n > oldest}
        return self._vouched
