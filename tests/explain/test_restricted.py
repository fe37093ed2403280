"""Each answer is checked by changing the grid and solving it again, with NetworkX."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from functools import cache
from random import Random

import pytest

from coordinator_free.explain.explanation import explain
from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.simulation.random_grids import awkward_grid, sized_grid
from coordinator_free.solvers import exact as exact_solver
from tests.support import grids
from tests.support.grids import options

network_simplex, solve_exact = cache(grids.network_simplex), cache(exact_solver.solve_exact)

GRIDS = [awkward_grid(Random(seed), 9) for seed in range(70)]
GRIDS += [sized_grid(Random(seed), 14, 7, 5) for seed in range(6)]
HUGE = 10**6 * SCALE


def exact(number):
    return int(Decimal(str(number)) * SCALE)


def cases(kind):
    for grid in GRIDS:
        for entry in getattr(grid, f"{kind}s"):
            [answer] = explain(grid, entry.name, 10).to_dict()["answers"]
            assert answer["kind"] == kind and answer["text"]
            for case in answer.get("cases", [answer]):
                yield grid, entry, case


def recosted(grid, name, change):
    """`change` takes a time and its cost, and gives the new cost."""

    def costs(g):
        return Costs(tuple(change(time, g.costs.fixed_at(time)) for time in range(grid.horizon)))

    return replace(
        grid, generators=tuple(replace(g, costs=costs(g)) if g.name == name else g for g in grid.generators)
    )


def time_of(grid, generator, start):
    return start + generator.delay if grid.serve == "every-slot" else start


def widened(grid, name):
    lines = (replace(line, units=line.units + (line.name == name)) for line in grid.lines)
    return replace(grid, lines=tuple(lines))


def check_swap(grid, swap):
    """It turns the optimum into a feasible schedule that serves as many, at the stated cost."""
    before = solve_exact(grid).to_dict()["on"]
    assert all(row in before for row in swap["off"])
    after = [row for row in before if row not in swap["off"]] + swap["on"]
    every = grid.serve == "every-slot"
    assert len({(row["area"], every and row["slot"]) for row in after}) == len(after) == len(before)
    units = {line.name: line.units for line in grid.lines}
    load = Counter((row["line"], row["slot"]) for row in after if row["line"])
    assert all(count <= units[line] for (line, _), count in load.items())
    totals = [sum(exact(row["cost"]) for row in rows) for rows in (before, after)]
    assert totals[1] - totals[0] == exact(swap["cost_change"])


def check_off(grid, generator, case):
    served, cost = network_simplex(grid)
    for start in case["starts"]:
        time = time_of(grid, generator, start["start"])

        def at(price, time=time):
            return network_simplex(recosted(grid, generator.name, lambda t, c: price if t == time else c))

        if start["chosen_below"] is None:
            assert at(-HUGE) == (served, cost)
        else:  # a millionth below the threshold gains a millionth, so it is chosen there and no sooner
            assert at(exact(start["chosen_below"]) - 1) == (served, cost - 1)
    if case["reason"] == "outbid":
        check_swap(grid, case["instead"])
        assert generator.name in [row["generator"] for row in case["instead"]["on"]]
        assert set(case["displaced_by"]) <= {row["generator"] for row in case["instead"]["off"]}
        [start] = [start for start in case["starts"] if start["start"] == case["start"]]
        assert exact(start["cost"]) - exact(case["chosen_below"]) == exact(case["instead"]["cost_change"])
    elif case["reason"] == "would-serve-fewer":
        on = solve_exact(grid).to_dict()["on"]
        assert set(case["displaced_by"]) <= {row["generator"] for row in on if row["line"] == generator.line}
    else:
        free = recosted(
            grid, generator.name, lambda t, c: -HUGE if c is not None and case["slot"] in (None, t) else c
        )
        assert network_simplex(free) == (served, cost)
    assert bool(case["displaced_by"]) == (case["reason"] in ("outbid", "would-serve-fewer"))


def check_on(grid, case):
    served, cost = network_simplex(grid)
    name = case["choice"]["generator"]
    assert case["choice"] in solve_exact(grid).to_dict()["on"]
    without = network_simplex(recosted(grid, name, lambda t, c: None if case["slot"] in (None, t) else c))
    if case["on_until_cost"] is None:
        assert without[0] == served - 1
        return
    rise = exact(case["on_until_cost"]) - exact(case["choice"]["cost"])
    assert without == (served, cost + rise)
    check_swap(grid, case["without"])
    assert name not in [row["generator"] for row in case["without"]["on"]]


def test_generators():
    seen = set()
    for grid, generator, case in cases("generator"):
        seen.add((grid.serve, case.get("reason", "on")))
        if case["status"] == "on":
            check_on(grid, case)
        else:
            check_off(grid, generator, case)
    reasons = ("on", "outbid", "would-serve-fewer", "too-slow", "not-available", "line-closed")
    assert seen == {(serve, reason) for serve in ("once", "every-slot") for reason in reasons}


def check_competition(grid, area, case):
    usable = {
        slot for (name, when), slot, _ in options(grid) if name in case["areas"] and when == case["slot"]
    }
    assert usable == {(place["line"], place["slot"]) for place in case["line_slots"]}
    assert area.name in case["areas"] and case["room"] < len(case["areas"])

    def cost_of(g, time):
        return g.costs.fixed_at(time) if g.area in case["areas"] and case["slot"] in (None, time) else None

    times = range(grid.horizon)
    alone = grid.with_costs(
        {r: Costs(tuple(cost_of(g, t) for t in times)) for r, g in enumerate(grid.generators)}
    )
    assert network_simplex(alone)[0] == case["room"]
    served, cost = network_simplex(grid)
    for line in {place["line"] for place in case["line_slots"]}:
        assert network_simplex(widened(grid, line))[0] > served
    favoured = grid
    for g in grid.generators:
        if g.area == area.name:
            favoured = recosted(
                favoured, g.name, lambda t, c: c - HUGE if c is not None and case["slot"] in (None, t) else c
            )
    if case["instead"] is None:
        assert network_simplex(favoured) == (served, cost)
    else:
        check_swap(grid, case["instead"])
        assert case["instead"]["gains"] == area.name and case["instead"]["loses"] in case["areas"]
        assert network_simplex(favoured) == (served, cost - HUGE + exact(case["instead"]["cost_change"]))


def test_areas():
    seen = set()
    for grid, area, case in cases("area"):
        seen.add((grid.serve, case.get("reason", "served")))
        unserved = solve_exact(grid).to_dict()["unserved"]
        key = area.name if case["slot"] is None else {"area": area.name, "slot": case["slot"]}
        assert (key in unserved) == (case["status"] == "unserved")
        if case["status"] == "served":
            assert case["choice"]["area"] == area.name
            check_on(grid, case)
        elif case["reason"] == "competition":
            check_competition(grid, area, case)
        else:
            assert (area.name, case["slot"]) not in [demand for demand, _, _ in options(grid)]
    reasons = ("served", "competition", "none-available", "no-generator")
    assert seen == {(serve, reason) for serve in ("once", "every-slot") for reason in reasons}


def test_lines():
    gains = set()
    for grid, line, answer in cases("line"):
        before, after = network_simplex(grid), network_simplex(widened(grid, line.name))
        gain = answer["one_more_unit"]
        assert (gain["served"], exact(gain["cost"])) == after
        assert (gain["served_change"], exact(gain["cost_change"])) == (
            after[0] - before[0],
            after[1] - before[1],
        )
        assert answer["full_slots"] or after == before
        gains.add((gain["served_change"] > 0, gain["cost_change"] < 0))
    assert {(True, False), (False, True), (False, False)} <= gains


@pytest.mark.parametrize("seed", range(3))
def test_the_products_own_solver_switches_at_the_threshold(seed):
    grid = sized_grid(Random(seed), 40, 10, 12)
    switched = 0
    for generator in grid.generators[:8]:
        [case] = explain(grid, generator.name, 10).to_dict()["answers"][0]["cases"]
        if (threshold := case.get("chosen_below", case.get("on_until_cost"))) is None:
            continue
        for step in (-1, 1):
            price = exact(threshold) + step
            changed = recosted(grid, generator.name, lambda t, c, price=price: price)
            on = [row["generator"] for row in solve_exact(changed).to_dict()["on"]]
            assert (generator.name in on) == (step < 0)
        switched += 1
    assert switched
