"""What the plant is told."""

import math
from typing import NamedTuple

from coordinator_free.protocol.holding import Holdings


class Duty(NamedTuple):
    """What a rolling grid's plant must do from `from_s`, an instant, until its slot ends."""

    slot: int
    on: bool
    watts: int
    from_s: float
    occupies: Holdings  # the one that it uses, if it is on


class Setpoint(NamedTuple):
    version: int
    holdings: Holdings
    until: float = math.inf  # on the agent's clock: when its lease ends
    duty: Duty | None = None  # on a rolling grid, where the other holdings lie ahead

    @property
    def on(self) -> bool:
        return bool(self.occupies)

    @property
    def occupies(self) -> Holdings:
        """The holdings that a plant uses once it obeys."""
        return self.duty.occupies if self.duty else self.holdings

    def asks_the_same(self, other: "Setpoint | None") -> bool:
        """A new cost, version, lease or plan ahead is nothing that the plant must act on."""
        return other is not None and self._demands() == other._demands()

    def renews(self, published: "Setpoint | None") -> bool:
        """Whether those who follow the setpoint's topic need this one, though no command does."""
        if published is None or not self.asks_the_same(published):
            return False
        return self != published if self.duty else self.until != published.until

    def _demands(self) -> list[object]:
        if self.duty:
            return [self.duty.on, self.duty.watts]
        return [(holding.slot, holding.supply) for holding in self.holdings]
