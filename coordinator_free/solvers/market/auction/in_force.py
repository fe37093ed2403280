"""The schedule in force as a first guess, so that a re-plan changes only what it gains by."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.market.wire import Bid, Floats, Modes, any_modes


class InForce:
    def __init__(self, grid: Grid, choices: Sequence[Choice], covered: int) -> None:
        self._horizon = grid.horizon
        # A rolling plan's last slots were made for an end that has since moved.
        self._covered = min(covered, grid.horizon * 3 // 4) if grid.rolling else grid.horizon * bool(choices)
        self._slots: dict[int, list[int]] = defaultdict(list)
        self.outputs_mw: dict[int, Floats] = {}
        for choice in choices:
            rank, start = divmod(choice.element, grid.horizon)
            slot = start + grid.generators[rank].delay
            self._slots[rank].append(slot)
            self.outputs_mw.setdefault(rank, np.zeros(grid.horizon))[slot] = choice.watts / SCALE

    def modes(self, heard: Mapping[int, list[Bid]]) -> dict[int, Modes]:
        """A generator is held on or off in a slot only if some plan that it has offered is so there."""
        guess, held = {}, np.arange(self._horizon) < self._covered
        for rank, bids in heard.items() if self._covered else ():
            on = np.isin(np.arange(self._horizon), self._slots[rank])
            may_run = np.any([bid.modes.most > 0 for bid in bids], axis=0)
            may_rest = np.any([bid.modes.least == 0 for bid in bids], axis=0)
            modes = guess[rank] = any_modes(self._horizon)
            modes.least[on & may_run & held] = 1
            modes.most[~on & may_rest & held] = 0
        return guess
