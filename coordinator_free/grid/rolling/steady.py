"""A plan is not replaced for a saving within the gap.

A solver may return any of many plans that cost nearly the same. Taking each as it comes would move a start
back and forth, and change outputs, for nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import Costs, in_slot
from coordinator_free.grid.model import Grid
from coordinator_free.grid.own_check import breaches
from coordinator_free.grid.rolling.own_data import without
from coordinator_free.grid.schedule import Choice, Schedule

_Rows = Mapping[int, Choice]  # one generator's, by slot


def steady_plan(
    window: Grid,
    in_force: Iterable[Choice],
    covered: int,
    solve: Callable[[Grid], Schedule],
    gap: float,
) -> Schedule:
    """The plan in force, carried on to the window's end, unless `solve` saves more than the share `gap`.

    `in_force` is numbered as in this window, and speaks for its first `covered` slots. Where its outputs will
    no longer do, its starts and stops may still stay. `solve` is called up to three times, first with
    `window`, and only that call's RunError is passed on.
    """
    best = solve(window)
    if not window.general or covered <= 0:  # a restricted grid has no gap, and its solver keeps ties itself
        return best
    old, new = (_by_rank(window, choices, covered) for choices in (in_force, best.choices))
    for narrowed in _narrowed(window, old, new, covered):
        with suppress(RunError):
            steady = replace(
                solve(narrowed), grid=best.grid, bound=best.bound, unproven=best.unproven, prices=best.prices
            )
            if _will_do(window, steady, best, gap):
                return steady
    return best


def _by_rank(window: Grid, choices: Iterable[Choice], slots: int) -> dict[int, dict[int, Choice]]:
    """Of the generators that take part."""
    rows: dict[int, dict[int, Choice]] = defaultdict(dict)
    for choice in choices:
        rank, slot = divmod(choice.element, window.horizon)
        if slot < slots:
            rows[rank][slot] = choice
    return {rank: rows[rank] for rank, generator in enumerate(window.generators) if generator.costs}


def _narrowed(
    window: Grid, old: Mapping[int, _Rows], new: Mapping[int, _Rows], covered: int
) -> Iterator[Grid]:
    """Windows in which the plan in force has to stay: first whole, then only its starts and stops."""
    costs = {rank: own for rank in old if (own := window.generators[rank].costs)}
    switched = {rank: _with_switching(window, own, old[rank], covered) for rank, own in costs.items()}
    if window.has_plants and _shared_out_anew(old, new, covered):
        yield window.with_costs(
            {rank: _with_outputs(window, own, old[rank]) for rank, own in switched.items()}
        )
    moved = [
        rank for rank, own in costs.items() if _is_switched(own) and old[rank].keys() != new[rank].keys()
    ]
    if moved:
        yield window.with_costs(costs | {rank: switched[rank] for rank in old if _is_switched(costs[rank])})


def _shared_out_anew(old: Mapping[int, _Rows], new: Mapping[int, _Rows], covered: int) -> bool:
    """Whether the outputs differ, but not their sums. Where demand has changed, the old ones cannot stay."""
    before, after = (
        [[rows[slot].watts if slot in rows else 0 for rows in plan.values()] for slot in range(covered)]
        for plan in (old, new)
    )
    return before != after and list(map(sum, before)) == list(map(sum, after))


def _is_switched(costs: Costs) -> bool:
    """False for a plant such as PV or a battery, to which being off is just an output of 0."""
    if (plant := costs.plant) is None:
        return True
    standing = any((*costs.fixed, *plant.per_hour)) or max(plant.min_w, default=0) > 0
    return standing or plant.minds_switching


def _with_switching(window: Grid, costs: Costs, rows: _Rows, covered: int) -> Costs:
    slots = range(window.horizon)
    costs = without(costs, window, (slot for slot in slots[:covered] if slot not in rows))
    if costs.plant is None:
        return costs
    must_run = tuple(slot in rows or bool(in_slot(costs.plant.must_run, slot)) for slot in slots)
    return costs._replace(plant=costs.plant._replace(must_run=must_run))


def _with_outputs(window: Grid, costs: Costs, rows: _Rows) -> Costs:
    """Each keeps the room for its reserve."""
    plant = costs.plant
    assert plant
    limits = [
        (rows[slot].watts, rows[slot].watts + rows[slot].reserve_w)
        if slot in rows
        else (in_slot(plant.min_w, slot), in_slot(plant.max_w, slot))
        for slot in range(window.horizon)
    ]
    min_w, max_w = zip(*limits, strict=True)
    return costs._replace(plant=plant._replace(min_w=min_w, max_w=max_w))


def _will_do(window: Grid, steady: Schedule, best: Schedule, gap: float) -> bool:
    """Narrowing overrules a generator's own rules, so the result is checked against the real ones."""
    if steady.total - best.total > gap * abs(best.total) or not set(steady.warnings) <= set(best.warnings):
        return False
    if steady.reached < best.reached:
        return False
    return _broken(window, steady) <= _broken(window, best)


def _broken(window: Grid, schedule: Schedule) -> set[str]:
    return {
        breach.text
        for rank, rows in _by_rank(window, schedule.choices, window.horizon).items()
        if (costs := window.generators[rank].costs)
        for breach in breaches(window, rank, costs, rows.values())
    }
