"""The marginal price of a MWh: the duals of the balances, once it is settled who is on."""

from collections.abc import Sequence

from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.power import Power
from coordinator_free.solvers.rows.model import Model
from coordinator_free.solvers.rows.shared_rows import SlotRows


def prices_of(model: Model, duals: Sequence[float]) -> tuple[tuple[int, ...], ...]:
    """In millionths, for each bus or, with no buses, each area, by slot."""
    power = model.power
    by_slot = [(_at_buses if power.grid.buses else _in_areas)(power, rows, duals) for rows in model.slots]
    return tuple(
        tuple(round(price * SCALE / power.grid.slot_hours) for price in prices)
        for prices in zip(*by_slot, strict=True)
    )


def _in_areas(power: Power, rows: SlotRows, duals: Sequence[float]) -> list[float]:
    """One more MWh never costs more than shedding it."""
    grid = power.grid
    prices = [duals[rows.load_rows[area, 0]] for area in range(len(grid.areas))]
    for area in rows.shed:
        prices[area] = min(
            prices[area], in_slot(grid.areas[area].shed_per_mwh, rows.slot) / SCALE * grid.slot_hours
        )
    return prices


def _at_buses(power: Power, rows: SlotRows, duals: Sequence[float]) -> list[float]:
    """Demand stands in the network's books and in its area's. A bus with none takes its island's dearest."""
    in_areas = {load: duals[row] for load, row in rows.load_rows.items() if rows.loads_w[load] > 0}
    dearest = {island: duals[row] for (_, island), row in rows.load_rows.items()}
    dearest |= {island: dual for (_, island), dual in sorted(in_areas.items(), key=lambda item: item[1])}
    return [
        duals[row] + in_areas.get((power.area_index.get(bus.area or "", -1), island), dearest.get(island, 0))
        for bus, island, row in zip(power.grid.buses, power.bus_island, rows.bus_rows, strict=True)
    ]
