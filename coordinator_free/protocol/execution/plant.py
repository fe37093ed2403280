"""The commands that change what the plant runs (Fig. 2, step 42), one at a time, until each succeeds.

The journal's `held` always covers what the plant may be running: it grows before a command starts,
and shrinks only after one has succeeded.
"""

import math
from collections.abc import Iterable

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.holding import Holding, Holdings, merged, places
from coordinator_free.protocol.settings import RETRY_COMMAND_S


class Plant:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.target: Setpoint | None = None  # None after a start: leave the plant as it is
        self.failures = 0  # commands that have failed in a row
        self.started = False  # whether the last command that succeeded left it on
        self._occupied = context.journal.held  # what it may be running at this moment
        self._under_way: Setpoint | None = None
        self._overtaken = False  # whether something else may have switched the plant since that began
        self._applied: Setpoint | None = None  # None: not known
        self._published: Setpoint | None = None
        self._retry_at = -math.inf

    @property
    def wanted(self) -> Holdings:
        return self._context.journal.held if self.target is None else self.target.holdings

    @property
    def _to_occupy(self) -> Holdings:
        return self.target.occupies if self.target else self._occupied

    @property
    def stuck(self) -> bool:
        """Whether a failed command stands between the plant and a release."""
        return self.failures > 0 and not places(self._occupied) <= places(self._to_occupy)

    @property
    def idle(self) -> bool:
        return self._under_way is None and (self.target is None or self.target.asks_the_same(self._applied))

    @property
    def deadline(self) -> float:
        return math.inf if self.idle or self._under_way else self._retry_at

    def assume_held(self, holdings: Iterable[Holding]) -> None:
        self._occupied = merged(self._occupied, holdings)
        self._record()

    def aim(self, target: Setpoint) -> None:
        if not target.asks_the_same(self.target):
            self.retry_now()
            if target.on and not self.started and not (self.target and self.target.on):
                self.failures = 0  # a start is judged by its own commands
        self.target = target
        self._record()

    def doubt(self) -> None:
        """Something else may have switched the plant. It is left so until the next `aim` commands it."""
        if self.idle:
            self._applied = self.target = None
        else:
            self.forget_state()

    def forget_state(self) -> None:
        """It says that it is not as it was told, so tell it again, even if a command is under way."""
        self._applied, self._overtaken = None, self._under_way is not None

    def retry_now(self) -> None:
        self._retry_at = -math.inf

    def actuated(self, succeeded: bool) -> bool:
        """Returns whether what is wanted now has failed. An older command's failure delays no newer one."""
        if (command := self._under_way) is None:
            return False
        self._applied = command if succeeded and not self._overtaken else None
        self._under_way, self._overtaken = None, False
        self.failures = 0 if succeeded else self.failures + 1
        if succeeded:
            self._occupied, self.started = command.occupies, command.on
        elif command.asks_the_same(self.target):
            first_s, longest_s = RETRY_COMMAND_S
            self._retry_at = self._context.now + min(longest_s, first_s * 2 ** min(self.failures - 1, 10))
            return True
        return False

    def advance(self) -> None:
        if (target := self.target) is None:
            return
        output = self._context.output
        if self.failures and self._occupied and (duty := target.duty):
            # A plant that does not obey runs on into the slots that follow.
            slots = range(duty.slot, duty.slot + (1 if duty.on else 2))
            self._occupied = tuple(self._occupied[0]._replace(slot=slot) for slot in slots)
        if self.idle:
            self._occupied = target.occupies
        elif self._under_way is None and self._context.now >= self._retry_at:
            self._occupied = merged(self._occupied, target.occupies)
            self._under_way = self._published = output.setpoint = target
            output.renewal = None
        if target.renews(self._published):
            self._published = output.renewal = target
        self._record()

    def _record(self) -> None:
        held = merged(self._occupied, self.target.holdings if self.target else ())
        if held != self._context.journal.held:
            self._context.remember(held=held)
