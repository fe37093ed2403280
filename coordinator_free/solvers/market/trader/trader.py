"""One generator in the market. It knows its own data, and of the grid only what is public."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.solvers.market.trader.billing import bill_for
from coordinator_free.solvers.market.trader.by_slot import SlotFinder
from coordinator_free.solvers.market.trader.curves import Curves, Reply
from coordinator_free.solvers.market.trader.runs import RunFinder
from coordinator_free.solvers.market.trader.timing import Timing
from coordinator_free.solvers.market.wire import (
    QUANTITIES,
    Award,
    Bid,
    Floats,
    Garbled,
    Modes,
    Question,
    pack_bids,
    pack_bill,
    unpack_request,
)


class Finder(Protocol):
    def best(self, prices: Floats, weight: float, modes: Modes | None) -> Reply | None: ...


class Trader:
    """It answers with the fastest method that is exact for its kind of generator."""

    def __init__(self, grid: Grid, rank: int, costs: Costs) -> None:
        self._grid, self._rank, self._costs = grid, rank, costs
        generator = grid.generators[rank]
        shares_room = generator.line is not None or any(generator.name in group for group in grid.conflicts)
        self._curves = Curves(grid, rank, costs)
        self._timing = Timing(grid, costs, self._curves, shares_room)
        self._with_reserve = False
        self._finders: dict[float, Finder] = {}  # by the price of a shortfall

    def answer(self, request: bytes, cancelled: Callable[[], bool]) -> bytes:
        try:
            asked = unpack_request(request, self._grid.horizon)
        except Garbled:
            raise RunError("the convener's question is garbled; run one release everywhere") from None
        if isinstance(asked, Award):
            return pack_bill(bill_for(self._grid, self._rank, self._costs, asked))
        self._with_reserve = asked.with_reserve
        return pack_bids([self._bid(reply, asked) for reply in self._replies(asked, cancelled)])

    def _replies(self, question: Question, cancelled: Callable[[], bool]) -> list[Reply]:
        price = question.shortfall_price * (self._grid.rolling and self._timing.has_duties)
        if price not in self._finders:
            self._finders[price] = self._by_program(price) if price else self._strict_finder()
        finder, replies = self._finders[price], []
        for prices in question.prices:
            if cancelled() or (reply := finder.best(prices, question.weight, question.modes)) is None:
                return []
            replies.append(reply)
        if question.wish_mw is not None and (near := getattr(finder, "near", None)):
            replies += near(question.prices[0], question.weight, question.wish_mw)
        return replies

    def _strict_finder(self) -> Finder:
        """On a rolling grid, a generator that cannot keep all its rules gives up as little as it must."""
        curves, timing = self._curves, self._timing
        if not timing.tied:
            return SlotFinder(curves, timing)
        finder = RunFinder(curves, timing) if timing.in_plain_runs else self._by_program(None)
        if self._grid.rolling and not finder.best(np.zeros((QUANTITIES, self._grid.horizon)), 0, None):
            return self._by_program(0)
        return finder

    def _by_program(self, shortfall_price: float | None) -> Finder:
        from coordinator_free.solvers.market.trader.by_program import (
            ProgramFinder,  # HiGHS, which most never need
        )

        grid = replace(self._grid, reserve_w=(int(self._with_reserve),))
        return ProgramFinder(grid, self._rank, self._costs, self._curves, shortfall_price)

    def _bid(self, reply: Reply, question: Question) -> Bid:
        curves, timing = self._curves, self._timing
        costs = curves.costs_at(reply.mw[:, None])[:, 0] * reply.on
        if timing.tied:
            costs += timing.start_costs_of(reply.on.tolist())
        costs[-1] += reply.penalty
        if question.in_legs or not timing.tied:
            joints = timing.joints_of(reply)
        else:
            joints, total = np.zeros(len(costs), dtype=np.int64), costs.sum()
            costs[:-1], costs[-1] = 0, total
        reserve_mw = reply.reserve_mw * question.with_reserve
        return Bid(
            reply.floor,
            reply.mw,
            reserve_mw,
            reply.modes or curves.modes_of(reply.on, reply.mw),
            costs,
            joints,
        )
