"""One program from start to finish: each objective in its turn, then ties, and last the exact MW."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from coordinator_free.errors import RunError
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.booking import Booked, book
from coordinator_free.solvers.clock import Clock
from coordinator_free.solvers.prices import prices_of
from coordinator_free.solvers.program import Outcome, Program, Terms, Values, Watcher, merged, value_of
from coordinator_free.solvers.rows.model import Model
from coordinator_free.solvers.steadiness import Steadiness
from coordinator_free.solvers.two_tries import minimise_in_two_tries

LEAST_FINISH_S = 10.0  # a schedule found in time is worth finishing after it
_SHARE_BEFORE_COST = 0.7  # of the time left, for each objective that comes first
_LEAST_STEADYING_S = 2.0
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Part:
    """The result for some slots that no rule ties to the others. With no time, it serves nothing."""

    most_served: int
    booked: Booked = field(default_factory=Booked)
    least_cost: float = -math.inf
    proven: bool = False
    prices: tuple[tuple[int, ...], ...] = ()
    found: bool = False

    @property
    def reached(self) -> int:
        return len(self.booked.met) + len(self.booked.shed)


class Infeasible(Exception):
    """The program has no solution."""


class OutOfTime(Exception):
    """None was found in time."""


class Loose(Exception):
    """The solution leans on HiGHS's tolerance, or on a binary that was relaxed."""


class Descent:
    def __init__(
        self,
        model: Model,
        clock: Clock,
        deadline: float,
        options: dict[str, float],
        in_force: Sequence[Choice],
    ) -> None:
        self._model, self._program, self._clock = model, model.program, clock
        self._deadline, self._options = deadline, options
        self._grid = model.power.grid
        self._where = f", slot {model.slots[0].slot}" if len(model.slots) < self._grid.horizon else ""
        self._search: Callable[..., Outcome] = Program.minimise
        if self._grid.has_plants:
            on_by_slot = [[unit.on for unit in rows.units] for rows in model.slots]
            self._search = partial(minimise_in_two_tries, on_by_slot=on_by_slot)
        self._steadiness = Steadiness(model, in_force)
        self._values: Values | None = None
        self._most_served, self._proven = len(model.served), True

    @property
    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def least(self, objective: Terms, task: str) -> None:
        """Minimise it, and hold it there from now on."""
        if objective:
            _, values = self._minimise(objective, _SHARE_BEFORE_COST, self._clock.watching(task), {})
            self._program.row(objective, most=value_of(objective, values) + _ROUNDING)

    def serve_most(self) -> None:
        served = self._model.served
        proven, watch = self._proven, self._clock.watching_served(self._where)
        outcome, values = self._minimise([(column, -1) for column in served], _SHARE_BEFORE_COST, watch, {})
        count = round(values[served].sum())
        self._most_served = count if outcome.proven else math.floor(min(len(served), 1e-6 - outcome.bound))
        self._proven = proven and self._most_served == count
        self._program.row([(column, 1) for column in served], least=count)

    def cheapest(self, gap: float | None, last_try: bool) -> Part:
        model, began = self._model, time.monotonic()
        watch = self._clock.watching_cost(self._where)
        outcome, values = self._minimise(model.cost, 1, watch, {} if gap is None else {"mip_rel_gap": gap})
        values = self._switch_fewest(values, max(_LEAST_STEADYING_S, time.monotonic() - began))
        unrest = self._steadiness.add_unrest()
        seconds = max(LEAST_FINISH_S, self._clock.seconds_left)
        watch = self._clock.watching("settling the MW", self._where)
        polished = self._program.polish(model.cost, values, seconds, watch)
        prices: tuple[tuple[int, ...], ...] = ()
        if polished.values is not None:
            values = polished.values
            if self._grid.has_plants:
                prices = prices_of(model, polished.solution.row_dual)
            if (
                unrest
                and (calm := self._program.break_tie(unrest, polished, seconds, watch).values) is not None
            ):
                values = calm
        if not last_try and ((polished.values is None and polished.proven) or self._two_way(values)):
            raise Loose
        bound = -math.inf if outcome.values is None else outcome.bound
        return Part(self._most_served, book(model, values), bound, self._proven, prices, True)

    def booked(self) -> Booked:
        """The solution as it stands, whatever it costs."""
        return Booked() if self._values is None else book(self._model, self._values)

    def _minimise(
        self, objective: Terms, share: float, watch: Watcher, options: dict[str, float]
    ) -> tuple[Outcome, Values]:
        start = (self._steadiness.pattern or None) if self._values is None else self._values
        options = self._options | options
        outcome = self._search(self._program, objective, self._seconds_left * share, watch, options, start)
        if outcome.values is None and self._values is None and outcome.timed_out and self._grid.rolling:
            first_found = options | {"mip_max_improving_sols": 1}  # a late plan is better than none
            outcome = self._program.minimise(
                objective, LEAST_FINISH_S + self._clock.limit_s, watch, first_found
            )
        if outcome.values is not None:
            self._values = outcome.values
        elif self._values is None:
            if outcome.proven or outcome.timed_out:
                raise Infeasible if outcome.proven else OutOfTime
            raise RunError(f"HiGHS gave up ({outcome.status}); look for extreme reactances, MW or costs")
        self._proven &= outcome.proven and outcome.values is not None
        return outcome, self._values

    def _switch_fewest(self, values: Values, seconds: float) -> Values:
        switches, cost = self._steadiness.switches, self._model.cost
        if value_of(switches, values) < self._steadiness.unchanged + 0.5 or self._seconds_left <= 0:
            return values
        # In a copy, since a row on the cost would take over the duals that are to be prices.
        program, total = self._program.copy(), value_of(cost, values)
        program.row(merged(cost), most=total + _ROUNDING + abs(total) * 1e-10)
        watch = self._clock.watching("switching the fewest plants", self._where)
        found = self._search(
            program, switches, min(seconds, self._seconds_left), watch, self._options, values
        )
        return values if found.values is None else found.values

    def _two_way(self, values: Values) -> bool:
        splits = (unit.split for _, unit in self._model.units if unit.split)
        return any(min(values[split.given], values[split.drawn]) > _ROUNDING for split in splits)
