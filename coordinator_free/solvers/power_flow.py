"""A schedule's DC power flow, worked out from its MW alone.

The solver has flows as unknowns of its program. Here they come from the injections and one sparse
factorisation of the susceptance matrix, so that each can be held against the other.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from coordinator_free.errors import InputError
from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.shed_rules import shed_shares


class DcFlow:
    """An island's first bus takes up any imbalance, of which a feasible schedule has none."""

    def __init__(self, grid: Grid) -> None:
        self.bus_index = index = {bus.name: number for number, bus in enumerate(grid.buses)}
        count = len(grid.branches)
        self._factors = None
        if not count:
            return
        ends = [index[b.from_bus] for b in grid.branches] + [index[b.to_bus] for b in grid.branches]
        incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], count), (np.tile(np.arange(count), 2), ends)), shape=(count, len(index))
        )
        _, islands = csgraph.connected_components(incidence.T @ incidence, directed=False)
        self._free = np.setdiff1d(np.arange(len(index)), np.unique(islands, return_index=True)[1])
        self._incidence = incidence[:, self._free]
        self._susceptance = sparse.diags_array([grid.base_mva / b.reactance for b in grid.branches])
        self._shifts = np.radians([[branch.shift_deg] for branch in grid.branches])
        try:
            self._factors = linalg.splu((self._incidence.T @ self._susceptance @ self._incidence).tocsc())
        except RuntimeError:
            raise InputError(
                f"grid {grid.name!r}: negative reactances cancel positive ones exactly, so flows are "
                "undefined; check the branches with a negative reactance"
            ) from None

    def flows(self, injections_mw: NDArray[np.float64]) -> NDArray[np.float64]:
        """From a row for each bus to a row for each branch, in MW from `from_bus` to `to_bus`."""
        if self._factors is None:
            return np.zeros((0, injections_mw.shape[1]))
        shifted = self._incidence.T @ (self._susceptance @ self._shifts)
        angles = self._factors.solve(injections_mw[self._free] + shifted)
        flows: NDArray[np.float64] = self._susceptance @ (self._incidence @ angles - self._shifts)
        return flows

    def factors(self, branch: int) -> NDArray[np.float64]:
        """For each bus, the MW on this branch for each MW that the bus sends to its island's first."""
        assert self._factors is not None
        pull = (self._susceptance @ self._incidence).tocsr()[[branch]].toarray()[0]
        factors = np.zeros(len(self.bus_index))
        factors[self._free] = self._factors.solve(pull)
        return factors


def branch_flows(schedule: Schedule) -> NDArray[np.float64]:
    """MW, with a row for each branch and a column for each slot."""
    network = DcFlow(schedule.grid)
    return network.flows(_injections(schedule, network.bus_index))


def _injections(schedule: Schedule, index: dict[str, int]) -> NDArray[np.float64]:
    grid = schedule.grid
    watts = np.zeros((len(index), grid.horizon))
    for choice in schedule.choices:
        rank, start = divmod(choice.element, grid.horizon)
        generator = grid.generators[rank]
        watts[index[generator.bus or ""], start + generator.delay] += choice.watts
    slots_served: dict[str | None, list[int]] = {}
    shed: dict[tuple[str | None, int], float] = {
        (grid.areas[area].name, slot): share for (area, slot), share in shed_shares(schedule).items()
    }
    for demand in (*(schedule.met or ()), *(part.demand for part in schedule.shed)):
        slots_served.setdefault(grid.areas[demand // grid.horizon].name, []).append(demand % grid.horizon)
    for number, bus in enumerate(grid.buses):
        for slot in slots_served.get(bus.area, ()):
            demand = in_slot(bus.demand_w, slot)
            watts[number, slot] -= demand * (1 - shed.get((bus.area, slot), 0) * (demand > 0))
    return watts / SCALE
