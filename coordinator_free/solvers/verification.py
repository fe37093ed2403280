"""Whether a schedule is feasible, rightly priced and optimal."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import SCALE, as_text
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.limits import TIMED_GAP
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.outcome import percent
from coordinator_free.grid.schedule import Schedule, price
from coordinator_free.solvers.feasibility import plant_violations, violations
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
    gap: float | None = None,
) -> Verdict:
    """Generators with kept choices are silent: they offer nothing else, and their costs do not count."""
    grid = schedule.grid
    kept = {choice.element for choice in schedule.kept}
    own = replace(
        schedule, choices=tuple(choice for choice in schedule.choices if choice.element not in kept)
    )
    faults = general_violations(schedule) if grid.general else violations(schedule) or list(_intrusions(own))
    private = plant_violations(schedule) if grid.has_plants else _mispriced(own)
    if problems := (*faults, *private, *misstatements):
        return Verdict(False, None, problems)
    silent = {element // grid.horizon for element in kept}
    present = grid.with_costs({r: g.costs for r, g in enumerate(grid.generators) if r not in silent})
    gap = (TIMED_GAP if grid.has_plants else None) if gap is None else gap
    deadline = time.monotonic() + time_limit_s
    notes = ("optimality is judged around the choices that silent holders keep",) if kept else ()
    unproven = f"nothing better was found in {time_limit_s:g} s, but no proof either; raise the time limit"
    try:
        best = solve_gathered(present, schedule.kept, time_limit_s, progress, gap=gap)
    except RunError:
        if time.monotonic() < deadline:
            raise
        return Verdict(True, None, (unproven,), notes)
    problem = _beaten(schedule, own, best, gap)
    if gap and not problem and best.proven and not _within(own, best, schedule.total - own.total, gap):
        # Its cost is near the best that was found, but that is itself a gap from the bound.
        best = solve_gathered(present, schedule.kept, max(1, deadline - time.monotonic()), progress, gap=0)
        problem = _beaten(schedule, own, best, gap)
    if problem:
        return Verdict(True, False, (problem,), notes)
    if not best.proven and not (gap and _within(own, best, schedule.total - own.total, gap)):
        return Verdict(True, None, (unproven,), notes)
    return Verdict(
        True, True, (), (*notes, *([f"optimal means within {percent(gap)} of the least cost"] if gap else ()))
    )


def _beaten(schedule: Schedule, own: Schedule, best: Schedule, gap: float | None) -> str | None:
    """Shedding is weighed by its price alone, so a demand that is partly shed counts as served."""
    if best.reached > own.reached:
        return (
            f"it serves {schedule.reached}, but {schedule.reached + best.reached - own.reached} can be served"
        )
    if best.reached < own.reached:
        return None
    least = schedule.total - own.total + best.total
    if schedule.total - least > _cost_tolerance(best) + (gap or 0) * abs(own.total):
        return f"it costs {schedule.cost}, but as many can be served for {as_text(least)}"
    if schedule.bound is not None and schedule.bound > least + _cost_tolerance(best):
        return (
            f"it states a bound of {as_text(schedule.bound)}, but as many can be served for {as_text(least)}"
        )
    return None


def _within(own: Schedule, best: Schedule, kept_cost: int, gap: float) -> bool:
    """Whether the bound that came with `best` proves `own`."""
    if best.bound is None or (best.unproven and best.unproven.measure == "served"):
        return False
    return own.total + kept_cost - best.bound <= gap * abs(own.total) + _cost_tolerance(best)


def _cost_tolerance(best: Schedule) -> int:
    """None where costs are exact. With MW, one part in a million, for the solver and for whole watts."""
    grid = best.grid
    tolerance = 10 + sum(abs(choice.cost) for choice in best.choices) // 10**6 if grid.metered else 0
    # On a small site a watt matters: allow two in each slot, at the slot's dearest price.
    watts: int = sum(2 * max(map(abs, prices)) for prices in zip(*best.prices, strict=True))
    return tolerance + round(watts * grid.slot_hours / SCALE)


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
