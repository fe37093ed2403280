"""What agents on the `gather` search need from the central solvers."""

from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.solvers.exact import solve_exact


def solve_gathered(grid: Grid, kept: tuple[Choice, ...], time_limit_s: float) -> Schedule:
    """The best choices for the generators whose costs `grid` holds, around what silent holders keep.

    The result's `choices` leave `kept` out. Raises RunError when no schedule fits around them.
    """
    return solve_exact(grid, kept)


def general_violations(schedule: Schedule) -> list[str]:
    """Why a general grid's schedule, kept choices included, is infeasible. Needs no costs."""
    raise NotImplementedError
