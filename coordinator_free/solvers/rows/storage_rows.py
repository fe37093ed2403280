"""A store's energy from slot to slot, in MWh at each slot's end."""

import math

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Storage
from coordinator_free.solvers.program import Program, Terms, scaled
from coordinator_free.solvers.rows.unit import Slack, Unit


def add_storage(
    program: Program, grid: Grid, storage: Storage, units: dict[int, Unit], slack: Slack | None
) -> None:
    hours, kept = grid.slot_hours, storage.retention(grid.slot_hours)
    least, most, initial = storage.min_wh / SCALE, storage.max_wh / SCALE, storage.initial_wh / SCALE
    rates = {1: hours / storage.discharge_efficiency, -1: -hours * storage.charge_efficiency}
    may_be_low = initial < least or (slack is not None and kept < 1 and least > 0)
    earlier: Terms = []
    for slot in range(grid.horizon):
        stored, unit = program.column(0 if may_be_low else least, max(most, initial)), units.get(slot)
        flows = dict(unit.directions(program)) if unit else {}
        used = [term for sign, amount in flows.items() for term in scaled(amount, rates[sign])]
        carried = 0 if slot else initial * kept
        program.row([(stored, 1), *earlier, *used], carried, carried)
        earlier = [(stored, -kept)]
        if slack is not None and may_be_low and initial >= least:
            _at_least(program, stored, least, slack)
        if unit is None:
            continue
        spare = [(stored, 1.0), *scaled(unit.reserve, -rates[1])]
        low, high = (limit / SCALE for limit in unit.limits_w)
        if may_be_low:  # below its minimum it neither gives nor holds reserve
            within = program.binary()
            program.row([*spare, (within, -least)], least=0)
            program.row([*flows.get(1, ()), *unit.reserve, (within, min(low, 0) - max(high, 0))], most=0)
        elif unit.reserve:
            program.row(spare, least=least)
        if initial > most and -1 in flows:  # above its maximum it does not charge
            within = program.binary()
            program.row([(stored, 1), (within, initial - most)], most=initial)
            program.row([*flows[-1], (within, low)], most=0)
    _at_least(program, stored, storage.final_wh / SCALE, slack)


def _at_least(program: Program, stored: int, mwh: float, slack: Slack | None) -> None:
    short: Terms = []
    if slack is not None:
        short = [(program.column(0, math.inf), 1)]
        slack.targets += short
    program.row([(stored, 1), *short], least=mwh)
