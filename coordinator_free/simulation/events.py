"""Simulated time: one queue of events, and a trace of them for whoever asks."""

import heapq
import itertools
from collections.abc import Callable


class Events:
    def __init__(self) -> None:
        self.now = 0.0  # true time, which no agent can read
        self.trace: list[str] | None = None
        self._queue: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    def at(self, instant: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._queue, (max(instant, self.now), next(self._order), action))

    def after(self, delay_s: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._queue, (self.now + delay_s, next(self._order), action))

    def run(self, duration_s: float, until: Callable[[], object] | None = None) -> bool:
        """Returns whether `until` came true in that time."""
        end, queue = self.now + duration_s, self._queue
        while not (until and until()):
            if not queue or queue[0][0] > end:
                self.now = end
                return False
            self.now, _, action = heapq.heappop(queue)
            action()
        return True

    def log(self, who: object, text: str) -> None:
        if self.trace is not None:
            self.trace.append(f"{self.now:9.3f}  {who or ''!s:4} {text}")
