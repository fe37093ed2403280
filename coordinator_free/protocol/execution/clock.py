"""The grid's time as one agent knows it: its host's clock, less whatever that clock is known to be out by."""

import math

_LONGEST_SKEW_S = 2.0
_DRIFT = 0.05  # between the host's clock and the agent's own, which is no jump


def allowed_skew_s(slot_s: int) -> float:
    """By how much two clocks may differ. Each may be half as far from the grid's median."""
    return min(_LONGEST_SKEW_S, slot_s / 4)


class GridClock:
    """A *moment* is on the agent's own clock, which never jumps. An *instant* is in Unix time."""

    def __init__(self, slot_s: int) -> None:
        self.skew_s = allowed_skew_s(slot_s)
        self.error_s = 0.0  # by which the host's clock is ahead
        self._offset_s = 0.0  # of the host's clock from the agent's own
        self._read_at: float | None = None
        self._jumped_s = 0.0  # since the last report

    @property
    def is_set(self) -> bool:
        return self._read_at is not None

    @property
    def is_out(self) -> bool:
        return self.error_s != 0

    def instant(self, moment: float) -> float:
        return moment + self._offset_s - self.error_s

    def moment(self, instant_s: float) -> float:
        """Never too early, whichever way the sum rounds."""
        return instant_s - self._offset_s + self.error_s + 1e-6 if math.isfinite(instant_s) else instant_s

    def read(self, host_s: float, now: float) -> float:
        """Returns the size of a jump, if there was one. The grid's time does not follow it."""
        read_at, jump_s = self._read_at, host_s - now - self._offset_s
        self._read_at, self._offset_s = now, host_s - now
        if read_at is None or abs(jump_s) <= self.skew_s / 4 + _DRIFT * (now - read_at):
            return 0
        self._jumped_s += jump_s
        self._set_error(self.error_s + jump_s)
        return jump_s

    def report(self, now: float) -> float:
        """The host's time, for the convener to compare with the others'."""
        self._jumped_s = 0
        return now + self._offset_s

    def correct(self, error_s: float) -> None:
        """With what the convener found the last report to be out by."""
        self._set_error(error_s + self._jumped_s)

    def _set_error(self, error_s: float) -> None:
        self.error_s = error_s if abs(error_s) > self.skew_s / 4 else 0
