"""Small random timed grids, and a brute force that shares nothing with the product's rows or its checks.

It tries every on/off pattern, and each store's every direction. A trial is a linear program that states each
rule in its plainest form. Slots last half an hour, and every duration is in minutes.
"""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from coordinator_free import load_grid

HOURS = 0.5


def site(demand, *generators, shed=None, **top):
    """One area, in hourly slots unless `top` says otherwise."""
    area = {"name": "site", "demand_mw": demand, "shed_cost_per_mwh": shed}
    return load_grid(
        {"slot_length": "1h", "horizon": len(demand), "areas": [area], "generators": list(generators), **top}
    )


def output(schedule, name, key="mw"):
    """By slot, with None where it is off."""
    rows = {row["slot"]: row[key] for row in schedule.to_dict()["on"] if row["generator"] == name}
    return [rows.get(slot) for slot in range(schedule.grid.horizon)]


def random_site(random):
    kinds, horizon = random.choice([(["thermal"], 6), (["thermal"] * 2, 3), (["store"], 4)])

    def by_slot(*values):
        return [random.choice(values) for _ in range(horizon)]

    makers = {"thermal": _random_thermal, "store": _random_store}
    generators = [{"name": f"g{n}", **makers[kind](random, by_slot)} for n, kind in enumerate(kinds)]
    utility = {
        "name": "utility",
        "min_mw": -8,
        "max_mw": by_slot(4, 30),
        "cost_per_mwh": by_slot(-20, 5, 40, 90),
    }
    return {
        "slot_length": "30min",
        "horizon": horizon,
        "reserve_mw": random.choice([0, by_slot(0, 1, 3)]),
        "areas": [{"name": "site", "demand_mw": by_slot(3, 8, 15, 22), "shed_cost_per_mwh": 200}],
        "generators": [*generators, utility | {"gives_reserve": random.random() < 0.3}],
    }


def _random_thermal(random, by_slot):
    def maybe(*values):
        return random.choice([None, *values])

    on = random.random() < 0.5
    keys = {
        "min_mw": random.choice([0, 2, 4, by_slot(2, 3)]),
        "max_mw": random.choice([12, by_slot(9, 12)]),
        "cost_per_hour": random.choice([0, 30]),
        "cost_curve": [[0, 0], [6, 90], [12, 90 + random.choice([90, 200])]],
        "start_cost": maybe(10, [["30min", 5], ["60min", 20], ["100min", 60]]),
        "min_up": maybe("30min", "60min", "70min", "120min"),
        "min_down": maybe("60min", "70min"),
        "ramp_up_mw_per_h": maybe(4, 10),
        "ramp_down_mw_per_h": maybe(4, 10),
        "start_up_mw": maybe(4, 7),
        "shut_down_mw": maybe(4, 7),
        "must_run": maybe(None, None, by_slot(False, False, True)),
        "cost": maybe(None, by_slot(0, 0, 0, None)),
        "initial": {"on": on, "for": maybe("10min", "40min"), "mw": maybe(4, 8) if on else None},
    }
    return {key: value for key, value in keys.items() if value is not None}


def _random_store(random, by_slot):
    storage = {
        "max_mwh": 6,
        "min_mwh": 1,
        "initial_mwh": random.choice([0.5, 1, 3, 6, 7]),
        "final_mwh": random.choice([0, 3, 6]),
        "charge_efficiency": random.choice([1, 0.8]),
        "discharge_efficiency": random.choice([1, 0.9]),
        "loss_per_h": random.choice([0, 0.1]),
    }
    ramps = random.choice([{}, {"ramp_up_mw_per_h": 8, "ramp_down_mw_per_h": 6}])
    return {"min_mw": -5, "max_mw": 6, "storage": storage, **ramps}


def brute_force(document):
    """The least cost with every slot served or partly shed, or infinity."""
    *plants, utility = document["generators"]
    options = [list((_stores if "storage" in g else _runs)(g, document["horizon"])) for g in plants]
    best = math.inf
    for chosen in itertools.product(*options):
        trial = _Trial(document["horizon"])
        for add in chosen:
            add(trial)
        best = min(best, trial.least_cost(document, utility))
    return best


def _at(value, slot):
    return value[slot] if isinstance(value, list) else value


def _minutes(text, default=0):
    return default if text is None else int(text.removesuffix("min"))


class _Trial:
    def __init__(self, horizon):
        self.fixed, self._columns, self._rows = 0, [], []
        self.outputs, self.reserves = [[] for _ in range(horizon)], [[] for _ in range(horizon)]

    def column(self, least, most, cost=0):
        self._columns.append((least, most, cost))
        return len(self._columns) - 1

    def at_most(self, limit, *terms):
        self._rows.append((limit, terms))

    def plant(self, slot, least, most, price=0, gives_reserve=True):
        mw, reserve = self.column(least, most, price * HOURS), self.column(0, None if gives_reserve else 0)
        self.outputs[slot].append(mw)
        self.reserves[slot].append(reserve)
        return mw, reserve

    def least_cost(self, document, utility):
        for slot in range(document["horizon"]):
            most, demand = utility["max_mw"][slot], document["areas"][0]["demand_mw"][slot]
            mw, reserve = self.plant(slot, -8, most, utility["cost_per_mwh"][slot], utility["gives_reserve"])
            self.at_most(most, (mw, 1), (reserve, 1))
            supply = [*self.outputs[slot], self.column(0, demand, 200 * HOURS)]
            for sign in (1, -1):
                self.at_most(sign * demand, *((column, sign) for column in supply))
            self.at_most(
                -_at(document["reserve_mw"], slot), *((column, -1) for column in self.reserves[slot])
            )
        matrix = np.zeros((len(self._rows), len(self._columns)))
        for row, (_, terms) in enumerate(self._rows):
            for column, coefficient in terms:
                matrix[row, column] += coefficient
        costs, bounds = [c[2] for c in self._columns], [c[:2] for c in self._columns]
        result = linprog(costs, matrix, [limit for limit, _ in self._rows], bounds=bounds)
        return self.fixed + result.fun if result.success else math.inf


def _runs(g, horizon):
    for pattern in itertools.product([False, True], repeat=horizon):
        if (starts := _start_costs(g, pattern)) is not None:
            yield lambda trial, pattern=pattern, starts=starts: _add_thermal(trial, g, pattern, starts)


def _start_costs(g, pattern):
    """None if the pattern breaks a rule."""
    steps = g.get("start_cost", 0)
    steps = steps if isinstance(steps, list) else [["0min", steps]]
    was_on, lasted, total = g["initial"]["on"], _minutes(g["initial"]["for"], 10**6), 0
    for slot, on in enumerate(pattern):
        available = _at(g.get("cost", 0), slot) is not None
        if (on and not available) or (available and not on and _at(g.get("must_run"), slot)):
            return None
        if on != was_on:
            if available and lasted < _minutes(g.get("min_up" if was_on else "min_down")):
                return None
            total += on * max([steps[0][1], *(cost for lag, cost in steps if _minutes(lag) <= lasted)])
            lasted = 0
        was_on, lasted = on, lasted + 30
    return total


def _add_thermal(trial, g, pattern, starts):
    trial.fixed += starts
    was_on, initial = g["initial"]["on"], g["initial"]["mw"]
    # The output above the minimum in the slot before, as terms and a constant, and its output with reserve.
    above = None if was_on and initial is None else ([], initial - _at(g["min_mw"], 0) if was_on else 0)
    claimed = [(trial.column(initial, initial), 1)] if initial else []
    for slot, on in enumerate(pattern):
        now, reserve_terms = ([], 0), []
        if on:
            mw, reserve = trial.plant(slot, _at(g["min_mw"], slot), None)
            now, reserve_terms = ([(mw, 1)], -_at(g["min_mw"], slot)), [(reserve, 1)]
            claimed = [(mw, 1), (reserve, 1)]
            trial.at_most(min(_at(g["max_mw"], slot), 99 if was_on else g.get("start_up_mw", 99)), *claimed)
            trial.fixed += g["cost_per_hour"] * HOURS
            fuel = trial.column(None, None, HOURS)
            for (x0, y0), (x1, y1) in itertools.pairwise(g["cost_curve"]):
                slope = (y1 - y0) / (x1 - x0)
                trial.at_most(slope * x0 - y0, (mw, slope), (fuel, -1))
        if _at(g.get("cost", 0), slot) is not None:
            if was_on and not on:
                trial.at_most(g.get("shut_down_mw", 99), *claimed)
            if above is not None:
                _add_ramps(trial, g, above, now, reserve_terms)
        was_on, above = on, now


def _add_ramps(trial, g, before, now, reserve_terms):
    rise, constant = [*now[0], *((column, -1) for column, _ in before[0])], now[1] - before[1]
    trial.at_most(g.get("ramp_up_mw_per_h", 999) * HOURS - constant, *rise, *reserve_terms)
    trial.at_most(g.get("ramp_down_mw_per_h", 999) * HOURS + constant, *((c, -k) for c, k in rise))


def _stores(g, horizon):
    """In each slot it charges or gives. One that begins too low may also charge and hold no reserve."""
    modes = ["charge", "give"] + ["recover"] * (g["storage"]["initial_mwh"] < g["storage"]["min_mwh"])
    for pattern in itertools.product(modes, repeat=horizon):
        yield lambda trial, pattern=pattern: _add_store(trial, g, pattern)


def _add_store(trial, g, pattern):
    s = g["storage"]
    kept, giving_rate = (1 - s["loss_per_h"]) ** HOURS, HOURS / s["discharge_efficiency"]
    stored, before = trial.column(s["initial_mwh"], s["initial_mwh"]), ([], 0)
    for slot, mode in enumerate(pattern):
        limits = (0, g["max_mw"]) if mode == "give" else (g["min_mw"], 0)
        mw, reserve = trial.plant(slot, *limits, gives_reserve=mode != "recover")
        trial.at_most(g["max_mw"], (mw, 1), (reserve, 1))
        earlier, stored = stored, trial.column(0, None if mode == "give" else s["max_mwh"])
        rate = giving_rate if mode == "give" else HOURS * s["charge_efficiency"]
        for sign in (1, -1):
            trial.at_most(0, (stored, sign), (earlier, -kept * sign), (mw, rate * sign))
        if mode != "recover":
            trial.at_most(-s["min_mwh"], (stored, -1), (reserve, giving_rate))
        _add_ramps(trial, g, before, ([(mw, 1)], 0), [(reserve, 1)])
        before = [(mw, 1)], 0
    trial.at_most(-s["final_mwh"], (stored, -1))
