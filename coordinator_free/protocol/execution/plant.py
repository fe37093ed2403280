"""What this generator holds, and the commands that change it (Fig. 2, step 42).

The journal's `held` always covers what the plant may be running: it grows before a command starts,
and shrinks only after one has succeeded.
"""

import math
from collections.abc import Collection, Iterable

from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.context import Context, Setpoint
from coordinator_free.protocol.settings import RETRY_COMMAND_S

Choices = tuple[Choice, ...]


class Plant:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._target: Setpoint | None = None  # None after a start: leave the plant as it is
        self._running: Choices | None = None
        self._applied: Choices | None = None  # None: not known
        self._failures = 0
        self._retry_at = -math.inf

    @property
    def held(self) -> Choices:
        return self._context.journal.held

    @property
    def wanted(self) -> Choices:
        return self.held if self._target is None else self._target.choices

    @property
    def failing(self) -> bool:
        return self._failures > 0

    @property
    def stuck(self) -> bool:
        """Whether a failed command stands between the plant and a release."""
        return self.failing and not self.holds_only({choice.element for choice in self.wanted})

    @property
    def idle(self) -> bool:
        return self._running is None and (self._target is None or _same(self._applied, self._target.choices))

    @property
    def deadline(self) -> float:
        return math.inf if self.idle or self._running is not None else self._retry_at

    def holds_only(self, elements: Collection[int]) -> bool:
        return all(choice.element in elements for choice in self.held)

    def assume_held(self, choices: Iterable[Choice]) -> None:
        merged = {choice.element: choice for choice in (*self.held, *choices)}
        self._hold(tuple(sorted(merged.values())))

    def aim(self, version: int, choices: Choices) -> None:
        if not _same(self.wanted, choices):
            self.retry_now()
        self._target = Setpoint(version, choices)
        self.assume_held(choices)

    def retry_now(self) -> None:
        self._retry_at = -math.inf

    def actuated(self, succeeded: bool) -> bool:
        """Returns whether what is wanted now has failed. An older command's failure delays no newer one."""
        failed = not succeeded and _same(self._running, self.wanted)
        self._applied = self._running if succeeded else None
        self._running = None
        self._failures = 0 if succeeded else self._failures + 1
        if failed:
            first_s, longest_s = RETRY_COMMAND_S
            self._retry_at = self._context.now + min(longest_s, first_s * 2 ** min(self._failures - 1, 10))
        return failed

    def advance(self) -> None:
        if self._target is None or self._running is not None:
            return
        if self.idle:
            self._hold(self._target.choices)
        elif self._context.now >= self._retry_at:
            self._running = self._target.choices
            self._context.output.setpoint = self._target

    def _hold(self, choices: Choices) -> None:
        if choices != self.held:
            self._context.remember(held=choices)


def _same(first: Choices | None, second: Choices) -> bool:
    """A new cost is nothing that the plant must act on."""
    return first is not None and _duties(first) == _duties(second)


def _duties(choices: Choices) -> list[object]:
    return [(choice.element, choice.supply) for choice in choices]
