"""Solving a general grid again with one thing changed, and the changes that are worth trying."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from coordinator_free.errors import RunError
from coordinator_free.explain.answer import Finding
from coordinator_free.explain.comparison import Solver, comparison, difference
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Branch, Grid
from coordinator_free.grid.schedule import Schedule

# What a trial's schedule means for the subject: more keys for its JSON, and the end of its sentence.
Outcome = Callable[[Schedule], tuple[dict[str, Any], str]]


class Change(NamedTuple):
    key: str  # in JSON
    words: str
    grid: Grid


def try_each(
    optimum: Schedule, changes: list[Change], solve: Solver | None, outcome: Outcome = lambda _: ({}, "")
) -> Finding:
    """With no `solve`, the schedule is no proven optimum, and a comparison with it would mislead."""
    if solve is None:
        reason = "This schedule is not proven optimal, so the grid is not solved again with changes."
        return Finding({"trials": []}, [reason] if changes else [])
    trials: list[dict[str, Any]] = []
    sentences = []
    for key, words, grid in changes:
        try:
            result = solve(grid)
        except RunError as error:
            if not grid.has_plants:
                raise
            trials.append({"change": key, "error": str(error)})
            sentences.append(f"{words}, {str(error).splitlines()[0].rstrip('.:')}.")
        else:
            facts, ending = outcome(result)
            trials.append({"change": key, **difference(optimum, result), **facts})
            sentences.append(f"{words}, {comparison(optimum, result)}{ending}.")
    return Finding({"trials": trials}, sentences)


def costing(grid: Grid, rank: int, costs: Costs) -> Grid:
    return grid.with_costs({r: costs if r == rank else g.costs for r, g in enumerate(grid.generators)})


def relaxations(grid: Grid) -> Iterator[Change]:
    """Each kind of shared limit that the grid has, lifted."""
    if (branches := tuple(map(_unlimited, grid.branches))) != grid.branches:
        yield Change("no-branch-limits", "With no limits on branches", replace(grid, branches=branches))
    if grid.conflicts:
        yield Change("no-conflicts", "With no conflicts", replace(grid, conflicts=()))
    if grid.lines:
        lines = tuple(replace(line, units=len(grid.generators)) for line in grid.lines)
        yield Change("no-line-limits", "With no limits on lines", replace(grid, lines=lines))
    if any(grid.reserve_w):
        yield Change("no-reserve", "With no reserve", replace(grid, reserve_w=()))


def _unlimited(branch: Branch) -> Branch:
    return replace(branch, rating_w=None, min_angle_deg=None, max_angle_deg=None)
