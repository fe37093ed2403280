"""The exact best plan of a generator whose slots do not depend on each other."""

import numpy as np

from coordinator_free.solvers.market.trader.curves import Curves, Reply
from coordinator_free.solvers.market.trader.timing import Timing
from coordinator_free.solvers.market.wire import DRAWN, GIVEN, ON, RESERVE, Floats, Modes


class SlotFinder:
    """In each slot the best output is at a corner of the cost."""

    def __init__(self, curves: Curves, timing: Timing) -> None:
        self._curves, self._timing = curves, timing

    def best(self, prices: Floats, weight: float, modes: Modes | None) -> Reply | None:
        curves, timing = self._curves, self._timing
        mw, may_run, may_rest = curves.mw, curves.available, timing.may_rest
        given, drawn, held, on = (prices[row][:, None] for row in (GIVEN, DRAWN, RESERVE, ON))
        room = (curves.most[:, None] - mw) * timing.gives_reserve
        earned = given * np.maximum(mw, 0) + drawn * np.maximum(-mw, 0) + np.maximum(held, 0) * room + on
        values = weight * curves.costs - earned
        if modes is not None:
            least, most = curves.range_in(modes)
            values[(mw < least[:, None]) | (mw > most[:, None])] = np.inf
            may_rest = may_rest & (modes.least == 0)
        slots = np.arange(len(values))
        corner = values.argmin(axis=1)
        running, resting = np.where(may_run, values[slots, corner], np.inf), np.where(may_rest, 0, np.inf)
        floor = float(np.minimum(running, resting).sum())
        if floor == np.inf:
            return None
        runs = running < resting
        return Reply(floor, runs, mw[slots, corner] * runs, room[slots, corner] * runs)
