"""When the next ballot is to open."""

import math
from typing import Literal

from coordinator_free.protocol.settings import BATCH_S, QUIET_S

# "batching": something has changed, and more may follow. "due": open one as soon as this one rests.
# "spoiled": this one cannot end, so open another now.
State = Literal["calm", "batching", "due", "spoiled"]


class Agenda:
    def __init__(self) -> None:
        self.state: State = "calm"
        self.urgent = False  # whether the present slot of a rolling grid must be planned again
        self.first_change_at: float | None = None
        self._last_change_at = 0.0

    def change(self, now: float, can_wait: bool = False) -> None:
        if self.state == "calm":
            self.state, self.first_change_at = "batching", now
        self._last_change_at = now
        self.urgent |= not can_wait

    def hurry(self) -> None:
        self.urgent = True
        if self.state != "spoiled":
            self.state = "due"

    def spoil(self) -> None:
        self.state, self.urgent = "spoiled", True

    @property
    def opens_at(self) -> float:
        if self.state == "batching" and self.first_change_at is not None:
            return min(self._last_change_at + QUIET_S, self.first_change_at + BATCH_S)
        return math.inf if self.state == "calm" else -math.inf
