"""The optimum that keeps most of what is running, by NetworkX in whole numbers."""

from dataclasses import replace

from coordinator_free.grid.costs import Costs
from tests.support.grids import network_simplex

_MORE_THAN_CAN_RUN = 10**6


def steadiest(grid, running):
    """(served, cost in millionths, how many of the elements in `running` stay on)."""

    def favoured(rank, g):
        shift = g.delay if grid.serve == "every-slot" else 0
        costs = ((time, g.costs.fixed[time % len(g.costs.fixed)]) for time in range(grid.horizon))
        stays = [
            time >= shift and rank * grid.horizon + time - shift in running for time in range(grid.horizon)
        ]
        return Costs(tuple(None if c is None else c * _MORE_THAN_CAN_RUN - stays[time] for time, c in costs))

    members = (replace(g, costs=g.costs and favoured(rank, g)) for rank, g in enumerate(grid.generators))
    served, total = network_simplex(replace(grid, generators=tuple(members)))
    cost, kept = divmod(-total, _MORE_THAN_CAN_RUN)
    return served, -cost, kept


def measured(schedule, running):
    return schedule.served, schedule.total, sum(choice.element in running for choice in schedule.choices)
