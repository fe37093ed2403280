"""One generator's part of a rolling grid's schedule, as its journal stores it."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from coordinator_free.protocol.holding import Holdings, Place, merged


class Stage(NamedTuple):
    from_s: float
    holdings: Holdings


class Plan(NamedTuple):
    version: int
    holdings: Holdings = ()
    end: int = 0  # the first slot that it says nothing of
    effective_s: float = 0  # the instant at which `holdings` take over from `meanwhile`
    meanwhile: tuple[Stage, ...] = ()  # of earlier plans: one may still await its instant as the next comes
    asked_s: float = 0  # when this agent told the search how its plant stood
    whole: bool = True  # False once it has released slots for a schedule that is yet to be committed

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (*self.meanwhile, Stage(self.effective_s, self.holdings))

    def course(self, now_s: float, slot_s: int) -> Holdings:
        """What applies now, and at the start of each later slot."""
        present = math.floor(now_s / slot_s)
        firsts = [present if now_s >= from_s else math.ceil(from_s / slot_s) for from_s, _ in self.stages]
        return tuple(
            holding
            for stage, first, end in zip(self.stages, firsts, (*firsts[1:], math.inf), strict=True)
            for holding in stage.holdings
            if first <= holding.slot < end
        )

    def ahead(self, now_s: float, slot_s: int) -> Holdings:
        """All that it may still run."""
        present = math.floor(now_s / slot_s)
        return merged(each for stage in self._left(now_s) for each in stage.holdings if each.slot >= present)

    def between(self, now_s: float, end_s: float, slot_s: int) -> tuple[Stage, ...]:
        """What is left of it, if another plan takes over at `end_s`."""
        return tuple(
            Stage(from_s, tuple(holding for holding in holdings if holding.slot * slot_s < end_s))
            for from_s, holdings in self._left(now_s)
            if max(now_s, from_s) < end_s
        )

    def _left(self, now_s: float) -> tuple[Stage, ...]:
        begun = sum(stage.from_s <= now_s for stage in self.meanwhile) + (self.effective_s <= now_s)
        return self.stages[max(0, begun - 1) :]

    def changed(self, change: Callable[[Holdings], Holdings]) -> "Plan":
        meanwhile = tuple(Stage(from_s, change(holdings)) for from_s, holdings in self.meanwhile)
        return self._replace(holdings=change(self.holdings), meanwhile=meanwhile)

    def keeping(self, allowed: Collection[Place]) -> "Plan":
        kept = self.changed(lambda holdings: tuple(each for each in holdings if each.place in allowed))
        return kept._replace(whole=False)


def end_of_run(holdings: Holdings, slot: int) -> int:
    """The first slot from this one on in which they leave the plant off."""
    slots = {holding.slot for holding in holdings}
    while slot in slots:
        slot += 1
    return slot
