"""One generator's keys in a window: its file's, under what its inputs have said."""

from collections.abc import Iterable
from typing import Any

from coordinator_free.grid.by_slot import costs_with
from coordinator_free.grid.costs import SCALE, Costs, in_slot
from coordinator_free.grid.model import Grid, short_hash
from coordinator_free.grid.plant import Storage
from coordinator_free.grid.rolling.cutting import cut, ran_out
from coordinator_free.grid.rolling.inputs import AVAILABLE, OFFERED, Inputs, Setting
from coordinator_free.grid.series import Place

# In this order, since `credit_per_mwh` falls back on `per_mwh`.
_SUBJECTS = {
    "fixed": "the cost",
    "per_mw": "the cost per MW",
    "min_w": "the least output",
    "max_w": "the most output",
    "per_hour": "the hourly cost",
    "per_mwh": "the cost of energy",
    "credit_per_mwh": "the credit for energy",
    "must_run": "must_run",
}


def with_settings(costs: Costs, settings: Iterable[tuple[str, Setting]]) -> Costs:
    changes: dict[str, Any] = dict(settings)
    of_storage = {field: changes.pop(field) for field in Storage._fields if field in changes}
    if of_storage and costs.plant and costs.plant.storage:
        changes["storage"] = costs.plant.storage._replace(**of_storage)
    return costs_with(costs, changes)


def field_of(costs: Costs, field: str) -> Any:
    holders = (costs, costs.plant, costs.plant and costs.plant.storage)
    return next((getattr(h, field) for h in holders if h and field in h._fields), None)


def file_hash(grid: Grid, rank: int, field: str) -> str:
    """Of what the file says for a field. An input stands only for as long as this stays the same."""
    generator, field = grid.generators[rank], "fixed" if field == OFFERED else field
    assert generator.costs
    return short_hash(
        [field_of(generator.costs, field), grid.series.get(Place("generator", generator.name, field))]
    )


def own_keys(window: Grid, rank: int, inputs: Inputs) -> tuple[Costs, list[str]]:
    """`window` is the rolling grid itself, with the window's start."""
    name, costs = window.generators[rank].name, window.generators[rank].costs
    assert costs
    costs, warnings = with_settings(costs, inputs.settings), []
    offered = cut(window, inputs.own.timeline(OFFERED), [SCALE * (c is not None) for c in costs.fixed]).values
    available = cut(window, inputs.own.timeline(AVAILABLE), [SCALE]).values
    for field, subject in _SUBJECTS.items():
        timeline, series = inputs.own.timeline(field), window.series.get(Place("generator", name, field))
        if not timeline and series is None:
            continue
        fixed = costs.plant.credits if costs.plant and field == "credit_per_mwh" else field_of(costs, field)
        scale = SCALE if field == "must_run" else 1
        found = cut(window, timeline, series or [(value or 0) * scale for value in fixed or (0,)])
        warnings += ran_out(window, f"{subject} of {name}", found)
        costs = costs_with(costs, {field: tuple(map(bool, found.values)) if scale > 1 else found.values})
    slots = range(window.horizon)
    return without(
        costs, window, (t for t in slots if min(in_slot(offered, t), in_slot(available, t)) < SCALE)
    ), warnings


def without(costs: Costs, window: Grid, slots: Iterable[int]) -> Costs:
    """Not available in these slots."""
    if not (closed := set(slots)):
        return costs
    return costs._replace(
        fixed=tuple(None if t in closed else costs.fixed_at(t) for t in range(window.horizon))
    )
