"""Small random general grids, and a brute force for them that shares nothing with the product's solver.

It tries every set of areas and every state of every generator. Each trial is a linear program with a
column for each (generator, area) pair, and flows by distribution factors as in the paper's section II.
"""

import itertools
import math

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from coordinator_free.files.grid_schema import grid_from_document


def grid_of(**document):
    return grid_from_document(document, "test", "test")


def random_document(random):
    horizon = random.choice([1, 1, 2])

    def by_slot(least, most):
        values = [random.randint(least, most) for _ in range(horizon)]
        return values if random.random() < 0.5 else values[0]

    areas = ["A", "B", "C"][: random.randint(1, 3)]
    buses = [
        {"name": f"b{n}", "area": areas[n % len(areas)], "demand_mw": by_slot(-8 if n == 1 else 0, 15)}
        for n in range(random.randint(3, 4))
    ]
    branches = [
        {
            "name": f"{one['name']}-{other['name']}",
            "from": one["name"],
            "to": other["name"],
            "reactance": random.choice([0.1, 0.3, 0.7]),
            "rating_mw": random.choice([None, 7, 12, 20]),
            "shift_deg": random.choice([0, 0, 0, 0.5, -0.5]),
            "max_angle_deg": random.choice([None, None, 2]),
        }
        for one, other in itertools.combinations(buses, 2)
        if random.random() < 0.7
    ]
    generators = []
    for n in range(random.randint(2, 4)):
        generator = {
            "name": f"g{n}",
            "areas": random.choice(["all", random.sample(areas, random.randint(1, len(areas)))]),
            "bus": random.choice(buses)["name"],
            "line": random.choice([None, None, "shared"]),
            "delay": random.choice([0, 0, 0, 1]),
            "min_mw": random.choice([0, 0, 3, 8, -5]),
            "max_mw": by_slot(8, 30),
            "cost": random.choice([0, by_slot(-5, 30), [None, 5][:horizon]]),
            "cost_per_mw": by_slot(-1, 9),
        }
        if random.random() < 0.3:
            generator["cost_curve"] = [[mw, random.randint(0, 60)] for mw in (1, 7, 20)]
        generators.append(generator)
    conflicts = [{"generators": ["g0", "g1"]}] * (random.random() < 0.3)
    serve = random.choice(["once", "every-slot"])
    parts = {"buses": buses, "branches": branches, "generators": generators, "conflicts": conflicts}
    return {"horizon": horizon, "serve": serve, **parts}


def brute_force(document):
    """(served, cost), straight from the file's keys."""
    areas = sorted({bus["area"] for bus in document["buses"]})
    subsets = [set(s) for size in range(len(areas) + 1) for s in itertools.combinations(areas, size)]
    slots = [
        [(served, cost) for served in subsets if (cost := _least_cost(document, slot, served)) < math.inf]
        for slot in range(document["horizon"])
    ]
    outcomes = []
    for plan in itertools.product(*slots):
        count = sum(len(served) for served, _ in plan)
        if document["serve"] == "every-slot" or count == len(set().union(*(served for served, _ in plan))):
            outcomes.append((-count, sum(cost for _, cost in plan)))
    fewest_unserved, cost = min(outcomes)
    return -fewest_unserved, cost


def _at(value, slot):
    return value[slot] if isinstance(value, list) else value


def _states(document, generator, slot):
    """Stretches of output of one sign and one price: (generator, least, most, cost at 0 MW, price)."""
    time = slot if document["serve"] == "every-slot" else slot - generator["delay"]
    if slot < generator["delay"] or (fixed := _at(generator["cost"], time)) is None:
        return
    least, most = generator["min_mw"], _at(generator["max_mw"], slot)
    curve = generator.get("cost_curve", [[0, 0], [1, 0]])
    edges = sorted({least, most} | {mw for mw in (0, *(mw for mw, _ in curve[1:-1])) if least < mw < most})
    for low, high in list(itertools.pairwise(edges)) or [(least, most)]:
        (x0, y0), (x1, y1) = curve[:2] if high <= curve[1][0] else curve[-2:]
        slope = (y1 - y0) / (x1 - x0)
        yield generator, low, high, fixed + y0 - slope * x0, slope + _at(generator["cost_per_mw"], time)


def _least_cost(document, slot, served):
    demand = {b["name"]: _at(b["demand_mw"], slot) * (b["area"] in served) for b in document["buses"]}
    network = _network(document)
    best = math.inf
    for states in itertools.product(*([None, *_states(document, g, slot)] for g in document["generators"])):
        on = [state for state in states if state]
        names = {state[0]["name"] for state in on}
        if (
            sum(state[0]["line"] == "shared" for state in on) <= 1
            and not any(names >= set(conflict["generators"]) for conflict in document["conflicts"])
            and sum(state[1] for state in on) <= sum(demand.values()) <= sum(state[2] for state in on)
        ):
            best = min(best, sum(state[3] for state in on) + _dispatch(document, network, demand, on))
    return best


def _network(document):
    """Each bus's island, the distribution factors, and each branch's room for the flow that they give."""
    names, branches = [bus["name"] for bus in document["buses"]], document["branches"]
    graph = nx.Graph((branch["from"], branch["to"]) for branch in branches)
    graph.add_nodes_from(names)
    island = {name: min(nx.node_connected_component(graph, name)) for name in names}
    incidence = np.array([[(n == b["from"]) - (n == b["to"]) for n in names] for b in branches])
    incidence = incidence.reshape(len(branches), len(names))
    admittance = np.array([100 / branch["reactance"] for branch in branches])
    weighted = admittance[:, None] * incidence
    factors = weighted @ np.linalg.pinv(incidence.T @ weighted, rcond=1e-10)
    pushed = admittance * np.radians([branch["shift_deg"] for branch in branches])
    circulating = factors @ incidence.T @ pushed - pushed
    ratings = np.array([branch["rating_mw"] or 1e4 for branch in branches])
    by_angle = admittance * np.radians([branch["max_angle_deg"] or 1e4 for branch in branches]) - pushed
    return names, island, factors, -ratings - circulating, np.minimum(ratings, by_angle) - circulating


def _dispatch(document, network, demand, on):
    names, island, factors, least_flow, most_flow = network
    loads = {}
    for bus in document["buses"]:
        key = bus["area"], island[bus["name"]]
        loads[key] = loads.get(key, 0) + demand[bus["name"]]
    pairs = [
        (n, load)
        for n, (generator, *_) in enumerate(on)
        for load in loads
        if load[1] == island[generator["bus"]]
        and (generator["areas"] == "all" or load[0] in generator["areas"])
    ]
    bounds = [(0, None) if on[n][2] > 0 else (None, 0) for n, _ in pairs]
    bounds += [sorted((0, mw)) for mw in loads.values()]  # what each has from, or gives as, a surplus
    outputs = np.array([[n == m for m, _ in pairs] + [0] * len(loads) for n in range(len(on))], dtype=float)
    outputs = outputs.reshape(len(on), len(bounds))
    equal = [[load == other for _, other in pairs] + [load == other for other in loads] for load in loads]
    equal += [[0] * len(pairs) + [load[1] == first for load in loads] for first in set(island.values())]
    at_bus = np.array([[state[0]["bus"] == name for state in on] for name in names], dtype=float)
    flows, drawn = factors @ at_bus @ outputs, factors @ [demand[name] for name in names]
    result = linprog(
        np.array([state[4] for state in on]) @ outputs,
        np.vstack([outputs, -outputs, flows, -flows]),
        [*(s[2] for s in on), *(-s[1] for s in on), *(most_flow + drawn), *(-least_flow - drawn)],
        np.array(equal, dtype=float),
        [*loads.values()] + [0] * (len(equal) - len(loads)),
        bounds,
    )
    return result.fun if result.success else math.inf
