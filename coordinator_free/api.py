"""`solve`, `verify` and `check` for Python callers. The commands of the same names print their results."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, get_args

from coordinator_free.errors import InputError
from coordinator_free.files.grid_file import load_grid, read_grid, require_costs
from coordinator_free.files.schedule_file import read_schedule
from coordinator_free.grid.classification import Classification, classify
from coordinator_free.grid.limits import TIME_LIMIT_S, read_gap
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.wording import suggest

if TYPE_CHECKING:
    from coordinator_free.solvers.verification import Verdict

Method = Literal["exact", "greedy", "area-greedy"]
GridSource = Grid | str | os.PathLike[str] | Mapping[str, Any]


def solve(
    grid: GridSource,
    method: Method = "exact",
    *,
    time_limit_s: float = TIME_LIMIT_S,
    progress: Callable[[str], None] | None = None,
    gap: float | str | None = None,
) -> Schedule:
    """Schedule a grid in this process. Of a rolling grid, it schedules the window at its start or else now.

    The time limit, `progress` and `gap` apply to general grids. The search ends once the cost is within
    `gap` of its bound, as 0.005 or "0.5%"; if the time ends it first, the schedule is not `proven`.
    Raises InputError for a bad grid, and RunError if no schedule was found.
    """
    if method not in get_args(Method):
        raise InputError(f"method: {method!r} is unknown; {suggest(str(method), get_args(Method))}")
    check_time_limit(time_limit_s)
    share, (grid, warnings) = read_gap(gap), window_at(with_all_costs(grid))
    if grid.general:
        if method != "exact":
            raise InputError(
                f"method: {method} is for restricted grids, and {grid.name!r} is general; use exact"
            )
        from coordinator_free.solvers.clock import Clock
        from coordinator_free.solvers.general import solve_general

        found = solve_general(grid, (), Clock(time_limit_s, progress), gap=share)
        return replace(found, warnings=(*warnings, *found.warnings))
    if method == "exact":
        from coordinator_free.solvers.exact import solve_exact

        return solve_exact(grid)
    from coordinator_free.solvers.greedy import solve_area_greedy, solve_greedy

    return solve_greedy(grid) if method == "greedy" else solve_area_greedy(grid)


def verify(
    grid: GridSource,
    schedule: Schedule | str | os.PathLike[str],
    *,
    time_limit_s: float = TIME_LIMIT_S,
    progress: Callable[[str], None] | None = None,
    gap: float | str | None = None,
) -> "Verdict":
    """Check a schedule, or a file of its JSON, for feasibility and for optimality to within `gap`."""
    from coordinator_free.solvers.verification import judge

    check_time_limit(time_limit_s)
    share, grid = read_gap(gap), with_all_costs(grid)
    if isinstance(schedule, Schedule):
        if schedule.grid.fingerprint != grid.fingerprint:
            raise InputError(f"the schedule was made for another grid than {grid.name!r}; pass that grid")
        window, _ = window_at(grid, schedule.grid.start_s)
        return judge(replace(schedule, grid=window), (), time_limit_s, progress, share)
    stated = read_schedule(grid, schedule)
    verdict = judge(stated.schedule, stated.misstatements, time_limit_s, progress, share)
    if grid.rolling and not verdict:
        note = "it is held against the file alone, and live agents also plan from inputs and from what ran"
        return replace(verdict, notes=(*verdict.notes, note))
    if verdict.feasible and stated.digest not in (None, stated.schedule.digest):
        note = "the digest is not this schedule's: the file or the grid has changed since it was written"
        return replace(verdict, notes=(*verdict.notes, note))
    return verdict


def check(grid: GridSource) -> Classification:
    """Validate and classify a grid, whose costs may be left out. Raises InputError with every problem."""
    loaded = grid if isinstance(grid, Grid) else read_grid(grid)
    window, warnings = window_at(loaded)
    found = classify(window)
    return replace(found, warnings=(*loaded.cautions, *found.warnings, *warnings))


def with_all_costs(grid: GridSource, start: str | None = None) -> Grid:
    if isinstance(grid, Grid):
        return require_costs(grid, f"grid {grid.name!r}")
    return require_costs(
        load_grid(grid, start=start), "the grid" if isinstance(grid, Mapping) else os.fspath(grid)
    )


def window_at(grid: Grid, instant_s: int | None = None) -> tuple[Grid, list[str]]:
    """Any grid but a rolling one is its own window."""
    if not grid.rolling:
        return grid, []
    from coordinator_free.grid.rolling.first_window import first_window

    return first_window(grid, next(s for s in (instant_s, grid.start_s, time.time()) if s is not None))


def check_time_limit(seconds: float) -> None:
    if not seconds > 0:
        raise InputError(f"time limit: is {seconds}; use a number of seconds above 0")
