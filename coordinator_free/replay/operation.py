"""A rolling grid run slot by slot in one process, through the code that its agents use."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from coordinator_free.errors import RunError
from coordinator_free.files.input_message import read_input
from coordinator_free.grid.limits import TIMED_GAP
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.history import History
from coordinator_free.grid.rolling.inputs import Inputs
from coordinator_free.grid.rolling.outlook import window_of
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.grid.rolling.steady import steady_plan
from coordinator_free.grid.rolling.warning_kinds import by_kind
from coordinator_free.grid.schedule import Choice, Schedule, Shed
from coordinator_free.solvers.gathered import solve_gathered

_MOST_WARNINGS = 100


class Ran(NamedTuple):
    """One slot, numbered as in a window of that slot alone. Its choices are not priced yet."""

    choices: tuple[Choice, ...]
    met: tuple[int, ...]
    shed: tuple[Shed, ...]
    prices: tuple[int, ...]


class Operation:
    def __init__(self, grid: Grid, first_slot: int, time_limit_s: float, gap: float | None) -> None:
        self._time_limit_s, self._gap = time_limit_s, gap
        self.histories = [side.first_history(first_slot * grid.slot_s) for side in sides_of(grid)]
        self._plan, self._origin = Schedule(grid, ()), first_slot - grid.horizon
        self._warnings: dict[str, str] = {}

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings.values())

    def run(self, grid: Grid, slot: int) -> Ran:
        """Plan the window from this absolute slot with what `grid` knows, and carry out its first slot."""
        sides, age = sides_of(grid), slot - self._origin
        in_force = tuple(
            choice._replace(element=choice.element - age)
            for choice in self._plan.choices
            if choice.element % grid.horizon >= age
        )
        window, warnings = window_at(sides, slot, self.histories, in_force)

        def solve(window: Grid) -> Schedule:
            return solve_gathered(window, (), self._time_limit_s, in_force=in_force, gap=self._gap)

        try:
            gap = TIMED_GAP if self._gap is None else self._gap
            self._plan = steady_plan(window, in_force, grid.horizon - age, solve, gap)
            self._origin, age = slot, 0
            warnings += self._plan.warnings
            if not self._plan.proven:
                warnings.append(f"the solver ran out of time {window.when(0)}, and its best plan was taken")
        except RunError as error:
            warnings.append(f"there was no new plan {window.when(0)}, so the last stayed in force: {error}")
        self._warn(warnings)
        return self._carry_out(sides, window, slot, age)

    def _carry_out(self, sides: Sequence[Rolling], window: Grid, slot: int, age: int) -> Ran:
        plan, horizon = self._plan, window.horizon
        planned = {c.element // horizon: c for c in plan.choices if c.element % horizon == age}
        obeyed = [self._command(side, window, slot, planned.get(side.rank)) for side in sides]
        return Ran(
            tuple(filter(None, obeyed)),
            tuple(demand // horizon for demand in plan.met or () if demand % horizon == age),
            tuple(s._replace(demand=s.demand // horizon) for s in plan.shed if s.demand % horizon == age),
            tuple(prices[age] for prices in plan.prices if age < horizon),
        )

    def _command(self, side: Rolling, window: Grid, slot: int, planned: Choice | None) -> Choice | None:
        now_s, history = slot * window.slot_s, self.histories[side.rank]
        on, watts, warning = side.allowed(
            history, Inputs(), now_s, bool(planned), planned.watts if planned else 0
        )
        self.histories[side.rank] = side.commanded(history, now_s, on, watts)
        self._warn([f"{warning} {window.when(0)}"] if warning else [])
        if not (on and planned):
            return None
        supply = planned.supply
        if supply:
            supply = ((supply[0][0], supply[0][1] + watts - planned.watts), *supply[1:])
        return Choice(side.rank, 0, supply, planned.reserve_w)

    def _warn(self, warnings: Iterable[str]) -> None:
        for kind, warning in by_kind(warnings).items():
            if len(self._warnings) < _MOST_WARNINGS:
                self._warnings.setdefault(kind, warning)


def sides_of(grid: Grid) -> list[Rolling]:
    return [Rolling(grid, rank, read_input) for rank in range(len(grid.generators))]


def window_at(
    sides: Sequence[Rolling], origin: int, histories: Sequence[History], in_force: Iterable[Choice] = ()
) -> tuple[Grid, list[str]]:
    """An ordinary timed grid, as the convener puts it together from what each agent tells it."""
    grid = sides[0].grid
    plans: list[dict[int, int]] = [{} for _ in sides]
    for choice in in_force:
        rank, slot = divmod(choice.element, grid.horizon)
        plans[rank][origin + slot] = choice.watts
    outlook, warnings = sides[0].outlook(origin, ())
    costs = {}
    for side, history, plan in zip(sides, histories, plans, strict=True):
        costs[side.rank], own_warnings = side.private(origin, history, Inputs(), plan, origin * grid.slot_s)
        warnings += own_warnings
    return window_of(grid, outlook).with_costs(costs), warnings
