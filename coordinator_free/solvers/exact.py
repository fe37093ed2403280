"""The optimum of a restricted grid, as a transport problem for SciPy and HiGHS.

A maximum flow finds how many demands can be met. Its minimum cut says which demands and line slots
*every* largest schedule fills, so the cost can be minimised with no big penalty for the unserved.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse
from scipy.sparse import csgraph

from coordinator_free.errors import RunError
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.grid.ties import weight

_Integers = NDArray[np.int64]
_MOST_REFINEMENTS = 20
_LARGEST_LP_COST = 10**9
# Simplex slows sharply on large grids with few lines. Crossover puts interior point on a vertex too.
_FEWEST_FOR_INTERIOR_POINT = 20_000


def solve_exact(grid: Grid, kept: Iterable[Choice] = (), in_force: Iterable[Choice] = ()) -> Schedule:
    """The best schedule of the generators whose costs are known, in the room that `kept` leaves.

    Of several that are equally good, it is one that shares most with `in_force`.
    """
    ground = GroundSet(grid)
    occupancy = Occupancy(ground, (choice.element for choice in kept))
    options = [
        Choice(element, cost)
        for rank, generator in enumerate(grid.generators)
        for element, cost in ground.priced(rank, generator.costs).items()
        if occupancy.admits(element)
    ]
    if not options:
        return Schedule(grid, ())
    demands, tails = np.unique([ground.demand(option.element) for option in options], return_inverse=True)
    slots, heads = np.unique([ground.line_slot(option.element) for option in options], return_inverse=True)
    heads += len(demands)
    limits = np.array([1] * len(demands) + [occupancy.room(int(slot)) for slot in slots])
    is_slot = np.arange(len(limits)) >= len(demands)

    reached = _source_side(tails, heads, limits, is_slot)
    usable = np.flatnonzero(reached[tails] == reached[heads])
    slack = np.flatnonzero(reached != is_slot)  # demands that may go unmet, slots that may stay empty
    columns = np.arange(len(usable))
    rows = np.concatenate([tails[usable], heads[usable], slack])
    matrix = sparse.csc_array(
        (np.ones(len(rows)), (rows, np.concatenate([columns, columns, len(usable) + np.arange(len(slack))]))),
        shape=(len(limits), len(usable) + len(slack)),
    )
    costs = [options[index].cost for index in usable]
    if running := {choice.element for choice in in_force}:
        costs = [weight(ground, options[index].cost, options[index].element in running) for index in usable]
    flow = _least_cost_flow(matrix, limits, costs + [0] * len(slack))
    return Schedule(grid, tuple(options[index] for index in usable[flow[: len(usable)] > 0]))


def _source_side(
    tails: _Integers, heads: _Integers, limits: _Integers, is_slot: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Which demands and slots the source still reaches once the flow is at its maximum."""
    nodes = np.arange(len(limits))
    source, sink = len(limits), len(limits) + 1
    starts = np.concatenate([tails, np.where(is_slot, nodes, source)])
    ends = np.concatenate([heads, np.where(is_slot, sink, nodes)])
    capacities = np.concatenate([np.full(len(tails), 2), limits])  # 2: an element is never the cut
    network = sparse.csr_array(
        (capacities.astype(np.int32), (starts.astype(np.int32), ends.astype(np.int32))), shape=(sink + 1,) * 2
    )
    residual = (network - csgraph.maximum_flow(network, source, sink).flow) > 0
    return np.isin(nodes, csgraph.breadth_first_order(residual, source, return_predecessors=False))


def _solve_lp(objective: NDArray[np.float64], matrix: sparse.csc_array, limits: _Integers) -> Any:
    solve = partial(optimize.linprog, objective, A_eq=matrix, b_eq=limits)
    if len(objective) >= _FEWEST_FOR_INTERIOR_POINT:
        # With no limit it can iterate for ever on costs of very different sizes.
        result = solve(method="highs-ipm", options={"maxiter": 200})
        if result.success:
            return result
    return solve(method="highs-ds")


def _least_cost_flow(matrix: sparse.csc_array, limits: _Integers, costs: list[int]) -> _Integers:
    """Minimise costs @ x with matrix @ x = limits, to the last millionth.

    HiGHS works in floating point. So its duals are subtracted from the costs in whole numbers, which
    leaves the optimum where it was, until those reduced costs prove the flow optimal exactly.
    """
    reduced = np.array(costs, dtype=object)
    ceiling = max(abs(cost) for cost in costs)
    for _ in range(_MOST_REFINEMENTS):
        scale = max(1.0, ceiling / _LARGEST_LP_COST)
        objective = np.minimum(reduced, ceiling).astype(float) / scale
        result = _solve_lp(objective, matrix, limits)
        if not result.success:
            break
        flow: _Integers = np.rint(result.x).astype(np.int64)
        duals = np.array([round(dual * scale) for dual in result.eqlin.marginals.tolist()], dtype=object)
        reduced -= np.add.reduceat(duals[matrix.indices], matrix.indptr[:-1])
        error = max(-reduced.min(), np.abs(reduced[flow > 0]).max())
        if error == 0:
            return flow
        ceiling = 2 * error * len(limits)  # no cycle can gain from an element dearer than this
    raise RunError(f"HiGHS could not prove an optimum ({result.message}); try costs in a larger unit")
