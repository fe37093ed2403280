"""Everything that a name stands for in a grid, explained."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from coordinator_free.errors import InputError, RunError
from coordinator_free.explain import area, general, generator, line
from coordinator_free.explain.answer import Finding, demands
from coordinator_free.explain.comparison import Solver
from coordinator_free.explain.plant import explain_plant
from coordinator_free.explain.shedding import explain_supply
from coordinator_free.files.fields import clean_name
from coordinator_free.grid.costs import as_number
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.spans import period
from coordinator_free.grid.units import money
from coordinator_free.solvers.gathered import solve_gathered
from coordinator_free.solvers.verification import judge
from coordinator_free.wording import suggest

EXPLANATION_FORMAT = 1


@dataclass(frozen=True)
class Explanation:
    name: str
    optimum: Schedule
    findings: dict[str, Finding]  # by the kind of thing that has the name
    proven: bool = True  # only a timed grid's schedule is explained without a proof

    @property
    def heading(self) -> str:
        grid, served = self.optimum.grid, self.optimum.served
        if grid.has_plants:
            dispatch, which = dispatch_of(self.optimum), "the optimum" if self.proven else "this schedule"
            energy = dispatch.unit.energy(dispatch.served_wh)
            subject = f"{grid.name}, {period(grid)}" if grid.rolling else grid.name
            return f"{subject}: {which} serves {energy} at cost {money(self.optimum.total)}."
        return f"{grid.name}: the optimum serves {demands(grid, served)} at cost {self.optimum.cost}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": EXPLANATION_FORMAT,
            "grid": self.optimum.grid.name,
            "name": self.name,
            "digest": self.optimum.digest,
            "served": self.optimum.served,
            "cost": as_number(self.optimum.total),
            "proven": self.proven,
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
    gap: float | None = None,
) -> Explanation:
    """Explain `schedule`, or else the one that `solve` finds. All costs are needed.

    It must be optimal, but for the areas and plants of a timed grid, where much can be read off any schedule.
    """

    def solve(changed: Grid) -> Schedule:
        if not (result := solve_gathered(changed, (), time_limit_s, progress, gap=gap)).proven:
            raise RunError(
                f"no optimum was proven in {time_limit_s:g} s, and answers need one; raise the time limit"
            )
        return result

    name = clean_name(name)
    places = _places(grid, name)
    needs_proof = not grid.has_plants or not places.keys() <= {"area", "generator"}
    if schedule is not None:
        proven = _is_optimal(schedule, time_limit_s, gap, needs_proof)
    else:
        schedule = solve(grid) if needs_proof else solve_gathered(grid, (), time_limit_s, progress, gap=gap)
        proven = schedule.proven
    findings = {kind: _finding(schedule, kind, n, solve, proven) for kind, n in places.items()}
    return Explanation(name, schedule, findings, proven)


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


def _is_optimal(schedule: Schedule, time_limit_s: float, gap: float | None, needs_proof: bool) -> bool:
    if schedule.kept:
        cause = "silent holders keep some of its slots"
    elif (verdict := judge(schedule, (), time_limit_s, gap=gap)) or (verdict.feasible and not needs_proof):
        return bool(verdict)
    else:
        cause = verdict.problems[0]
    raise InputError(f"--schedule: is not a proven optimum ({cause}); leave it out to explain one")


def _finding(optimum: Schedule, kind: str, index: int, solve: Solver, proven: bool) -> Finding:
    if optimum.grid.has_plants and kind in ("area", "generator"):
        way = explain_supply if kind == "area" else explain_plant
        return way(optimum, index, solve if proven else None)
    if kind == "line":
        return line.explain_line(optimum, index, solve)
    if optimum.grid.general:
        ways: dict[str, Callable[[Schedule, int, Solver], Finding]] = {
            "area": general.explain_area,
            "generator": general.explain_generator,
            "branch": general.explain_branch,
        }
        return ways[kind](optimum, index, solve)
    return (
        area.explain_area(optimum, index) if kind == "area" else generator.explain_generator(optimum, index)
    )
