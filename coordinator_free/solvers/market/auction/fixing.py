"""The search for the best schedule under one aim: the best mix, dives from it, and branching."""

import math
from collections.abc import Callable, Iterator, Mapping
from heapq import heappop, heappush
from itertools import count, cycle
from typing import NamedTuple

import numpy as np

from coordinator_free.solvers.market.auction.case import Case
from coordinator_free.solvers.market.auction.desk import Steps
from coordinator_free.solvers.market.auction.diving import Diver
from coordinator_free.solvers.market.auction.master import Mix
from coordinator_free.solvers.market.auction.pricing import Goal, Pricing
from coordinator_free.solvers.market.auction.splits import partly_served, patterns_of, splits_in
from coordinator_free.solvers.market.wire import ANY_MODE, Modes

_LEAST_TOLERANCE = 1e-7


class Effort(NamedTuple):
    gap: float  # the share of the cost by which a schedule may be above the bound
    rounds: float  # after so many more, it makes do with the best schedule so far
    spent: Callable[[], float]  # the share of the time limit that has passed


class Fixing:
    """Branch and price. The open cases cover every schedule, so the least of their bounds is a bound."""

    def __init__(self, pricing: Pricing, root: Case, effort: Effort, best: Mix | None = None) -> None:
        self._pricing, self._effort = pricing, effort
        self._desk, self._side = pricing.desk, pricing.master.side
        self._counting = not pricing.master.weight  # the aim is a whole number of demands served
        self._diver = Diver(pricing, root, lambda: effort.spent() > 0.8)
        self.root, self.best = root, best
        self.last_round = self._desk.rounds + effort.rounds
        self._open: list[tuple[float, int, Case]] = []
        self._order = count()
        self._current: Case | None = root
        self._closed_bound = math.inf

    @property
    def bound(self) -> float:
        cases = [self._current, self._open[0][2] if self._open else None]
        return min([self._closed_bound, *(case.bound for case in cases if case)])

    @property
    def finished(self) -> bool:
        return self.best is not None and (self.bound >= self._cutoff or self._desk.rounds >= self.last_round)

    def _tolerance(self, share: float) -> float:
        mix = self.best or self.root.mix
        size = abs(mix.value if mix else self.root.centre.value)
        return max(share * size, _LEAST_TOLERANCE) if math.isfinite(size) else _LEAST_TOLERANCE

    @property
    def _cutoff(self) -> float:
        """A case whose bound is this high is not worth a search."""
        if self._counting:
            return (self.best.value if self.best else 1) - 1 + 1e-3
        return self.best.value - self._tolerance(self._effort.gap) if self.best else math.inf

    def run(self, guess: Mapping[int, Modes]) -> Steps[None]:
        """Until every case is closed. The caller stops it sooner, once it is `finished`."""
        root = self.root
        if (yield from self._prove(root, min(50, self._effort.rounds / 3))):
            if guess:
                yield from self._dive(root.narrowed(guess), 0.3, 1)
            yield from self._dive(root, 0.3, 8)
        self._branch(root)
        neighbourhoods = self._neighbourhoods()
        while self._open:
            began = self._desk.rounds
            if self.best and not self._counting and self._side.grid.horizon > 4:
                yield from self._dive(*next(neighbourhoods), 1)
            until = self._desk.rounds + (self._desk.rounds - began) * 0.3 + 1
            while self._open and self._desk.rounds < until:
                self._current = case = heappop(self._open)[2]
                if (yield from self._prove(case, 8)) and self.best is None:
                    yield from self._dive(case, 0.3, 1)
                self._branch(case)

    def _prove(self, case: Case, rounds: float) -> Steps[Mix | None]:
        until, effort = self._desk.rounds + rounds, self._effort
        share = max(effort.gap * 0.4, 1e-6)

        def within(value: float) -> float:
            return self._tolerance(share) * math.pow(
                1.1, min(100, max(0, self._desk.rounds - until + rounds / 2))
            )

        def enough() -> bool:
            return self._desk.rounds >= until or effort.spent() > 0.5

        goal = Goal(within, enough, self._cutoff, prove=True)
        mix = yield from self._pricing.converge(case, goal)
        if mix and self._diver.is_schedule(mix):
            self._keep(mix)
        return mix

    def _branch(self, case: Case) -> None:
        mix, parts = case.mix, []
        if mix is None or case.bound >= self._cutoff:
            pass
        elif columns := partly_served(mix, self._side):
            parts = [case.narrowed({}, {columns[0]: served}) for served in (1, 0)]
        elif splits := splits_in(mix, self._side.grid.horizon):
            split = max(splits, key=lambda split: split.size_mw * split.doubt)
            parts = [case.narrowed({split.rank: half}) for half in split.halves()]
        elif mix.value - case.bound > self._tolerance(max(self._effort.gap, 1e-5)) and case.tries < 5:
            parts = [case.narrowed({})]  # its prices were stopped short
            parts[0].tries += 1
        if not parts:
            self._closed_bound = min(self._closed_bound, case.bound)
        for part in parts:
            heappush(self._open, (part.bound, next(self._order), part))
        self._current = None

    def _dive(self, case: Case, lean: float, retries: int) -> Steps[None]:
        assert self.root.mix
        if self.bound >= self._cutoff:
            return
        tolerance = self._tolerance(max(self._effort.gap * 0.4, 1e-4))
        cutoff = self._cutoff if self._counting else self.best.value if self.best else math.inf
        if cutoff == math.inf and retries > 1:  # a guess that is so dear has most likely left no schedule
            cutoff = self.root.mix.value + self._tolerance(0.5)
        if case.mix is None and not (yield from self._diver.settle(case, tolerance, 3, cutoff)):
            return
        if found := (yield from self._diver.dive(case, lean, tolerance, cutoff, retries)):
            assert found.mix
            self._keep(found.mix)

    def _keep(self, mix: Mix) -> None:
        if self.best is None or mix.value < self.best.value:
            self.best = mix

    def _neighbourhoods(self) -> Iterator[tuple[Case, float]]:
        """The best schedule's patterns, with a span of slots set free."""
        horizon = self._side.grid.horizon
        span = math.ceil(horizon / 3)
        for lean in cycle((0.5, 0.15, 0.7, 0.3)):
            for start in range(0, horizon - span // 2, math.ceil(span / 2)):
                assert self.best
                free = (np.arange(horizon) >= start) & (np.arange(horizon) < start + span)
                modes = {
                    rank: Modes(np.where(free, 0, least.clip(0, 1)), np.where(free | (most > 0), ANY_MODE, 0))
                    for rank, (least, most) in patterns_of(self.best, horizon).items()
                }
                yield self.root.narrowed(modes), lean
