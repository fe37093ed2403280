"""Where a mix is not yet a schedule, and the ways to make it more like one."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordinator_free.solvers.market.auction.grid_side import GridSide
from coordinator_free.solvers.market.auction.master import Leg, Mix, common_modes
from coordinator_free.solvers.market.wire import ANY_MODE, Floats, Modes, any_modes

Shares = list[tuple[Leg, float]]

_WHOLE = 1e-9
_SLIGHT = 0.02  # a share so small goes in the same step


def by_rank(mix: Mix) -> dict[int, Shares]:
    shares: dict[int, Shares] = defaultdict(list)
    for leg, weight in mix.shares:
        shares[leg.rank].append((leg, weight))
    return shares


class Split(NamedTuple):
    """A generator whose plans in the mix share no mode in some slots."""

    rank: int
    slots: list[int]
    shares: Shares
    horizon: int

    def _in_slots(self) -> tuple[Floats, Floats, Floats, Floats]:
        """For each leg and slot: its weight there, its least and most mode, and its output."""
        weights, least, most, mw = np.zeros((4, len(self.shares), self.horizon))
        for n, (leg, weight) in enumerate(self.shares):
            weights[n, leg.slots], mw[n, leg.slots] = weight, leg.mw
            least[n, leg.slots], most[n, leg.slots] = leg.modes
        return weights[:, self.slots], least[:, self.slots], most[:, self.slots], mw[:, self.slots]

    @property
    def size_mw(self) -> float:
        return max(float(np.abs(leg.mw).max() + leg.reserve_mw.max()) for leg, _ in self.shares)

    @property
    def partly_off(self) -> bool:
        weights, _, most, _ = self._in_slots()
        return bool(((weights > 0) & (most == 0)).any())

    def _above(self) -> tuple[Floats, Floats]:
        """For each slot, the highest mode of its lowest plan, and the share of the plans above that."""
        weights, least, most, _ = self._in_slots()
        border = np.where(weights > 0, most, ANY_MODE).min(axis=0)
        return border, (weights * (least > border)).sum(axis=0)

    @property
    def doubt(self) -> float:
        above = self._above()[1]
        return float(np.minimum(above, 1 - above).sum())

    def roundings(self, lean: float) -> Iterator[Modes]:
        """A step towards one pattern, and then its opposite.

        It is held on in the slots where it is most nearly on, if that share is at least `lean`. Otherwise
        it is held off. Between two modes that are both on, the one that moves more energy wins.
        """
        weights, least, most, mw = self._in_slots()
        running, slots = (weights * (least > 0)).sum(axis=0), np.array(self.slots)
        partly = ((weights > 0) & (most == 0)).any(axis=0)
        if partly.any():
            top = running[partly].max()
            on = self._limited(slots[partly & (running >= top - 0.05)], 1, ANY_MODE)
            on.most[slots[partly & (running < min(_SLIGHT, top - 0.05))]] = 0
            if top >= lean:
                yield from (on, self._limited(slots[partly & (running >= top - 0.05)], 0, 0))
            else:
                yield from (self._limited(slots[partly], 0, 0), on)
            return
        border = np.where(weights > 0, most, ANY_MODE).min(axis=0)
        moved = weights * np.abs(mw)
        upper = (moved * (least > border)).sum(axis=0) > (moved * (most <= border)).sum(axis=0)
        for up in (upper, ~upper):
            yield self._limited(slots, np.where(up, border + 1, 1), np.where(up, ANY_MODE, border))

    def halves(self) -> tuple[Modes, Modes]:
        """Two restrictions that each rule the mix out, and that between them allow every plan."""
        border, above = self._above()
        n = int(np.abs(above - 0.5).argmin())
        slot = np.array([self.slots[n]])
        return self._limited(slot, border[n] + 1, ANY_MODE), self._limited(slot, 0, border[n])

    def _limited(self, slots: np.ndarray, least: "float | Floats", most: "float | Floats") -> Modes:
        modes = any_modes(self.horizon)
        modes.least[slots], modes.most[slots] = least, most
        return modes


def splits_in(mix: Mix, horizon: int) -> list[Split]:
    splits = []
    for rank, shares in sorted(by_rank(mix).items()):
        if len(shares) > 1:
            least, most = common_modes([leg for leg, _ in shares], horizon)
            if slots := np.flatnonzero(least > most).tolist():
                splits.append(Split(rank, slots, shares, horizon))
    return splits


def patterns_of(mix: Mix, horizon: int) -> dict[int, Modes]:
    return {rank: common_modes([leg for leg, _ in shares], horizon) for rank, shares in by_rank(mix).items()}


def partly_served(mix: Mix, side: GridSide) -> list[int]:
    """Their columns. Those most nearly served come first."""
    values = mix.grid_values
    return sorted((c for c in side.served if _WHOLE < values[c] < 1 - _WHOLE), key=lambda c: -values[c])
