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
_PRICING_SHARE = 0.4  # of the gap; the rest is left for fixing the patterns
_ROOT_ROUNDS, _CASE_ROUNDS = 50, 8
_RETRIES, _FEW_RETRIES = 8, 1
_LEAST_GAIN = 2e-5
_ROUGH, _POLISH_ROUNDS = 10, 3  # a schedule that may be so many tolerances too dear is polished
_LEANS = (0.5, 0.15, 0.7, 0.3)
_FEW_SLOTS = 4  # too few to set a part of them free
_BRANCHING = 2.0  # over the generators, its rounds for each one spent on dives: on many it proves little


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
        self._last_round = self._desk.rounds + effort.rounds
        self._guessing = False  # a guess may be far out, so the dive after it may take as long again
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
        return self.best is not None and (self.bound >= self._cutoff or self._worn_out)

    @property
    def _worn_out(self) -> bool:
        return self._desk.rounds >= self._last_round + self._guessing * self._effort.rounds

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
        root, desk = self.root, self._desk
        if (yield from self._prove(root, min(_ROOT_ROUNDS, self._effort.rounds / 3))):
            self._guessing = bool(guess) and desk.grid.rolling
            if guess:
                yield from self._dive(root.narrowed(guess), _LEANS[-1], _FEW_RETRIES)
            yield from self._dive(root, _LEANS[-1], _RETRIES)
        self._guessing = False
        self._branch(root)
        neighbourhoods, owed = self._neighbourhoods(), 0.0  # rounds that are owed to branching
        while self._open:
            began = desk.rounds
            if owed <= 0 and self.best and not self._counting and desk.grid.horizon > _FEW_SLOTS:
                yield from self._dive(*next(neighbourhoods), _FEW_RETRIES)
                owed += (desk.rounds - began + 1) * min(1.0, _BRANCHING / len(desk.ranks))
                continue
            self._current = case = heappop(self._open)[2]
            if (yield from self._prove(case, _CASE_ROUNDS)) and self.best is None:
                yield from self._dive(case, _LEANS[-1], _FEW_RETRIES)
            self._branch(case)
            owed -= desk.rounds - began + 0.1

    def _prove(self, case: Case, rounds: float) -> Steps[Mix | None]:
        until, effort = self._desk.rounds + rounds, self._effort
        share = max(effort.gap * _PRICING_SHARE, 1e-6)

        def within(value: float) -> float:
            late_rounds = min(100, max(0, self._desk.rounds - until + rounds / 2))
            return self._tolerance(share) * math.pow(1.1, late_rounds)

        def enough(hoped: float) -> bool:
            return self._desk.rounds >= until or effort.spent() > 0.5

        goal = Goal(within, enough, self._cutoff, prove=True, patient=case is self.root)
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
        tolerance = self._tolerance(max(self._effort.gap * _PRICING_SHARE, 1e-4))
        cutoff = self._cutoff
        if self.best and not self._counting:  # so that plants are not switched for next to nothing
            cutoff = self.best.value - self._tolerance(min(self._effort.gap, _LEAST_GAIN))
        if cutoff == math.inf and retries > _FEW_RETRIES:
            cutoff = self.root.mix.value + self._tolerance(0.5)  # a dearer guess has likely left no schedule
        if case.mix is None and not (yield from self._diver.settle(case, tolerance, 3, cutoff)):
            return
        if found := (yield from self._diver.dive(case, lean, tolerance, cutoff, retries)):
            assert found.mix
            self._keep(found.mix)
            if not self._counting and found.mix.value - found.centre.value > _ROUGH * tolerance:
                yield from self._polish(found, found.mix, tolerance)

    def _polish(self, found: Case, mix: Mix, tolerance: float) -> Steps[None]:
        """With every mode fixed, each real mix is a schedule, and the last rounds settle the MW."""
        case = found.narrowed(patterns_of(mix, self._desk.grid.horizon))
        until = self._desk.rounds + _POLISH_ROUNDS
        goal = Goal(lambda _: _ROUGH * tolerance, lambda _: self._desk.rounds >= until, narrowest=0.01)
        polished = yield from self._pricing.converge(case, goal)
        if polished and self._diver.is_schedule(polished):
            self._keep(polished)

    def _keep(self, mix: Mix) -> None:
        if self.best is None or mix.value < self.best.value:
            self.best = mix

    def _neighbourhoods(self) -> Iterator[tuple[Case, float]]:
        """The best schedule's patterns, with a span of slots set free."""
        horizon = self._side.grid.horizon
        span = math.ceil(horizon / 3)
        for lean in cycle(_LEANS):
            for start in range(0, horizon - span // 2, math.ceil(span / 2)):
                assert self.best
                free = (np.arange(horizon) >= start) & (np.arange(horizon) < start + span)
                modes = {
                    rank: Modes(np.where(free, 0, least.clip(0, 1)), np.where(free | (most > 0), ANY_MODE, 0))
                    for rank, (least, most) in patterns_of(self.best, horizon).items()
                }
                yield self.root.narrowed(modes), lean
