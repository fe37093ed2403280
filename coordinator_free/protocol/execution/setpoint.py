"""What the plant is told."""

import math
from typing import NamedTuple

from coordinator_free.protocol.holding import Holdings


class Setpoint(NamedTuple):
    version: int
    holdings: Holdings
    until: float = math.inf  # on the agent's clock: when its lease ends

    @property
    def on(self) -> bool:
        return bool(self.holdings)

    @property
    def occupies(self) -> Holdings:
        """The holdings that a plant uses once it obeys."""
        return self.holdings

    def asks_the_same(self, other: "Setpoint | None") -> bool:
        """A new cost, version or lease is nothing that the plant must act on."""
        return other is not None and self._duties() == other._duties()

    def renews(self, published: "Setpoint | None") -> bool:
        """Whether those who follow the setpoint's topic need this one, though no command does."""
        return published is not None and self.until != published.until and self.asks_the_same(published)

    def _duties(self) -> list[object]:
        return [(holding.slot, holding.supply) for holding in self.holdings]
