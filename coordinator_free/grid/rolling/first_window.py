"""A rolling grid's window at one time, from its file alone: what agents would plan if nothing had run yet."""

from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Plant
from coordinator_free.grid.rolling.history import History
from coordinator_free.grid.rolling.inputs import Inputs
from coordinator_free.grid.rolling.outlook import look_out, window_of
from coordinator_free.grid.rolling.own_window import own_window


def first_window(grid: Grid, instant_s: float) -> tuple[Grid, list[str]]:
    """It begins with the slot that holds this instant. The warnings say what the file does not cover."""
    origin = int(instant_s // grid.slot_s)
    start_s = origin * grid.slot_s
    outlook, warnings = look_out(grid, origin, Inputs().areas)
    costs = {}
    for rank, generator in enumerate(grid.generators):
        if generator.costs:
            history = History.first(generator.costs.plant or Plant(), start_s)
            costs[rank], own = own_window(grid, rank, origin, history, Inputs(), {}, start_s)
            warnings += own
    return window_of(grid, outlook).with_costs(costs), warnings
