"""A generator's own rows of the schedule, from the output that it is awarded."""

import numpy as np

from coordinator_free.grid.costs import Costs, in_slot
from coordinator_free.grid.model import Grid
from coordinator_free.grid.own_check import breaches
from coordinator_free.grid.own_choices import by_slot, settled
from coordinator_free.grid.schedule import Choice, price
from coordinator_free.solvers.market.wire import Award, Bill


def bill_for(grid: Grid, rank: int, costs: Costs, award: Award) -> Bill:
    first, plant = rank * grid.horizon - grid.generators[rank].delay, costs.plant
    rows = enumerate(zip(*(row.tolist() for row in award), strict=True))
    on = {
        slot: Choice(first + slot, 0, ((0, watts),) * (watts != 0), held)
        for slot, (runs, watts, held) in rows
        if runs
    }
    warnings: tuple[str, ...] = ()
    if plant is None:
        priced = grid.with_costs({rank: costs})
        choices = [choice._replace(cost=price(priced, choice) or 0) for choice in on.values()]
        choices = [choice for choice in choices if choice.supply or choice.cost < 0]
    else:
        owed = plant.slots_owed(grid.slot_s) if plant.initial.on else 0
        choices = [
            choice
            for slot, choice in on.items()
            if choice.supply
            or choice.reserve_w
            or plant.minds_switching
            or slot < owed
            or in_slot(plant.must_run, slot)
            or costs.timed_at(slot, 0, grid.slot_s) < (plant.storage is not None)
        ]
        choices = list(settled(grid, rank, costs, choices))
        if grid.rolling:
            warnings = tuple(
                breach.text for breach in breaches(grid, rank, costs, choices) if breach.yielding
            )
    listed, stored_wh, starts = np.zeros((3, grid.horizon), dtype=np.int64)
    money = [0] * grid.horizon
    for slot, choice in by_slot(grid, rank, choices).items():
        listed[slot], money[slot], starts[slot] = 1, choice.cost, choice.starts
        stored_wh[slot] = -1 if choice.stored_wh is None else max(0, choice.stored_wh)
    return Bill(listed, money, stored_wh, starts, warnings)
