"""One generator's part of a rolling grid's schedule, as its journal stores it."""

import math
from collections.abc import Collection
from typing import NamedTuple

from coordinator_free.protocol.holding import Holdings, Place, merged


class Plan(NamedTuple):
    version: int
    holdings: Holdings = ()
    end: int = 0  # the first slot that it says nothing of
    effective_s: float = 0  # the instant at which `holdings` take over from `meanwhile`
    meanwhile: Holdings = ()
    asked_s: float = 0  # when this agent told the search how its plant stood
    whole: bool = True  # False once it has released slots for a schedule that is yet to be committed

    def course(self, now_s: float, slot_s: int) -> Holdings:
        """What applies now, and at the start of each later slot."""
        present = math.floor(now_s / slot_s)
        switch = present if now_s >= self.effective_s else math.ceil(self.effective_s / slot_s)
        return (
            *(holding for holding in self.meanwhile if present <= holding.slot < switch),
            *(holding for holding in self.holdings if max(present, switch) <= holding.slot),
        )

    def ahead(self, now_s: float, slot_s: int) -> Holdings:
        """All that it may still run."""
        present = math.floor(now_s / slot_s)
        return merged(self.course(now_s, slot_s), (each for each in self.holdings if each.slot >= present))

    def keeping(self, allowed: Collection[Place]) -> "Plan":
        holdings, meanwhile = (
            tuple(holding for holding in part if holding.place in allowed)
            for part in (self.holdings, self.meanwhile)
        )
        return self._replace(holdings=holdings, meanwhile=meanwhile, whole=False)


def end_of_run(holdings: Holdings, slot: int) -> int:
    """The first slot from this one on in which they leave the plant off."""
    slots = {holding.slot for holding in holdings}
    while slot in slots:
        slot += 1
    return slot
