"""Asking again, well before the next beat, when the replies to a request have dried up."""

import math

_LEAST_QUIET_S = 0.05


class Reminders:
    """Until a majority has replied, a slow network cannot be told from a lossy one, and beats must do."""

    def __init__(self, now: float, majority: int) -> None:
        self._majority = majority
        self.round_trip_s = 0.0  # from the last request to the reply that made a majority
        self.due_at = math.inf
        self.used = False  # in this ballot
        self.asked(now)

    def asked(self, now: float) -> None:
        self._asked_at, self._replies, self._quiet_s, self.due_at = now, 0, math.inf, math.inf

    def replied(self, now: float) -> None:
        self._replies += 1
        if self._replies == self._majority:
            self.round_trip_s = now - self._asked_at
            self._quiet_s = max(_LEAST_QUIET_S, 1.5 * self.round_trip_s)
        self.due_at = now + self._quiet_s

    def told(self, now: float) -> None:
        """Nobody replies to a commit. It is repeated only where this ballot has already met with loss."""
        self._quiet_s = max(_LEAST_QUIET_S, self.round_trip_s)
        self.due_at = now + self._quiet_s if self.used else math.inf

    def remind(self, now: float, beat_s: float) -> None:
        self.used = True
        self._quiet_s *= 1.5
        self.due_at = now + self._quiet_s if self._quiet_s < beat_s else math.inf

    def rest(self) -> None:
        self.due_at = math.inf
