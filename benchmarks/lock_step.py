"""The market's numbers in one process, with no network: every answer comes in its own round."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.solvers.market.auction.auction import Auction
from coordinator_free.solvers.market.auction.desk import Answer, Round
from coordinator_free.solvers.market.trader.trader import Trader


class Traded(NamedTuple):
    outcome: Schedule | str
    auction: Auction
    answers: int


def trade(
    grid: Grid,
    kept: tuple[Choice, ...] = (),
    time_limit_s: float = 3600,
    overhear: Callable[[int, bytes, bytes], None] = lambda rank, request, answer: None,
    **options: Any,
) -> Traded:
    """The convener is given the public grid alone, and each member its own data."""
    public, silent = grid.with_costs({}), {choice.element // grid.horizon for choice in kept}
    began = time.process_time()
    traders = {
        rank: Trader(public, rank, generator.costs)
        for rank, generator in enumerate(grid.generators)
        if generator.costs and rank not in silent
    }
    auction = Auction(public, traders, kept, time_limit_s, **options)
    answers: list[Answer] = []
    count = 0
    while True:
        asked = auction.advance(answers, time.process_time() - began, bool)
        if not isinstance(asked, Round):
            return Traded(asked, auction, count)
        requests = dict.fromkeys(asked.ranks, asked.common) | asked.own
        answers = [(rank, asked.number, traders[rank].answer(data, bool)) for rank, data in requests.items()]
        for rank, _, answer in answers:
            overhear(rank, requests[rank], answer)
        count += len(answers)
