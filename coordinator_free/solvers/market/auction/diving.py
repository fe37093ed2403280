"""From a mix to a schedule: fixing patterns a few at a time while the rest adapt, and going back."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coordinator_free.solvers.market.auction.case import Case
from coordinator_free.solvers.market.auction.desk import Steps
from coordinator_free.solvers.market.auction.master import Mix
from coordinator_free.solvers.market.auction.pricing import Goal, Pricing
from coordinator_free.solvers.market.auction.splits import partly_served, splits_in

_LEAST_WIDTH = 0.02  # of the box, as a share of the usual price
_ROUNDS_A_STEP = 2
_ALLOWED_TOLERANCES = 20
_BATCH = 0.3  # the share of the split generators that one step takes on
_STEADY_STEPS = 25
_FADING = 0.9  # of the lean at each later step: one that is held off only hands its share to the next in line


class Diver:
    """A dive is only a guess at a good schedule, and proves nothing."""

    def __init__(self, pricing: Pricing, root: Case, hurried: Callable[[], bool]) -> None:
        self._pricing, self._root, self._hurried = pricing, root, hurried
        self._desk, self._side = pricing.desk, pricing.master.side

    def is_schedule(self, mix: Mix) -> bool:
        return not partly_served(mix, self._side) and not splits_in(mix, self._side.grid.horizon)

    def settle(self, case: Case, tolerance: float, rounds: float, cutoff: float) -> Steps[Mix | None]:
        """The dearer a case has become and the longer it takes, the less exact its mix need be."""
        began, least = self._desk.rounds, self._root.bound
        case.width = np.maximum(case.width, _LEAST_WIDTH * self._pricing.usual)

        def within(value: float) -> float:
            return max(tolerance, 0.05 * (value - least)) * (1 + 0.3 * (self._desk.rounds - began))

        def enough(hoped: float) -> bool:
            return self._hurried() or (
                self._desk.rounds >= began + rounds and hoped <= 10 * within(case.centre.value)
            )

        goal = Goal(within, enough, cutoff, _LEAST_WIDTH)
        return self._pricing.converge(case, goal)

    def dive(
        self, case: Case, lean: float, tolerance: float, cutoff: float, retries: int
    ) -> Steps[Case | None]:
        """`lean` is the share from which a generator that is partly on is held on."""
        trail: list[_Fork] = []
        found: Case | None = case
        while True:
            if found and found.mix:
                if self.is_schedule(found.mix):
                    return found
                trail.append(
                    self._fork(
                        found, found.mix, lean * _FADING ** max(0, len(trail) - _STEADY_STEPS), tolerance
                    )
                )
            else:
                trail.pop()
                retries -= 1
            if not trail or retries < 0:
                return None
            found = yield from self._step(trail[-1], tolerance, cutoff)

    def _step(self, fork: "_Fork", tolerance: float, cutoff: float) -> Steps[Case | None]:
        """The first guess that costs little more than the mix did or, if none does, the cheapest."""
        limit = fork.value + fork.allowance
        while fork.batches:
            guess = fork.batches.pop(0)
            if (yield from self.settle(guess, tolerance, _ROUNDS_A_STEP, min(cutoff, limit))):
                return guess
        while fork.sides:
            guess = fork.sides.pop(0)
            until = min(cutoff, limit) if fork.sides else cutoff
            if (yield from self.settle(guess, tolerance, _ROUNDS_A_STEP, until)):
                return guess
            if until <= (least := max(guess.centre.value, guess.bound)) < cutoff:
                fork.sides.append(guess)
                limit = fork.value + 1.5 * (least - fork.value)
        return None

    def _fork(self, case: Case, mix: Mix, lean: float, tolerance: float) -> "_Fork":
        allowance = max(_ALLOWED_TOLERANCES * tolerance, mix.value - self._root.bound)
        if columns := partly_served(mix, self._side):
            return _Fork(
                mix.value, math.inf, [], [case.narrowed({}, {columns[0]: served}) for served in (1, 0)]
            )
        splits = sorted(splits_in(mix, self._side.grid.horizon), key=lambda split: -split.size_mw)
        splits = [split for split in splits if split.partly_off] or splits  # a store's direction comes last
        size, batches = len(splits) if self._hurried() else math.ceil(len(splits) * _BATCH), []
        while size > 1:
            batches.append(
                case.narrowed({split.rank: next(split.roundings(lean)) for split in splits[:size]})
            )
            size //= 3
        sides = [case.narrowed({splits[0].rank: modes}) for modes in splits[0].roundings(lean)]
        return _Fork(mix.value, allowance * (1 + 9 * self._hurried()), batches, sides)


class _Fork(NamedTuple):
    """The guesses that are left at one step of a dive."""

    value: float  # of the mix before them
    allowance: float  # a guess that adds more is held against the others
    batches: list[Case]  # for several generators at once, the boldest first
    sides: list[Case]  # for one
