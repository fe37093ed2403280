"""The convener's view of who is online, and of who is known to hold nothing."""

from collections.abc import Iterable

from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.settings import SILENT_BEATS


class Liveness:
    def __init__(self, expected: Iterable[int]) -> None:
        self.online = dict.fromkeys(expected, 0)  # rank: beats since it was last heard
        self.released: dict[int, int] = {}  # rank: it holds nothing from ballots up to this one
        self._incarnations: dict[int, str] = {}

    def heard(self, rank: int, incarnation: str) -> bool:
        """Returns whether this is an arrival: it was offline, or has restarted."""
        arrived = rank not in self.online or self._incarnations.get(rank, incarnation) != incarnation
        self._incarnations[rank] = incarnation
        self.online[rank] = 0
        return arrived

    def departed(self, rank: int, incarnation: str, presence: Presence) -> bool:
        """Returns whether it counts. A will can arrive after its agent's next birth."""
        if self._incarnations.get(rank, incarnation) != incarnation:
            return False
        self.online.pop(rank, None)
        if presence.state == "left":
            self.release(rank, presence.ballot)
        return True

    def release(self, rank: int, ballot: int) -> None:
        self.released[rank] = max(ballot, self.released.get(rank, 0))

    def next_beat(self) -> list[int]:
        """Returns those who have now been silent for too long."""
        silent = [rank for rank, beats in self.online.items() if beats >= SILENT_BEATS]
        self.online = {rank: beats + 1 for rank, beats in self.online.items() if beats < SILENT_BEATS}
        return silent

    def forgive_silence(self) -> None:
        self.online = dict.fromkeys(self.online, 0)
