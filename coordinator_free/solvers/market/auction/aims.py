"""First serve the most demands, then cost least. Most grids can serve all, and then one search will do."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.market.auction.case import case_at
from coordinator_free.solvers.market.auction.channels import Channels
from coordinator_free.solvers.market.auction.desk import Desk, Steps
from coordinator_free.solvers.market.auction.fixing import Effort, Fixing
from coordinator_free.solvers.market.auction.grid_side import GridSide
from coordinator_free.solvers.market.auction.master import Master, Mix
from coordinator_free.solvers.market.auction.opening import Opening
from coordinator_free.solvers.market.auction.pricing import Pricing
from coordinator_free.solvers.market.auction.splits import patterns_of
from coordinator_free.solvers.market.wire import Floats, Modes

_HOPEFUL_ROUNDS = 200  # with no schedule by then, it is time to ask for less
_SHORTFALL = 20  # times the usual price, unless shedding is cheaper


class Aims:
    def __init__(
        self,
        desk: Desk,
        opening: Opening,
        power: Power,
        channels: Channels,
        kept: Sequence[Choice],
        start: tuple[Floats, Floats],
        effort: Effort,
        check: Callable[[], None],
    ) -> None:
        """`start` is the first prices, and the width of the box around them."""
        self._desk, self._opening, self._power, self._channels, self._kept = (
            desk,
            opening,
            power,
            channels,
            kept,
        )
        self._start, self._effort, self._check = start, effort, check
        ones = np.ones(desk.grid.horizon)
        self._sizes = channels.spread(ones, ones, ones * opening.mw)
        self.costing: Fixing | None = None
        self._open_books()
        self.most_served = self.master.side.most_served  # as far as is proven

    def _open_books(self) -> None:
        opening = self._opening
        side = GridSide(self._power, self._channels, self._kept, self._desk.shortfall_price)
        self.master = Master(side, {rank: bids[-1] for rank, bids in opening.bids.items()}, opening.in_legs())
        for rank, bids in opening.bids.items():
            for bid in bids:
                self.master.add(rank, bid)
        self._pricing = Pricing(self._desk, self.master, opening.drawers, self._check)

    def pursue(self, guess: Mapping[int, Modes]) -> Steps[Mix | None]:
        desk, grid = self._desk, self._desk.grid
        if found := (yield from self._cheapest(self.most_served, guess, None, 0)):
            return found
        if grid.rolling or self._kept:
            price = min(_SHORTFALL * self._opening.price, self.master.side.cheapest_shedding / 2 or math.inf)
            desk.shortfall_price = price / (grid.slot_hours or 1)
            self._open_books()
            if found := (yield from self._cheapest(self.most_served, guess, None, desk.rounds)):
                return found
        self.costing = None
        self.master.aim(None)
        usual = self._pricing.usual = self._sizes / self._opening.mw
        effort = self._effort._replace(gap=0, rounds=_HOPEFUL_ROUNDS)
        serving = Fixing(self._pricing, case_at(0 * usual, usual, len(grid.generators)), effort)
        yield from self._drive(serving, {}, math.inf)
        if (found := serving.best) is None:
            return None
        self.most_served = max(
            round(-found.value), math.floor(min(self.most_served, max(0, 1e-4 - serving.bound)))
        )
        costed = found._replace(value=self.master.cost_of(found))
        return (
            yield from self._cheapest(
                round(-found.value), patterns_of(found, grid.horizon), costed, desk.rounds
            )
        )

    def _cheapest(
        self, served: int, guess: Mapping[int, Modes], best: Mix | None, since: int
    ) -> Steps[Mix | None]:
        """Its rounds count from the round `since`."""
        desk, side = self._desk, self.master.side
        self.master.aim(served)
        self._pricing.usual = self._sizes * max(self._opening.price, side.cheapest_shedding / 100)
        effort = self._effort._replace(rounds=self._effort.rounds + since - desk.rounds)
        self.costing = Fixing(self._pricing, case_at(*self._start, len(desk.grid.generators)), effort, best)
        yield from self._drive(self.costing, guess, since + _HOPEFUL_ROUNDS)
        return self.costing.best

    def _drive(self, fixing: Fixing, guess: Mapping[int, Modes], give_up_at: float) -> Steps[None]:
        """Runs it until it has finished or time is up. A rolling grid may take twice that for a plan."""
        desk, steps = self._desk, fixing.run(guess)
        desk.forget_open_rounds()
        try:
            asked = next(steps)
            while not fixing.finished and (fixing.best or desk.rounds < give_up_at):
                if self._effort.spent() >= (1 if fixing.best or not desk.grid.rolling else 2):
                    break
                asked = steps.send((yield asked))
        except StopIteration:
            return
        desk.rounds -= 1  # that one was never put
