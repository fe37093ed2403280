"""What a rolling grid would have done, beside the best that could have been done with hindsight."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import as_number
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.model import Grid
from coordinator_free.grid.own_choices import settled
from coordinator_free.grid.rolling.history import History
from coordinator_free.grid.rolling.own_data import with_settings
from coordinator_free.grid.schedule import Schedule, price
from coordinator_free.replay.operation import Operation, Ran, sides_of, window_at
from coordinator_free.replay.record import Record
from coordinator_free.solvers.gathered import solve_gathered

REPLAY_FORMAT = 1


class Figures(NamedTuple):
    cost: int
    starts: int
    unserved_wh: float
    served: int


class Comparison(NamedTuple):
    """Both schedules are of one timed grid, which spans the replay and has the actual values."""

    ran: Schedule
    hindsight: Schedule | None  # None: none was found in time, and a warning says so

    @property
    def excess(self) -> float | None:
        """The share by which what ran was dearer."""
        if self.hindsight is None or not self.hindsight.total:
            return None
        return (self.ran.total - self.hindsight.total) / abs(self.hindsight.total)

    def to_dict(self) -> dict[str, Any]:
        grid, best = self.ran.grid, self.hindsight
        hindsight = None
        if best:
            bound = None if best.bound is None else as_number(best.bound)
            hindsight = _figures_dict(best) | {"proven": best.proven, "bound": bound}
        return {
            "format": REPLAY_FORMAT,
            "grid": grid.name,
            "from": grid.slot_time(0),
            "to": grid.slot_time(grid.horizon),
            "slots": grid.horizon,
            "ran": _figures_dict(self.ran),
            "hindsight": hindsight,
            "excess": None if self.excess is None else round(self.excess, 9),
            "warnings": list(self.ran.warnings),
        }


def replay(
    record: Record,
    time_limit_s: float,
    gap: float | None,
    progress: Callable[[int], None] = lambda done: None,
) -> Comparison:
    """`progress` hears how many slots have run. The time limit holds for each solve."""
    slots, whole = record.slots, record.with_hindsight()
    operation = Operation(record.forecast, slots.start, time_limit_s, gap)
    span, _ = window_at(sides_of(whole), slots.start, operation.histories)
    runs = []
    for slot in slots:
        runs.append(operation.run(record.known_at(slot), slot))
        progress(len(runs))
    span = replace(_ending_as(span, operation.histories), rolling=False)
    ran = replace(_joined(span, runs), warnings=operation.warnings)
    try:
        elastic = replace(span, rolling=True)
        best = solve_gathered(elastic, (), time_limit_s, in_force=ran.choices, gap=gap)
    except RunError as error:
        return Comparison(
            replace(ran, warnings=(f"there is no optimum with hindsight: {error}", *ran.warnings)), None
        )
    return Comparison(ran, replace(best, grid=span))


def figures_of(schedule: Schedule) -> Figures:
    dispatch = dispatch_of(schedule)
    return Figures(schedule.total, dispatch.starts, dispatch.unserved_wh, schedule.served)


def _figures_dict(schedule: Schedule) -> dict[str, Any]:
    cost, starts, unserved_wh, served = figures_of(schedule)
    figures = {"cost": as_number(cost), "starts": starts, "served": served}
    return figures | ({"shed_mwh": as_number(round(unserved_wh))} if schedule.grid.metered else {})


def _ending_as(span: Grid, histories: Sequence[History]) -> Grid:
    """Hindsight must leave as much in each store as the replay did, or it would win by emptying them."""
    costs = {}
    for rank, (generator, history) in enumerate(zip(span.generators, histories, strict=True)):
        own = generator.costs
        assert own
        storage = own.plant.storage if own.plant else None
        left_wh = history.at(span.slot_start_s(span.horizon) or 0, storage).stored_wh
        costs[rank] = own if left_wh is None else with_settings(own, [("final_wh", int(left_wh))])
    return span.with_costs(costs)


def _joined(span: Grid, runs: Sequence[Ran]) -> Schedule:
    """What ran is priced afresh, at the actual values, whatever the plans made of it."""
    count = span.horizon
    bare = [
        c._replace(element=c.element * count + slot) for slot, ran in enumerate(runs) for c in ran.choices
    ]
    if span.has_plants:
        owners = ((rank, g.costs) for rank, g in enumerate(span.generators) if g.costs)
        choices = [choice for rank, costs in owners for choice in settled(span, rank, costs, bare)]
    else:
        choices = [choice._replace(cost=price(span, choice) or 0) for choice in bare]
    met = (area * count + slot for slot, ran in enumerate(runs) for area in ran.met)
    shed = (s._replace(demand=s.demand * count + slot) for slot, ran in enumerate(runs) for s in ran.shed)
    return Schedule(
        span,
        tuple(sorted(choices)),
        met=tuple(sorted(met)) if span.general else None,
        shed=tuple(sorted(shed)),
        prices=tuple(zip(*(ran.prices for ran in runs), strict=False)),  # none, if any slot has none
    )
