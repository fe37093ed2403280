"""Everything that a name stands for in a grid, explained."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from coordinator_free.errors import InputError, RunError
from coordinator_free.explain import area, general, generator, line
from coordinator_free.explain.answer import Finding, demands
from coordinator_free.files.fields import clean_name
from coordinator_free.grid.costs import as_number
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.gathered import solve_gathered
from coordinator_free.solvers.verification import judge
from coordinator_free.wording import suggest

EXPLANATION_FORMAT = 1


@dataclass(frozen=True)
class Explanation:
    name: str
    optimum: Schedule
    findings: dict[str, Finding]  # by the kind of thing that has the name

    @property
    def heading(self) -> str:
        grid, served = self.optimum.grid, self.optimum.served
        return f"{grid.name}: the optimum serves {demands(grid, served)} at cost {self.optimum.cost}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": EXPLANATION_FORMAT,
            "grid": self.optimum.grid.name,
            "name": self.name,
            "digest": self.optimum.digest,
            "served": self.optimum.served,
            "cost": as_number(self.optimum.total),
            "answers": [
                {"kind": kind, **facts, "text": sentences}
                for kind, (facts, sentences) in self.findings.items()
            ],
        }


def explain(
    grid: Grid,
    name: str,
    time_limit_s: float,
    schedule: Schedule | None = None,
    progress: Callable[[str], None] | None = None,
) -> Explanation:
    """Explain `schedule`, which must be optimal, or else the one that `solve` finds. All costs are needed."""

    def solve(changed: Grid) -> Schedule:
        if not (result := solve_gathered(changed, (), time_limit_s, progress)).proven:
            raise RunError(
                f"no optimum was proven in {time_limit_s:g} s, and answers need one; raise the time limit"
            )
        return result

    name = clean_name(name)
    places = _places(grid, name)
    if schedule is not None:
        _require_optimal(schedule, time_limit_s)
    optimum = schedule or solve(grid)
    return Explanation(name, optimum, {kind: _finding(optimum, kind, n, solve) for kind, n in places.items()})


def _places(grid: Grid, name: str) -> dict[str, int]:
    known = {
        "area": [entry.name for entry in grid.areas],
        "generator": [entry.name for entry in grid.generators],
        "line": [entry.name for entry in grid.lines],
        "branch": [entry.name for entry in grid.branches],
    }
    if places := {kind: names.index(name) for kind, names in known.items() if name in names}:
        return places
    if any(bus.name == name for bus in grid.buses):
        raise InputError(
            f"{name!r} is a bus, which has no explanation; name its area, a generator or a branch"
        )
    candidates = [candidate for names in known.values() for candidate in names]
    candidates.sort(key=lambda candidate: candidate[:3].casefold() != name[:3].casefold())  # few are tried
    kinds = "area, generator, line or branch" if grid.branches else "area, generator or line"
    raise InputError(f"grid {grid.name!r} has no {kinds} {name!r}; {suggest(name, candidates)}")


def _require_optimal(schedule: Schedule, time_limit_s: float) -> None:
    if schedule.kept:
        cause = "silent holders keep some of its slots"
    elif verdict := judge(schedule, (), time_limit_s):
        return
    else:
        cause = verdict.problems[0]
    raise InputError(f"--schedule: is not a proven optimum ({cause}); leave it out to explain one")


def _finding(optimum: Schedule, kind: str, index: int, solve: line.Solver) -> Finding:
    if kind == "line":
        return line.explain_line(optimum, index, solve)
    if optimum.grid.general:
        ways: dict[str, Callable[[Schedule, int, line.Solver], Finding]] = {
            "area": general.explain_area,
            "generator": general.explain_generator,
            "branch": general.explain_branch,
        }
        return ways[kind](optimum, index, solve)
    return (
        area.explain_area(optimum, index) if kind == "area" else generator.explain_generator(optimum, index)
    )
