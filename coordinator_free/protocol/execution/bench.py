"""A plant that does not start: it is switched off, sits out the ballots, and is tried again later."""

import math

from coordinator_free.protocol.context import Context

START_TRIES = 3
_FIRST_S, _LONGEST_S = 60.0, 3600.0


class Bench:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._until: float | None = None
        self._next_s = _FIRST_S

    @property
    def occupied(self) -> bool:
        return self._until is not None

    @property
    def deadline(self) -> float:
        return math.inf if self._until is None else self._until

    def sit(self) -> None:
        self._context.warn(
            f"The plant did not start in {START_TRIES} tries, so it is switched off and replaced; "
            f"it is tried again in {self._next_s:g} s, or on SIGHUP"
        )
        self._until = self._context.now + self._next_s
        self._next_s = min(2 * self._next_s, _LONGEST_S)

    def clear(self) -> None:
        """The plant has started, or an operator has seen to it."""
        self._until, self._next_s = None, _FIRST_S

    def advance(self) -> None:
        if self._context.now >= self.deadline:
            self._until = None
