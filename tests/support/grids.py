"""Grids with known optima, and two solvers that owe nothing to the product's."""

import itertools
import os
from collections import Counter
from pathlib import Path

import networkx as nx

from coordinator_free import load_grid
from coordinator_free.grid.costs import SCALE, Costs

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
TWELVE_BUS = EXAMPLES / "twelve-bus.toml"

# (served, cost), each found by both HiGHS and OR-Tools; assign100's is OR-Library's.
OPTIMA = {
    "twelve-bus": (3, 12),
    "ieee300-60x30": (20, 564882.87),
    "ieee300-120x45": (30, 479095.94),
    "ieee300-240x45": (30, 421215.87),
    "ieee300-240x30": (30, 379303.79),
    "ieee300-120x30-day": (637, 10582166.83),
}
# It is other people's data, so it stays outside the repository, and is a case only for those who have it.
_ASSIGN100 = Path(os.environ.get("CFREE_OUTSIDE_GRIDS", ROOT.parent / "shared" / "grids")) / "assign100.toml"
if _ASSIGN100.exists():
    OPTIMA["assign100"] = (100, 305)


def reference_grid(name):
    return _ASSIGN100 if name == "assign100" else EXAMPLES / f"{name}.toml"


def options(grid):
    """(demand, line slot, cost) for each way to run a generator, straight from the file's definition."""
    for g in grid.generators:
        for start in range(grid.horizon - g.delay) if g.costs else ():
            slot = start + g.delay
            every = grid.serve == "every-slot"
            cost = g.costs.fixed[(slot if every else start) % len(g.costs.fixed)]
            if cost is not None:
                yield (g.area, slot if every else None), g.line and (g.line, slot), cost


def brute_force(grid):
    """(served, cost in millionths), by trying every combination."""
    units = {line.name: line.units for line in grid.lines}
    ways = {}
    for demand, line_slot, cost in options(grid):
        ways.setdefault(demand, [None]).append((line_slot, cost))
    best = (0, 0)
    for combination in itertools.product(*ways.values()):
        on = [way for way in combination if way]
        load = Counter(line_slot for line_slot, _ in on if line_slot)
        if all(count <= units[line] for (line, _), count in load.items()):
            best = min(best, (-len(on), sum(cost for _, cost in on)))
    return -best[0], best[1]


def network_simplex(grid):
    """(served, cost in millionths), by NetworkX in whole numbers."""
    units = {line.name: line.units for line in grid.lines}
    network = nx.DiGraph()
    network.add_nodes_from(["source", "sink"])
    for index, (demand, line_slot, cost) in enumerate(options(grid)):
        network.add_edge("source", ("demand", demand), capacity=1)
        network.add_edge(("demand", demand), index, capacity=1, weight=cost)
        network.add_edge(index, ("slot", line_slot) if line_slot else "sink", capacity=1)
        if line_slot:
            network.add_edge(("slot", line_slot), "sink", capacity=units[line_slot[0]])
    flow = nx.max_flow_min_cost(network, "source", "sink")
    return sum(flow["source"].values()), nx.cost_of_flow(network, flow)


def best_cost(grid=TWELVE_BUS, without=(), **costs):
    """The optimum's cost by brute force, with these generators gone and those at one new cost."""
    grid = load_grid(grid)
    known = {rank: g.costs for rank, g in enumerate(grid.generators) if g.name not in without}
    known |= {grid.ranks[name]: Costs((cost * SCALE,)) for name, cost in costs.items()}
    return brute_force(grid.with_costs(known))[1] / SCALE
