"""Answers on a general grid, each from solving it again with one thing changed.

An integer program has no prices, so no set of rivals or threshold of cost can be read off its optimum.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from coordinator_free.explain.answer import Finding
from coordinator_free.explain.capacity import capacity_for
from coordinator_free.explain.line import Solver, comparison, difference
from coordinator_free.grid.costs import SCALE, Costs, as_text
from coordinator_free.grid.model import Branch, Grid
from coordinator_free.grid.schedule import Schedule, describe
from coordinator_free.grid.spans import slot_ranges
from coordinator_free.solvers.report import schedule_document
from coordinator_free.wording import list_names

_Change = tuple[str, str, Grid]  # its key in JSON, its words, and the changed grid


def explain_area(optimum: Schedule, index: int, solve: Solver) -> Finding:
    grid, name = optimum.grid, optimum.grid.areas[index].name

    def served(schedule: Schedule) -> list[int]:
        if schedule.met is None:  # without its conflicts, the grid is a restricted one
            return sorted(row["slot"] for row in schedule.to_dict()["on"] if row["area"] == name)
        return [demand % grid.horizon for demand in schedule.met if demand // grid.horizon == index]

    suppliers = dict.fromkeys(
        describe(grid, choice)["generator"] for choice in optimum.choices if index in dict(choice.supply)
    )
    source = f"by {list_names(suppliers)}" if suppliers else "with no generator's output"
    slots, wanted = served(optimum), grid.horizon if grid.serve == "every-slot" else 1
    sentences = [
        f"{name} is {_state(grid, slots, 'served', 'unserved')}" + (f", {source}." if slots else ".")
    ]
    lacking = sorted(set(range(grid.horizon)) - set(slots)) if len(slots) < wanted else []
    capacity = capacity_for(grid, index, lacking if grid.metered else [])
    sentences += capacity.sentences
    changes = [*_relaxations(grid), *_without_minimums(grid)] if lacking else []
    trials = _try(optimum, changes, solve, served, ("served", "unserved"))
    sentences += trials.sentences
    if lacking:
        sentences.append("This grid is general, so no set of competing areas is given.")
    return Finding({"slots": slots, "suppliers": list(suppliers)} | capacity.facts | trials.facts, sentences)


def explain_generator(optimum: Schedule, rank: int, solve: Solver) -> Finding:
    grid, generator = optimum.grid, optimum.grid.generators[rank]

    def on(schedule: Schedule) -> list[int]:
        starts = (c.element % grid.horizon for c in schedule.choices if c.element // grid.horizon == rank)
        return [start + generator.delay for start in starts]

    def costing(costs: Costs) -> Grid:
        return grid.with_costs({r: costs if r == rank else g.costs for r, g in enumerate(grid.generators)})

    own = [choice for choice in optimum.choices if choice.element // grid.horizon == rank]
    state = f"{generator.name} is {_state(grid, on(optimum), 'on', 'off')}"
    if own:
        power = f", with up to {as_text(max(choice.watts for choice in own))} MW" if grid.metered else ""
        state += f"{power}, at cost {as_text(sum(choice.cost for choice in own))} in all"
        changes = [("without-it", "Without it", costing(Costs((None,))))]
    else:
        fixed = generator.costs.fixed if generator.costs else ()
        free = costing(Costs(tuple(None if cost is None else 0 for cost in fixed)))
        changes = [("free", "If it cost nothing", free), *_relaxations(grid)]
    trials = _try(optimum, changes, solve, on, None if own else ("on", "off"))
    sentences = [f"{state}.", *trials.sentences, "This grid is general, so no threshold of cost is given."]
    return Finding(
        {"slots": on(optimum), "choices": [describe(grid, c) for c in own]} | trials.facts, sentences
    )


def explain_branch(optimum: Schedule, index: int, solve: Solver) -> Finding:
    grid, branch = optimum.grid, optimum.grid.branches[index]
    flows = [flow for flow in schedule_document(optimum)["flows"] if flow["branch"] == branch.name]
    peak = max(flows, key=lambda flow: abs(flow["mw"]))
    rating = "no rating" if branch.rating_w is None else f"a rating of {as_text(branch.rating_w)} MW"
    when = f", in slot {peak['slot']}" if grid.horizon > 1 else ""
    state = (
        f"{branch.name} has {rating}, and carries up to {as_text(round(abs(peak['mw']) * SCALE))} MW{when}."
    )

    def rated(watts: int | None) -> Grid:
        branches = (replace(b, rating_w=watts) if b is branch else b for b in grid.branches)
        return replace(grid, branches=tuple(branches))

    changes: list[_Change] = []
    if branch.rating_w is not None:
        changes = [
            ("one-more-mw", "With 1 MW more", rated(branch.rating_w + SCALE)),
            ("no-rating", "With no rating", rated(None)),
        ]
    trials = _try(optimum, changes, solve)
    return Finding({"flows": flows} | trials.facts, [state, *trials.sentences])


def _relaxations(grid: Grid) -> Iterator[_Change]:
    """Each kind of limit that the grid has, lifted."""
    if (branches := tuple(map(_unlimited, grid.branches))) != grid.branches:
        yield "no-branch-limits", "With no limits on branches", replace(grid, branches=branches)
    if grid.conflicts:
        yield "no-conflicts", "With no conflicts", replace(grid, conflicts=())
    if grid.lines:
        lines = tuple(replace(line, units=len(grid.generators)) for line in grid.lines)
        yield "no-line-limits", "With no limits on lines", replace(grid, lines=lines)


def _without_minimums(grid: Grid) -> Iterator[_Change]:
    lowered = tuple(replace(g, min_w=tuple(min(0, watts) for watts in g.min_w)) for g in grid.generators)
    if lowered != grid.generators:
        yield "no-minimums", "With no minimum outputs", replace(grid, generators=lowered)


def _unlimited(branch: Branch) -> Branch:
    return replace(branch, rating_w=None, min_angle_deg=None, max_angle_deg=None)


def _try(
    optimum: Schedule,
    changes: list[_Change],
    solve: Solver,
    slots_of: Callable[[Schedule], list[int]] | None = None,
    states: tuple[str, str] | None = None,
) -> Finding:
    trials: list[dict[str, Any]] = []
    sentences = []
    for key, words, grid in changes:
        result = solve(grid)
        slots = slots_of(result) if slots_of else []
        trials.append(
            {"change": key, **difference(optimum, result), **({"slots": slots} if slots_of else {})}
        )
        outcome = f", and it would be {_state(grid, slots, *states)}" if states else ""
        sentences.append(f"{words}, {comparison(optimum, result)}{outcome}.")
    return Finding({"trials": trials}, sentences)


def _state(grid: Grid, slots: list[int], yes: str, no: str) -> str:
    if not slots or grid.horizon == 1:
        return yes if slots else no
    return f"{yes} in {slot_ranges(slots)}"
