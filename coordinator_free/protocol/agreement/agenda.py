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
        self._first_change_at = self._last_change_at = 0.0

    def change(self, now: float) -> None:
        if self.state == "calm":
            self.state, self._first_change_at = "batching", now
        self._last_change_at = now

    def hurry(self) -> None:
        if self.state != "spoiled":
            self.state = "due"

    def spoil(self) -> None:
        self.state = "spoiled"

    @property
    def opens_at(self) -> float | None:
        if self.state == "calm":
            return None
        if self.state == "batching":
            return min(self._last_change_at + QUIET_S, self._first_change_at + BATCH_S)
        return -math.inf
