"""The convener's view of who is online, who follows it, and who is known to hold nothing."""

from collections.abc import Iterable
from statistics import median_low

from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.settings import FRESH_BEATS, SILENT_BEATS


class Liveness:
    def __init__(self, expected: Iterable[int]) -> None:
        self.online = dict.fromkeys(expected, 0)  # rank: beats since it was last heard
        self.left: set[int] = set()
        self.released: dict[int, int] = {}  # rank: it holds nothing from ballots up to this one
        self.slack = 0  # extra beats of patience, while most answers come late
        self._following: dict[int, int] = {}  # rank: beats since it last answered this convener
        self._lateness: dict[int, int] = {}  # rank: how many beats late its last pulse was
        self._incarnations: dict[int, str] = {}

    @property
    def followers(self) -> int:
        return bits_of(self._following)

    def heard(self, rank: int, incarnation: str) -> bool:
        """Returns whether this is an arrival: it was offline, or has restarted."""
        arrived = rank not in self.online or self._incarnations.get(rank, incarnation) != incarnation
        self._incarnations[rank] = incarnation
        self.online[rank] = 0
        self.left.discard(rank)
        return arrived

    def still_there(self, rank: int, incarnation: str) -> None:
        """A member that is busy searching may be slow to reach a beat in its inbox."""
        if rank in self.online and self._incarnations.get(rank) == incarnation:
            self.online[rank] = 0

    def follows(self, rank: int, beats_late: int | None = None) -> None:
        self._following[rank] = 0
        if beats_late is not None:
            self._lateness[rank] = beats_late

    def refuses(self, rank: int) -> None:
        self._following.pop(rank, None)

    def departed(self, rank: int, incarnation: str, presence: Presence) -> bool:
        """Returns whether it counts. A will can arrive after its agent's next birth."""
        if self._incarnations.get(rank, incarnation) != incarnation:
            return False
        self.online.pop(rank, None)
        self.refuses(rank)
        if presence.state == "left":
            self.left.add(rank)
            self.release(rank, presence.ballot)
        return True

    def release(self, rank: int, ballot: int) -> None:
        self.released[rank] = max(ballot, self.released.get(rank, 0))

    def next_beat(self) -> list[int]:
        """Returns those who have now been silent for too long. A busy machine makes everybody late."""
        lateness = median_low([self._lateness.get(rank, 0) for rank in self.online] or [0])
        self.slack = max(2 * (lateness - 1), self.slack - 1, 0)
        patience, fresh = SILENT_BEATS + self.slack, FRESH_BEATS + self.slack
        silent = [rank for rank, beats in self.online.items() if beats >= patience]
        self.online = {rank: beats + 1 for rank, beats in self.online.items() if beats < patience}
        self._following = {rank: beats + 1 for rank, beats in self._following.items() if beats < fresh}
        return silent

    def overdue(self) -> list[int]:
        """Those who have missed beats, but are not yet silent."""
        return [rank for rank, beats in self.online.items() if beats > FRESH_BEATS + self.slack]

    def forgive_silence(self) -> None:
        self.online = dict.fromkeys(self.online, 0)
        self._following = {}
