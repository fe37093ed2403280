"""One search from its first round to its schedule, as the convener's jobs drive it."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from coordinator_free.errors import InputError, RunError
from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.limits import TIMED_GAP
from coordinator_free.grid.model import Grid
from coordinator_free.grid.outcome import gap_between
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Choice, Gap, Schedule
from coordinator_free.solvers.market.auction.aims import Aims
from coordinator_free.solvers.market.auction.channels import Channels
from coordinator_free.solvers.market.auction.desk import Answer, Desk, Round, Steps
from coordinator_free.solvers.market.auction.fixing import Effort
from coordinator_free.solvers.market.auction.in_force import InForce
from coordinator_free.solvers.market.auction.master import Mix
from coordinator_free.solvers.market.auction.opening import Lesson, Opening
from coordinator_free.solvers.market.auction.settlement import settle
from coordinator_free.wording import list_names

DEFAULT_GAP = 5e-4
EXACT_GAP = 1e-6
_ROUNDS = 198  # with no gap asked for, the best schedule after so many will do
_WARM_ROUNDS = 50
_OPENING_SHARE = 0.3  # of the time limit
_WORST_LESSON = 0.02  # a warm start never makes do with a wider gap


class Auction:
    def __init__(
        self,
        grid: Grid,
        ranks: Collection[int],
        kept: Sequence[Choice],
        time_limit_s: float,
        *,
        gap: float | None = None,
        in_force: Sequence[Choice] = (),
        covered: int = 0,
        origin: int = 0,
        last: Lesson | None = None,
    ) -> None:
        """`in_force` is what `ranks` hold in the first `covered` slots. `grid` needs no generator's data."""
        self._grid, self._kept, self._time_limit_s, self._gap = grid, kept, time_limit_s, gap
        self._in_force, self._origin = InForce(grid, in_force, covered), origin
        self._desk = Desk(grid, ranks)
        self._elapsed_s, self._cancelled = 0.0, bool
        self._aims: Aims | None = None
        self._steps: Steps[Schedule] | None = None
        self.lesson = last

    @property
    def rounds(self) -> int:
        return self._desk.rounds

    @property
    def standing(self) -> tuple[int | None, int | None]:
        """The best cost so far and the bound, in millionths."""
        if self._aims is None or (costing := self._aims.costing) is None:
            return None, None
        cost = costing.best.value if costing.best else math.inf
        best, least = (
            round(v * SCALE) if math.isfinite(v) else None for v in (cost, min(cost, costing.bound))
        )
        return best, least

    @property
    def counting(self) -> bool:
        """Whether it has set the cost aside, to find how much can be served."""
        return self._aims is not None and self._aims.costing is None

    @property
    def estimate(self) -> int | None:
        """What the best mix costs so far, which is not yet a schedule."""
        return round(self._aims.master.value * SCALE) if self._aims and self._aims.costing else None

    def advance(
        self, answers: list[Answer], elapsed_s: float, cancelled: Callable[[], bool]
    ) -> Round | Schedule | str:
        """The next round, the schedule, or why there is none."""
        self._elapsed_s, self._cancelled = elapsed_s, cancelled  # type: ignore[assignment]
        try:
            if self._steps is None:
                self._steps = self._search()
                return next(self._steps)
            return self._steps.send(answers)
        except StopIteration as end:
            schedule: Schedule = end.value
            return schedule
        except (RunError, InputError) as error:
            return str(error)

    def _check(self) -> None:
        if self._cancelled():
            raise RunError("the search was called off")

    def _spent(self) -> float:
        return self._elapsed_s / self._time_limit_s if self._time_limit_s else 1.0

    def _search(self) -> Steps[Schedule]:
        grid, desk = self._grid, self._desk
        opening = Opening(desk, lambda: self._spent() > _OPENING_SHARE)
        yield from opening.survey()
        if len(opening.bids) < len(desk.ranks):
            raise self._too_late()
        if stuck := [grid.generators[rank].name for rank in sorted(desk.ranks) if not opening.bids[rank]]:
            raise RunError(
                f"no plan keeps to the limits of {list_names(stuck)}; "
                "check `initial`, `must_run` and `final_mwh`"
            )
        power = Power(grid)
        channels = Channels(power, desk.ranks, opening.drawers)
        last = self.lesson if self.lesson and self.lesson.fits(channels, self._origin) else None
        if last:
            start = yield from opening.recall(channels, last, self._origin, self._in_force.outputs_mw)
        else:
            start = yield from opening.bisect(channels, *self._needs_mw(power))
        self._aims = aims = Aims(
            desk, opening, power, channels, self._kept, start, self._effort(last), self._check
        )
        found = yield from aims.pursue(self._in_force.modes(opening.bids))
        if found is None or aims.costing is None:
            raise self._no_schedule()
        desk.forget_open_rounds()
        schedule = yield from settle(desk, aims.master, found, self._kept)
        schedule = self._judged(schedule, aims.most_served, aims.costing.bound, found)
        prices = dict(zip(channels.keys, aims.costing.root.centre.prices, strict=True))
        self.lesson = Lesson(
            self._origin, prices, last.gap if last else min(abs(schedule.gap or 0), _WORST_LESSON)
        )
        return schedule

    def _effort(self, last: Lesson | None) -> Effort:
        """A rolling grid's re-plan makes do with less, since each one builds on the one before."""
        if self._gap is not None:
            return Effort(self._gap, math.inf, self._spent)
        gap = DEFAULT_GAP if self._grid.has_plants else EXACT_GAP
        if last and self._grid.rolling:
            return Effort(max(gap, last.gap), _WARM_ROUNDS, self._spent)
        return Effort(gap, _ROUNDS, self._spent)

    def _needs_mw(self, power: Power) -> np.ndarray:
        grid = self._grid
        needs = [
            [sum(power.loads(slot).values()), in_slot(grid.reserve_w, slot)] for slot in range(grid.horizon)
        ]
        for choice in self._kept:
            rank, start = divmod(choice.element, grid.horizon)
            needs[start + grid.generators[rank].delay][0] -= choice.watts
        return np.asarray(np.array(needs).T / SCALE)

    def _too_late(self) -> RunError:
        remedy = "shorten the horizon, or lengthen the slots" if self._grid.rolling else "raise --time-limit"
        return RunError(f"the market found no schedule within {self._time_limit_s:g} s; {remedy}")

    def _no_schedule(self) -> RunError:
        if self._spent() >= 1:
            return self._too_late()
        grid = self._grid
        if self._kept:
            names = dict.fromkeys(grid.generators[c.element // grid.horizon].name for c in self._kept)
            return RunError(f"no schedule fits around the output kept by {list_names(names)}")
        return RunError(
            "no prices balance the grid, even with no area served; check the reserve, the output that "
            "generators must give, and the branches' limits; `cfree solve` names the rule"
        )

    def _judged(self, schedule: Schedule, most_served: int, least_cost: float, found: Mix) -> Schedule:
        """With its bound and gap. What a rolling grid's plan falls short of is in neither."""
        total, least = schedule.total, least_cost * SCALE
        if self._desk.shortfall_price:
            least -= max(0, found.value * SCALE - total)
        bound = (
            None if least == -math.inf else math.floor(min(total, least * (1 - math.copysign(1e-9, least))))
        )
        unproven: Gap | None = Gap(1.0 if bound is None else gap_between(total, bound))
        if schedule.reached < most_served:
            unproven = Gap(1 - schedule.reached / most_served, "served")
        elif bound is not None and total - bound <= 10 + abs(total) * self._proving_gap:
            unproven = None
        if bound is None or not self._grid.has_plants:
            return replace(schedule, unproven=unproven)
        return replace(schedule, unproven=unproven, bound=bound + sum(choice.cost for choice in self._kept))

    @property
    def _proving_gap(self) -> float:
        """As for the central solver."""
        return max(EXACT_GAP, TIMED_GAP * self._grid.has_plants if self._gap is None else self._gap)
