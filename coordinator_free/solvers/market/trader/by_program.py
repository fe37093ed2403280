"""The best plan of any generator, from the central solver's own rows for it. Storage takes this way."""

import math
from collections.abc import Iterator

import highspy
import numpy as np

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.solvers.market.trader.curves import Curves, Reply
from coordinator_free.solvers.market.trader.mode_rows import ModeRows
from coordinator_free.solvers.market.wire import DRAWN, GIVEN, ON, RESERVE, Floats, Modes, any_modes
from coordinator_free.solvers.program import Program, Terms, scaled
from coordinator_free.solvers.rows.plant_rows import PlantRows
from coordinator_free.solvers.rows.unit import Slack

_STATUS = highspy.HighsModelStatus
_NEAR = 1e-8
_MOST_NODES = 200
_FEW_SLOTS = 8
_RULE_MWH = 1e3  # what a broken rule weighs against a missed target, for each MW of its size
_PULLS = (1.0, 0.1, 0.01)  # shares of the spread of the prices


class _Sums:
    """A sum of columns for each slot."""

    def __init__(self, sums: dict[int, Terms], horizon: int) -> None:
        entries = np.array([(slot, *term) for slot, terms in sums.items() for term in terms]).reshape(-1, 3)
        self._slots, self._columns = entries[:, :2].astype(np.int64).T
        self._factors, self._horizon = entries[:, 2], horizon

    def of(self, values: Floats) -> Floats:
        return np.bincount(self._slots, self._factors * values[self._columns], self._horizon).astype(float)

    def add_to(self, costs: Floats, prices: Floats) -> None:
        np.add.at(costs, self._columns, self._factors * prices[self._slots])


class ProgramFinder:
    """The relaxation keeps its basis from one question to the next, and is nearly always whole."""

    def __init__(
        self, grid: Grid, rank: int, costs: Costs, curves: Curves, shortfall_price: float | None = None
    ) -> None:
        """With a `shortfall_price` it may miss its targets: at that price or, at 0, as far as it must."""
        program, slack = Program(), None if shortfall_price is None else Slack()
        plant = PlantRows(program, grid, rank, costs, slack)
        units, storage = plant.units, costs.plant.storage if costs.plant else None
        self._curves, self._horizon = curves, grid.horizon
        flows = {slot: dict(unit.directions(program)) for slot, unit in units.items()}
        quantities = {
            GIVEN: {slot: flow.get(1, []) for slot, flow in flows.items()},
            DRAWN: {slot: flow.get(-1, []) for slot, flow in flows.items()},
            RESERVE: {slot: unit.reserve for slot, unit in units.items()},
            ON: {slot: [(unit.on, 1.0)] for slot, unit in units.items()},
        }
        self._sums = {row: _Sums(sums, grid.horizon) for row, sums in quantities.items()}
        self._splits = np.array([u.split for u in units.values() if u.split], dtype=np.int32).reshape(-1, 3).T
        self._mode_rows = ModeRows(program, grid, units, curves, storage, slack is not None)
        self._modes = any_modes(grid.horizon)
        self._misses = [program.column(0, math.inf) for _ in range(2 * grid.horizon)]
        self._wish_rows = {
            slot: program.row(
                [*unit.output, (self._misses[2 * slot], 1), (self._misses[2 * slot + 1], -1)], 0, 0
            )
            for slot, unit in units.items()
        }
        self._highs = highs = program.relaxation(plant.cost)
        for name, value in {"mip_max_nodes": _MOST_NODES, "primal_feasibility_tolerance": 1e-9}.items():
            highs.setOptionValue(name, value)
        self._costs = np.array(highs.getLp().col_cost_)
        self._all = np.arange(len(self._costs), dtype=np.int32)
        self._whole = np.array([c for c in self._all.tolist() if program.is_whole(c)], dtype=np.int32)
        self._others = np.setdiff1d(self._whole, self._splits[2])
        self._penalties, self._penalty_base = 0 * self._costs, 0.0
        if slack is not None and shortfall_price:
            size_mw = float(np.abs(curves.mw).max())
            self._penalties = shortfall_price * self._dense(
                [*slack.targets, *scaled(slack.rules, _RULE_MWH * size_mw)]
            )
            self._penalty_base = float(np.minimum(self._penalties, 0).sum())
        elif slack is not None:
            for terms in (slack.rules, slack.targets):
                if terms and (found := self._solve(objective := self._dense(terms), True)):
                    used = np.flatnonzero(objective)
                    highs.addRow(-math.inf, objective @ found[1] + _NEAR, len(used), used, objective[used])

    def _dense(self, terms: Terms) -> Floats:
        dense: Floats = 0 * self._costs
        for column, factor in terms:
            dense[column] += factor
        return dense

    def best(self, prices: Floats, weight: float, modes: Modes | None) -> Reply | None:
        modes = modes or any_modes(self._horizon)
        if (modes.least > 0)[~self._curves.available].any():
            return None
        if not modes.equals(self._modes):
            self._modes = modes
            self._mode_rows.restrict(self._highs, modes)
        return self._reply(self._objective(prices, weight), weight)

    def near(self, prices: Floats, weight: float, wish_mw: Floats) -> Iterator[Reply]:
        """Plans that leave the wish only where it pays by much, by less, and so on. They prove nothing."""
        for slot, row in self._wish_rows.items():
            self._highs.changeRowBounds(row, wish_mw[slot], wish_mw[slot])
        objective = self._objective(prices, weight)
        for pull in _PULLS:
            objective[self._misses] = pull * float(np.ptp(prices[GIVEN]) or np.abs(prices[GIVEN]).max() or 1)
            if reply := self._reply(objective, weight):
                yield reply

    def _objective(self, prices: Floats, weight: float) -> Floats:
        """Reserve always earns a little, so that a plan offers all that it has."""
        objective: Floats = weight * (self._costs + self._penalties)
        for row, sums in self._sums.items():
            sums.add_to(objective, -np.maximum(prices[row], 1e-6) if row == RESERVE else -prices[row])
        return objective

    def _reply(self, objective: Floats, weight: float) -> Reply | None:
        if (found := self._solve(objective, False)) is None:
            return None
        floor, values = found
        given, drawn, reserve, on = (self._sums[row].of(values) for row in (GIVEN, DRAWN, RESERVE, ON))
        runs = on > 0.5
        mw = np.clip((given - drawn).round(11), self._curves.least, self._curves.most) * runs
        penalty = float(self._penalties @ values) - self._penalty_base
        reply = Reply(
            floor - weight * self._penalty_base, runs, mw, reserve.clip(0) * runs, penalty * (penalty > _NEAR)
        )
        return reply._replace(modes=self._mode_rows.modes_of(reply, values))

    def _solve(self, objective: Floats, exactly: bool) -> tuple[float, Floats] | None:
        """A floor and a plan. They may differ where it would often pay to charge and discharge at once."""
        highs = self._highs
        highs.changeColsCost(len(objective), self._all, objective)
        if (values := self._run()) is None:
            return None
        floor, (given, drawn, _) = highs.getObjectiveValue(), self._splits
        both = int((np.minimum(values[given], values[drawn]) > _NEAR).sum())
        whole = bool((np.abs(values[self._others] - values[self._others].round()) < _NEAR).all())
        if whole and not both:
            return floor, values
        if whole and both > _FEW_SLOTS and not exactly and (rounded := self._fixed_as(values)) is not None:
            return floor, rounded
        highs.changeColsIntegrality(len(self._whole), self._whole, np.ones(len(self._whole), dtype=np.uint8))
        values = self._run()
        floor = max(floor, highs.getInfo().mip_dual_bound)
        highs.changeColsIntegrality(len(self._whole), self._whole, np.zeros(len(self._whole), dtype=np.uint8))
        if values is None:
            return None
        exact = self._fixed_as(values)
        return floor, values if exact is None else exact

    def _fixed_as(self, values: Floats) -> Floats | None:
        """The best plan with these whole numbers, and each slot's direction."""
        highs, whole, (given, drawn, giving) = self._highs, self._whole, self._splits
        fixed = values.round()
        fixed[giving] = values[given] > values[drawn]
        least, most = highs.getCols(len(whole), whole)[3:5]
        highs.changeColsBounds(len(whole), whole, fixed[whole], fixed[whole])
        found = self._run()
        highs.changeColsBounds(len(whole), whole, least, most)
        return found

    def _run(self) -> Floats | None:
        highs = self._highs
        for _ in range(2):
            highs.run()
            if (status := highs.getModelStatus()) in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
                return None
            found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
            if status == _STATUS.kOptimal or (status == _STATUS.kSolutionLimit and found):
                return np.array(highs.getSolution().col_value)
            highs.clearSolver()
            highs.setOptionValue("mip_max_nodes", 1000 * _MOST_NODES)
        raise RunError(f"HiGHS gave up ({highs.modelStatusToString(status)}); look for extreme MW or costs")
