"""What agents on the `gather` and `market` searches need from the solvers. Each part loads on use."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from coordinator_free.errors import InputError, RunError
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.solvers.clock import Clock
from coordinator_free.solvers.feasibility import violations

if TYPE_CHECKING:
    from coordinator_free.solvers.market.auction.auction import Auction
    from coordinator_free.solvers.market.trader.trader import Trader


def load_checks(grid: Grid) -> None:
    """Members check a general grid's flows in mid-commit, where loading SciPy would pass for silence."""
    if grid.general:
        import coordinator_free.solvers.power_rules
    if grid.branches:
        import coordinator_free.solvers.power_flow  # noqa: F401


def solve_gathered(
    grid: Grid,
    kept: tuple[Choice, ...],
    time_limit_s: float,
    progress: Callable[[str], None] | None = None,
    *,
    in_force: Sequence[Choice] = (),
    gap: float | None = None,
    stop: Callable[[], bool] | None = None,
) -> Schedule:
    """The best choices for the generators whose costs `grid` holds, around what silent holders keep.

    The result's `choices` leave `kept` out; its `met` and `bound` count them in. Of equal optima it is the
    nearest to `in_force`. Raises RunError when there is no schedule, or once `stop` returns true.
    """
    if not grid.general:
        from coordinator_free.solvers.exact import solve_exact

        return solve_exact(grid, kept, in_force)
    from coordinator_free.solvers.general import solve_general

    silent = {choice.element // grid.horizon for choice in kept}
    present = grid.with_costs({rank: g.costs for rank, g in enumerate(grid.generators) if rank not in silent})
    try:
        return solve_general(present, kept, Clock(time_limit_s, progress, stop), in_force, gap)
    except InputError as error:  # flows are undefined
        raise RunError(str(error)) from None


def general_violations(schedule: Schedule) -> list[str]:
    """Why a general grid's schedule, kept choices included, is infeasible. Needs no costs."""
    listed = set(schedule.choices)
    choices = (*schedule.choices, *(choice for choice in schedule.kept if choice not in listed))
    try:
        return violations(replace(schedule, choices=choices))
    except InputError as error:
        return [str(error)]


def trader(grid: Grid, rank: int, costs: Costs) -> "Trader":
    from coordinator_free.solvers.market.trader.trader import Trader

    return Trader(grid, rank, costs)


def auction(*arguments: Any, **options: Any) -> "Auction":
    from coordinator_free.solvers.market.auction.auction import Auction

    return Auction(*arguments, **options)
