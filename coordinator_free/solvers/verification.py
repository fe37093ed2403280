"""Whether a schedule is feasible, rightly priced and optimal."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from coordinator_free.grid.costs import as_text
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.schedule import Schedule, price
from coordinator_free.solvers.feasibility import violations
from coordinator_free.solvers.gathered import general_violations, solve_gathered

VERDICT_FORMAT = 1


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. It is true when the schedule is feasible and proven optimal."""

    feasible: bool
    optimal: bool | None  # None: the schedule is infeasible, or the time ran out before a proof
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.feasible and self.optimal is True

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": VERDICT_FORMAT,
            "feasible": self.feasible,
            "optimal": self.optimal,
            "problems": list(self.problems),
            "notes": list(self.notes),
        }


def judge(
    schedule: Schedule,
    misstatements: Sequence[str],
    time_limit_s: float,
    progress: Callable[[str], None] | None = None,
) -> Verdict:
    """Generators with kept choices are silent: they offer nothing else, and their costs do not count."""
    grid = schedule.grid
    kept = {choice.element for choice in schedule.kept}
    own = replace(
        schedule, choices=tuple(choice for choice in schedule.choices if choice.element not in kept)
    )
    faults = general_violations(schedule) if grid.general else violations(schedule) or list(_intrusions(own))
    if problems := (*faults, *_mispriced(own), *misstatements):
        return Verdict(False, None, problems)
    silent = {element // grid.horizon for element in kept}
    present = grid.with_costs({r: g.costs for r, g in enumerate(grid.generators) if r not in silent})
    best = solve_gathered(present, schedule.kept, time_limit_s, progress)
    notes = ("optimality is judged around the choices that silent holders keep",) if kept else ()
    if best.served > own.served:
        problem = (
            f"it serves {schedule.served}, but {schedule.served + best.served - own.served} can be served"
        )
    elif best.served == own.served and best.total < own.total - _cost_tolerance(best):
        least = as_text(schedule.total - own.total + best.total)
        problem = f"it costs {schedule.cost}, but as many can be served for {least}"
    elif not best.proven:
        problem = f"nothing better was found in {time_limit_s:g} s, but no proof either; raise the time limit"
        return Verdict(True, None, (problem,), notes)
    else:
        return Verdict(True, True, (), notes)
    return Verdict(True, False, (problem,), notes)


def _cost_tolerance(best: Schedule) -> int:
    """None where costs are exact. With MW, one part in a million, for the solver and for whole watts."""
    return 10 + sum(abs(choice.cost) for choice in best.choices) // 10**6 if best.grid.metered else 0


def _intrusions(own: Schedule) -> Iterator[str]:
    """Kept choices that contradict one another are not all on, yet each still bars its line and area."""
    ground = GroundSet(own.grid)
    occupancy = Occupancy(ground, (choice.element for choice in own.kept))
    for choice in own.choices:
        if not occupancy.try_add(choice.element):
            name = own.grid.generators[ground.owner(choice.element)].name
            yield f"{name} takes a line or an area that a silent holder keeps"


def _mispriced(schedule: Schedule) -> Iterator[str]:
    grid = schedule.grid
    for choice in schedule.choices:
        rank, start = divmod(choice.element, grid.horizon)
        if start + grid.generators[rank].delay >= grid.horizon:
            continue
        name, listed = grid.generators[rank].name, price(grid, choice)
        if listed is None:
            yield f"{name} is not available for a start at {start}"
        elif listed != choice.cost:
            yield f"{name}, started at {start}, costs {as_text(listed)} and not {as_text(choice.cost)}"
