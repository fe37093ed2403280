"""Answers on a general grid, each from solving it again with one thing changed.

An integer program has no prices, so no set of rivals or threshold of cost can be read off its optimum.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from coordinator_free.explain.answer import Finding
from coordinator_free.explain.capacity import capacity_for
from coordinator_free.explain.comparison import Solver
from coordinator_free.explain.trials import Change, Outcome, costing, relaxations, try_each
from coordinator_free.grid.costs import SCALE, Costs, as_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule, describe
from coordinator_free.grid.spans import at, during
from coordinator_free.grid.units import MW, unit_of
from coordinator_free.solvers.report import schedule_document
from coordinator_free.wording import list_names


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
    changes = [*relaxations(grid), *_without_minimums(grid)] if lacking else []
    trials = try_each(optimum, changes, solve, _slots(grid, name, served, ("served", "unserved")))
    sentences += trials.sentences
    if lacking:
        sentences.append("This grid is general, so no set of competing areas is given.")
    return Finding({"slots": slots, "suppliers": list(suppliers)} | capacity.facts | trials.facts, sentences)


def explain_generator(optimum: Schedule, rank: int, solve: Solver) -> Finding:
    grid, generator = optimum.grid, optimum.grid.generators[rank]

    def on(schedule: Schedule) -> list[int]:
        starts = (c.element % grid.horizon for c in schedule.choices if c.element // grid.horizon == rank)
        return [start + generator.delay for start in starts]

    own = [choice for choice in optimum.choices if choice.element // grid.horizon == rank]
    state = f"{generator.name} is {_state(grid, on(optimum), 'on', 'off')}"
    if own:
        power = f", with up to {as_text(max(choice.watts for choice in own))} MW" if grid.metered else ""
        state += f"{power}, at cost {as_text(sum(choice.cost for choice in own))} in all"
        changes = [Change("without-it", "Without it", costing(grid, rank, Costs((None,))))]
    else:
        fixed = generator.costs.fixed if generator.costs else ()
        free = costing(grid, rank, Costs(tuple(None if cost is None else 0 for cost in fixed)))
        changes = [Change("free", "If it cost nothing", free), *relaxations(grid)]
    trials = try_each(
        optimum, changes, solve, _slots(grid, generator.name, on, None if own else ("on", "off"))
    )
    sentences = [f"{state}.", *trials.sentences, "This grid is general, so no threshold of cost is given."]
    return Finding(
        {"slots": on(optimum), "choices": [describe(grid, c) for c in own]} | trials.facts, sentences
    )


def explain_branch(optimum: Schedule, index: int, solve: Solver) -> Finding:
    grid, branch = optimum.grid, optimum.grid.branches[index]
    flows = [flow for flow in schedule_document(optimum)["flows"] if flow["branch"] == branch.name]
    peak = max(flows, key=lambda flow: abs(flow["mw"]))
    unit = unit_of(grid) if grid.timed else MW
    rating = (
        "no rating" if branch.rating_w is None else f"a rating of {unit.exact(branch.rating_w)} {unit.name}"
    )
    when = f", {at(grid, peak['slot'])}" if grid.horizon > 1 else ""
    most = unit.exact(round(abs(peak["mw"]) * SCALE))
    state = f"{branch.name} has {rating}, and carries up to {most} {unit.name}{when}."

    def rated(watts: int | None) -> Grid:
        branches = (replace(b, rating_w=watts) if b is branch else b for b in grid.branches)
        return replace(grid, branches=tuple(branches))

    changes: list[Change] = []
    if branch.rating_w is not None:
        more = Change("one-more-mw", "With 1 MW more", rated(branch.rating_w + SCALE))
        if grid.timed:  # 1 MW may be many times a site's size, and 1 kW is lost in the gap
            more = Change("a-tenth-more", "With a tenth more", rated(round(branch.rating_w * 1.1)))
        changes = [
            more,
            Change("no-rating", "With no rating", rated(None)),
        ]
    trials = try_each(optimum, changes, solve)
    return Finding({"flows": flows} | trials.facts, [state, *trials.sentences])


def _without_minimums(grid: Grid) -> Iterator[Change]:
    lowered = tuple(replace(g, min_w=tuple(min(0, watts) for watts in g.min_w)) for g in grid.generators)
    if lowered != grid.generators:
        yield Change("no-minimums", "With no minimum outputs", replace(grid, generators=lowered))


def _slots(
    grid: Grid, name: str, slots_of: Callable[[Schedule], list[int]], states: tuple[str, str] | None
) -> Outcome:
    def outcome(result: Schedule) -> tuple[dict[str, Any], str]:
        slots = slots_of(result)
        return {"slots": slots}, f", and {name} would be {_state(grid, slots, *states)}" if states else ""

    return outcome


def _state(grid: Grid, slots: list[int], yes: str, no: str) -> str:
    if not slots or grid.horizon == 1:
        return yes if slots else no
    return f"{yes} {during(grid, slots)}"
