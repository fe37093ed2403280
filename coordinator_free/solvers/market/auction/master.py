"""The convener's linear program, which mixes the plans that it has heard. Its duals are the next prices.

A column is a *leg*: a plan, or the part of one between two joints. Each generator's legs carry one unit of
flow from the first slot to the last. Most plants repeat most of their plan from round to round, so a leg
holds only its difference from the generator's first plan, which keeps the program sparse.

A trader of last resort buys and sells any amount just outside a box around the best prices so far. That
keeps the duals inside the box. A mix is a real one only when that trader is idle.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from coordinator_free.errors import RunError
from coordinator_free.solvers.market.auction.branches import Branches
from coordinator_free.solvers.market.auction.grid_side import GridSide
from coordinator_free.solvers.market.wire import ANY_MODE, QUANTITIES, Bid, Floats, Modes, Whole

_INF = highspy.kHighsInf
_STATUS = highspy.HighsModelStatus
_IDLE_SOLVES = 12
_IN_USE = 1e-7


@dataclass(slots=True, eq=False)
class Leg:
    rank: int
    key: tuple[Any, ...]
    slots: slice
    mw: Floats  # these are for its slots alone
    reserve_mw: Floats
    modes: Modes
    cost: float
    used_at: int
    allowed: bool = True

    def keeps_to(self, modes: Modes | None) -> bool:
        if modes is None:
            return True
        barred = (self.modes.least > modes.most[self.slots]) | (self.modes.most < modes.least[self.slots])
        return not barred.any()


class Mix(NamedTuple):
    value: float
    prices: Floats  # a row for each channel
    grid_value: float  # the least that the shared rows' own columns cost at these prices
    worth: Floats  # by rank: the cost less earnings of its best known plan
    shortfall: Floats  # what the trader of last resort sells, shaped as the prices
    shares: list[tuple[Leg, float]]
    grid_values: Floats
    duals: Floats

    @property
    def real(self) -> bool:
        return float(np.abs(self.shortfall).max(initial=0)) < _IN_USE


class Master:
    def __init__(self, side: GridSide, first: Mapping[int, Bid], in_legs: Collection[int]) -> None:
        """The plans of those who are not `in_legs` stay whole."""
        self._in_legs = in_legs
        self.side, self.weight, channels = side, 1.0, side.channels
        self.branches = Branches(side) if side.grid.branches else None
        self.highs = highs = side.load()
        highs.setOptionValue("simplex_strategy", 0)  # primal after new columns, dual after new bounds
        self._first_link, count = highs.getNumRow(), side.columns.size
        self._links = self._first_link + np.arange(count).reshape(side.columns.shape)
        self._ranks = np.array(sorted(first), dtype=np.int64)
        self._place = {rank: place for place, rank in enumerate(sorted(first))}
        self._channels = channels.of_tariff[[channels.tariff_of[rank] for rank in sorted(first)]]
        base = [channels.amounts(rank, b.mw, b.reserve_mw, b.modes) for rank, b in sorted(first.items())]
        self._base = np.array(base).reshape(len(first), QUANTITIES, side.grid.horizon)
        self._base[self._channels < 0] = 0
        totals = np.zeros(side.columns.shape)
        np.add.at(totals, self._channels, self._base)
        steps, ones = np.arange(count, dtype=np.int32), np.ones(count)
        highs.addRows(count, -totals.ravel(), -totals.ravel(), count, steps, side.columns.ravel(), -ones)
        self._first_source = highs.getNumRow()
        self._add_flow_rows([1.0] * len(first))
        self._first_slack = highs.getNumCol()
        for sign in (1, -1):
            highs.addCols(
                count, 0 * ones, 0 * ones, _INF * ones, count, steps, self._links.ravel(), sign * ones
            )
        self.first_leg = highs.getNumCol()
        self.legs: list[Leg] = []
        self._own_costs = self._grid_costs = np.array(highs.getLp().col_cost_)[: self._first_slack]
        self._known: dict[tuple[Any, ...], Leg] = {}
        self._joints: dict[tuple[int, int, int], int] = {}
        self._new: list[tuple[Leg, Whole, Floats]] = []
        self._new_rows = 0
        self._modes: Mapping[int, Modes] = {}
        self._served: Mapping[int, int] = {}
        self._solves = 0
        self.value = 0.0  # of the last mix

    def aim(self, served: int | None) -> None:
        """At the least cost of serving so many or, with None, at serving the most whatever it costs."""
        self.flush()
        side, self.weight = self.side, float(served is not None)
        self._own_costs = self.weight * self._grid_costs
        self._own_costs[side.served] = self.weight - 1
        slacks = np.zeros(self.first_leg - self._first_slack)
        costs = np.concatenate([self._own_costs, slacks, [self.weight * leg.cost for leg in self.legs]])
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
        self.highs.changeRowBounds(side.count_row, served or 0, _INF)

    def cost_of(self, mix: Mix) -> float:
        """Whatever the aim was."""
        return float(mix.grid_values @ self._grid_costs) + sum(leg.cost * w for leg, w in mix.shares)

    def _add_flow_rows(self, flows: list[float]) -> None:
        self.highs.addRows(len(flows), flows, flows, 0, np.zeros(len(flows), dtype=np.int32), [], [])

    # Plans

    def add(self, rank: int, bid: Bid) -> bool:
        """Returns whether any part of it is new."""
        horizon, before = len(bid.mw), len(self._new)
        table = np.stack([bid.mw, bid.reserve_mw, bid.modes.least, bid.modes.most, bid.costs], axis=1).round(
            8
        )
        start = joint = 0
        cuts = (np.flatnonzero(bid.joints[:-1]) + 1).tolist() if rank in self._in_legs else ()
        for end in (*cuts, horizon):
            following = int(bid.joints[end - 1]) if end < horizon else 0
            key = (rank, start, joint, following, (table[start:end] + 0.0).tobytes())
            if leg := self._known.get(key):
                leg.used_at = self._solves
            else:
                self._add_leg(bid, key, slice(start, end))
            start, joint = end, following
        return len(self._new) > before

    def _add_leg(self, bid: Bid, key: tuple[Any, ...], slots: slice) -> None:
        rank, start, joint, following, _ = key
        modes = Modes(bid.modes.least[slots], bid.modes.most[slots])
        cost = float(bid.costs[slots].sum())
        leg = Leg(rank, key, slots, bid.mw[slots], bid.reserve_mw[slots], modes, cost, self._solves)
        leg.allowed = leg.keeps_to(self._modes.get(rank))
        place = self._place[rank]
        channels = self._channels[place]
        rows = self._links[channels, slots]
        change = self.side.channels.amounts(rank, leg.mw, leg.reserve_mw, modes) - self._base[place, :, slots]
        kept = (channels[:, None] >= 0) & (np.abs(change) > 1e-9)
        ends = [self._joint_row(rank, start, joint) if start else self._first_source + place]
        if following:
            ends.append(self._joint_row(rank, slots.stop, following))
        self._known[key] = leg
        self._new.append((leg, np.append(rows[kept], ends), np.append(change[kept], [1, -1][: len(ends)])))

    def _joint_row(self, *joint: int) -> int:
        if joint not in self._joints:
            self._joints[joint] = self.highs.getNumRow() + self._new_rows  # type: ignore[index]
            self._new_rows += 1
        return self._joints[joint]  # type: ignore[index]

    def flush(self) -> None:
        if self._new_rows:
            self._add_flow_rows([0.0] * self._new_rows)
        if self._new:
            legs, rows, values = zip(*self._new, strict=True)
            starts = np.cumsum([0, *map(len, rows)])
            self.highs.addCols(
                *(len(legs), [self.weight * leg.cost for leg in legs], np.zeros(len(legs))),
                *([_INF if leg.allowed else 0 for leg in legs], starts[-1], starts[:-1]),
                *(np.concatenate(rows), np.concatenate(values)),
            )
            self.legs += legs
        self._new, self._new_rows = [], 0

    def restrict(self, modes: Mapping[int, Modes], served: Mapping[int, int]) -> None:
        self.flush()
        moved = {rank for rank in {*modes, *self._modes} if modes.get(rank) is not self._modes.get(rank)}
        self._modes, columns, tops = modes, [], []
        for column, leg in enumerate(self.legs, self.first_leg):
            if leg.rank in moved and leg.keeps_to(modes.get(leg.rank)) != leg.allowed:
                leg.allowed, leg.used_at = not leg.allowed, self._solves
                columns.append(column)
                tops.append(_INF if leg.allowed else 0)
        self.highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), tops)
        if served != self._served:
            self._served = served
            self.side.restrict(self.highs, served)

    def drop_idle(self) -> None:
        """A generator will offer a plan again if it is ever the best. HiGHS keeps its basis over this."""
        self.flush()
        idle = [n for n, leg in enumerate(self.legs) if leg.used_at < self._solves - _IDLE_SOLVES]
        if len(idle) < max(len(self.legs) // 4, 1000):
            return
        basic = set((self.highs.getBasicVariables()[1] - self.first_leg).tolist())
        gone = {n for n in idle if n not in basic}
        self.highs.deleteCols(len(gone), np.array(sorted(gone)) + self.first_leg)
        for n in gone:
            del self._known[self.legs[n].key]
        self.legs = [leg for n, leg in enumerate(self.legs) if n not in gone]

    # Solving

    def set_box(self, centre: Floats, width: Floats) -> None:
        self.flush()
        middle, half = centre.ravel(), width.ravel()
        columns = np.arange(self._first_slack, self.first_leg, dtype=np.int32)
        self.highs.changeColsCost(len(columns), columns, np.concatenate([middle + half, half - middle]))

    def solve(self, centre: Floats, width: Floats, check: Callable[[], None]) -> Mix | None:
        """None: no mix keeps to the restrictions. `check` raises if the search is called off."""
        self.set_box(centre, width)
        while True:
            check()
            if not self._run():
                return None
            solution = self.highs.getSolution()
            values = np.array(solution.col_value)
            if not (self.branches and self.branches.add_binding(self.highs, values)):
                return self._read(values, np.array(solution.row_dual))

    def _run(self) -> bool:
        for _ in range(2):
            self.highs.run()
            if (status := self.highs.getModelStatus()) in (_STATUS.kOptimal, _STATUS.kInfeasible):
                return bool(status == _STATUS.kOptimal)
            self.highs.clearSolver()  # a basis that has been updated for long can lose its accuracy
        reason = self.highs.modelStatusToString(status)
        raise RunError(f"HiGHS gave up ({reason}); look for extreme reactances, MW or costs")

    def _read(self, values: Floats, duals: Floats) -> Mix:
        self._solves += 1
        prices = duals[self._links]
        sold, bought = values[self._first_slack : self.first_leg].reshape(2, *prices.shape)
        worth = np.zeros(len(self.side.grid.generators))
        earned = (prices[self._channels] * self._base).sum(axis=(1, 2))
        worth[self._ranks] = duals[self._first_source : self._first_source + len(self._ranks)] - earned
        weights = values[self.first_leg :]
        shares = [(self.legs[n], float(weights[n])) for n in np.flatnonzero(weights > 1e-9).tolist()]
        for leg, _ in shares:
            leg.used_at = self._solves
        own = values[: self._first_slack]
        grid_value = float(own @ self._own_costs + (prices * own[self.side.columns]).sum())
        self.value = self.highs.getObjectiveValue()
        return Mix(self.value, prices, grid_value, worth, sold - bought, shares, own, duals)


def common_modes(legs: list[Leg], horizon: int) -> Modes:
    """The modes that all these legs share. Where there is none, `least` is above `most`."""
    least, most = np.zeros(horizon, dtype=np.int64), np.full(horizon, ANY_MODE, dtype=np.int64)
    for leg in legs:
        least[leg.slots] = np.maximum(least[leg.slots], leg.modes.least)
        most[leg.slots] = np.minimum(most[leg.slots], leg.modes.most)
    return Modes(least, most)
