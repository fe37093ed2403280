"""`solve`, `verify` and `check` for Python callers. The commands of the same names print their results."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, get_args

from coordinator_free.errors import InputError
from coordinator_free.files.grid_file import load_grid, require_costs
from coordinator_free.files.schedule_file import read_schedule
from coordinator_free.grid.classification import Classification, classify
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.wording import suggest

if TYPE_CHECKING:
    from coordinator_free.solvers.verification import Verdict

Method = Literal["exact", "greedy", "area-greedy"]
GridSource = Grid | str | os.PathLike[str]

DEFAULT_TIME_LIMIT_S = 60.0


def solve(
    grid: GridSource,
    method: Method = "exact",
    *,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    progress: Callable[[str], None] | None = None,
) -> Schedule:
    """Schedule a grid in this process.

    The time limit and `progress` apply to general grids, whose schedule has a `gap` if it is not proven
    optimal. Raises InputError for a bad grid, and RunError if no schedule was found.
    """
    if method not in get_args(Method):
        raise InputError(f"method: {method!r} is unknown; {suggest(str(method), get_args(Method))}")
    check_time_limit(time_limit_s)
    grid = with_all_costs(grid)
    if grid.general:
        if method != "exact":
            raise InputError(
                f"method: {method} is for restricted grids, and {grid.name!r} is general; use exact"
            )
        from coordinator_free.solvers.clock import Clock
        from coordinator_free.solvers.general import solve_general

        return solve_general(grid, (), Clock(time_limit_s, progress))
    if method == "exact":
        from coordinator_free.solvers.exact import solve_exact

        return solve_exact(grid)
    from coordinator_free.solvers.greedy import solve_area_greedy, solve_greedy

    return solve_greedy(grid) if method == "greedy" else solve_area_greedy(grid)


def verify(
    grid: GridSource,
    schedule: Schedule | str | os.PathLike[str],
    *,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    progress: Callable[[str], None] | None = None,
) -> "Verdict":
    """Check a schedule, or a file of its JSON, for feasibility and optimality."""
    from coordinator_free.solvers.verification import judge

    check_time_limit(time_limit_s)
    grid = with_all_costs(grid)
    if isinstance(schedule, Schedule):
        if schedule.grid.fingerprint != grid.fingerprint:
            raise InputError(f"the schedule was made for another grid than {grid.name!r}; pass that grid")
        return judge(replace(schedule, grid=grid), (), time_limit_s, progress)
    stated = read_schedule(grid, schedule)
    verdict = judge(stated.schedule, stated.misstatements, time_limit_s, progress)
    if verdict.feasible and stated.digest not in (None, stated.schedule.digest):
        note = "the digest is not this schedule's: the file or the grid has changed since it was written"
        return replace(verdict, notes=(*verdict.notes, note))
    return verdict


def check(grid: GridSource) -> Classification:
    """Validate and classify a grid, whose costs may be left out. Raises InputError with every problem."""
    return classify(grid if isinstance(grid, Grid) else load_grid(grid))


def with_all_costs(grid: GridSource) -> Grid:
    if isinstance(grid, Grid):
        return require_costs(grid, f"grid {grid.name!r}")
    return require_costs(load_grid(grid), os.fspath(grid))


def check_time_limit(seconds: float) -> None:
    if not seconds > 0:
        raise InputError(f"time limit: is {seconds}; use a number of seconds above 0")
