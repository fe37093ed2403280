"""From a mix to a schedule: fixing patterns a few at a time while the rest adapt, and going back."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from coordinator_free.solvers.market.auction.case import Case
from coordinator_free.solvers.market.auction.desk import Steps
from coordinator_free.solvers.market.auction.master import Mix
from coordinator_free.solvers.market.auction.pricing import Goal, Pricing
from coordinator_free.solvers.market.auction.splits import partly_served, splits_in

_MOST_FAILURES = 8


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
        case.width = np.maximum(case.width, 0.01 * self._pricing.usual)

        def within(value: float) -> float:
            return max(tolerance, 0.05 * (value - least)) * (1 + 0.3 * (self._desk.rounds - began))

        goal = Goal(within, lambda: self._desk.rounds >= began + rounds or self._hurried(), cutoff)
        return self._pricing.converge(case, goal)

    def dive(
        self, case: Case, lean: float, tolerance: float, cutoff: float, retries: int
    ) -> Steps[Case | None]:
        """`lean` is the share from which a generator that is partly on is held on."""
        trail: list[Iterator[Case]] = []
        mix = case.mix
        while True:
            if mix is None:
                retries -= 1
            elif self.is_schedule(mix):
                return case
            else:
                trail.append(self._guesses(case, mix, lean))
            while trail and (guess := next(trail[-1], None)) is None:
                trail.pop()
            if not trail or retries < 0:
                return None
            assert guess
            case = guess
            mix = yield from self.settle(case, tolerance, 2, cutoff)

    def _guesses(self, case: Case, mix: Mix, lean: float) -> Iterator[Case]:
        """The boldest first."""
        if columns := partly_served(mix, self._side):
            yield from (case.narrowed({}, {columns[0]: served}) for served in (1, 0))
            return
        splits = sorted(splits_in(mix, self._side.grid.horizon), key=lambda split: -split.size_mw)
        batch = len(splits) if self._hurried() else math.ceil(len(splits) * 0.3)
        while batch > 1:
            yield case.narrowed({split.rank: next(split.roundings(lean)) for split in splits[:batch]})
            batch //= 3
        yield from (case.narrowed({splits[0].rank: modes}) for modes in splits[0].roundings(lean))
