"""The first prices: those of the last search or, with none, one for all in each slot, found by bisection."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from coordinator_free.solvers.market.auction.channels import Channel, Channels
from coordinator_free.solvers.market.auction.desk import Desk, Steps
from coordinator_free.solvers.market.wire import (
    DRAWN,
    GIVEN,
    QUANTITIES,
    RESERVE,
    Bid,
    Floats,
    unpack_bids,
)

_BISECTIONS = 6
_MOST_IN_LEGS = 6


class Lesson(NamedTuple):
    """What one search leaves for the next."""

    origin: int  # its window's first slot
    prices: dict[Channel, Floats]
    gap: float  # that the last search with no warm start ended at

    def fits(self, channels: Channels, origin: int) -> bool:
        return all(0 <= origin - self.origin < len(self.prices.get(key, ())) / 2 for key in channels.keys)


class Opening:
    def __init__(self, desk: Desk, hurried: Callable[[], bool]) -> None:
        self._hurried = hurried
        self._desk, self._nothing = desk, np.zeros(desk.grid.horizon)
        self.bids: dict[int, list[Bid]] = {}  # the newest last
        self.drawers: list[int] = []
        self.price = 1.0  # a usual one, for a MW through a slot
        self.mw = 1.0  # a usual generator's size

    def _hear(self, requests: dict[int, bytes]) -> Steps[None]:
        """Only a generator that has yet to say anything is waited for."""

        def listener(rank: int, payload: bytes) -> None:
            self.bids.setdefault(rank, []).extend(unpack_bids(payload, self._desk.grid.horizon))

        yield from self._desk.ask(requests, [rank for rank in requests if rank not in self.bids], listener)

    def _hear_all(self, tables: list[Floats], weight: float) -> Steps[None]:
        return self._hear(dict.fromkeys(self._desk.ranks, self._desk.question(np.array(tables), weight)))

    def survey(self) -> Steps[None]:
        """Each generator's plan for drawing all that it can, and for giving all that it can."""
        tables = np.zeros((2, QUANTITIES, len(self._nothing)))
        tables[0, DRAWN], tables[0, GIVEN], tables[1, GIVEN], tables[1, DRAWN] = 1, -1e-6, 1, -1
        yield from self._hear_all(list(tables), 0.0)
        self.drawers = [rank for rank, bids in self.bids.items() if any(bid.mw.min() < 0 for bid in bids)]
        flat_out = [bids[1] for bids in self.bids.values() if len(bids) > 1]
        energy = np.array([np.abs(bid.mw).sum() for bid in flat_out])
        costs = np.array([abs(bid.costs.sum()) for bid in flat_out])
        if energy.any():
            self.mw = float(energy.sum() / sum(np.count_nonzero(bid.mw) for bid in flat_out))
        if (paid := (energy > 0) & (costs > 0)).any():  # the median MWh's, since a few may be very dear
            prices = costs[paid] / energy[paid]
            order = np.argsort(prices)
            running = np.cumsum(energy[paid][order])
            self.price = float(prices[order[np.searchsorted(running, running[-1] / 2)]])

    def in_legs(self) -> Collection[int]:
        """On a large grid, only the widest few of those that answer slot by slot."""
        if self._desk.in_legs:
            return self._desk.ranks
        spans = {r: (b[1].mw - b[0].mw).sum() for r, b in self.bids.items() if b[0].joints[:-1].all()}
        return set(sorted(spans, key=lambda rank: -spans[rank])[:_MOST_IN_LEGS])

    def bisect(
        self, channels: Channels, demand_mw: Floats, reserve_mw: Floats
    ) -> Steps[tuple[Floats, Floats]]:
        """Prices rise where supply is short, and fall where it is not. Returns them, and a box's width."""
        nothing = self._nothing
        prices = np.array([nothing + self.price * 0.9, nothing])
        steps = np.array([nothing + self.price * 0.25, nothing + self.price * 0.02])
        before = np.zeros_like(prices)
        for _ in range(_BISECTIONS if self.bids else 0):
            if self._hurried():
                break
            table = np.zeros((QUANTITIES, len(nothing)))
            table[GIVEN], table[DRAWN], table[RESERVE] = prices[0], -prices[0], prices[1]
            yield from self._hear_all([table], 1.0)
            supply = sum(np.array([bids[-1].mw, bids[-1].reserve_mw]) for bids in self.bids.values())
            short = np.sign(np.array([demand_mw, reserve_mw]) - supply)
            steps = steps * np.where(short * before < 0, 0.5, 1)
            prices, before = prices + short * steps, short
            prices[1] = np.maximum(prices[1], 0)
        return channels.spread(prices[0], prices[1], nothing), channels.spread(
            steps[0], steps[1], steps[0] * self.mw
        )

    def recall(
        self, channels: Channels, lesson: Lesson, origin: int, wishes: dict[int, Floats]
    ) -> Steps[tuple[Floats, Floats]]:
        """The last search's prices, moved with the window. Each generator answers them, and either side."""
        nothing, horizon = self._nothing, len(self._nothing)
        slots = np.arange(horizon) + origin - lesson.origin
        prices = np.array([lesson.prices[key][slots.clip(0, horizon - 1)] for key in channels.keys])
        step = self.price * np.where(slots < horizon, 0.02, 0.1)
        width = channels.spread(step, nothing + self.price * 0.005, step * self.mw)
        tables = np.array([channels.faced(prices + side * width) for side in (-1, 1, 0)])
        requests = {
            rank: self._desk.question(
                tables[:, tariff], 1.0, None, wishes.get(rank) if rank in self.drawers else None
            )
            for rank, tariff in channels.tariff_of.items()
        }
        yield from self._hear(requests)
        return prices, width
