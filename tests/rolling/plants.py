"""Small rolling grids, and one generator's side of them with its state at hand."""

import json
from dataclasses import replace
from datetime import UTC, datetime

from coordinator_free import load_grid
from coordinator_free.files.input_message import read_input
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.rolling.inputs import Inputs
from coordinator_free.grid.rolling.outlook import window_of
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.grid.series import Place, Series
from coordinator_free.replay.comparison import replay
from coordinator_free.replay.record import Record

SLOT_S = 900
NOON_S = int(datetime(2026, 6, 21, 12, tzinfo=UTC).timestamp())
NOON = NOON_S // SLOT_S

DIESEL = {"name": "diesel", "min_kw": 60, "max_kw": 200, "cost_per_kwh": 0.3}
STORAGE = {"max_kwh": 1000, "min_kwh": 100, "initial_kwh": 500}
BATTERY = {"name": "battery", "min_kw": -200, "max_kw": 200, "storage": STORAGE}
UTILITY = {"name": "utility", "max_kw": 300, "cost_per_kwh": 0.2}


def site(*generators, demand_kw=100, **top):
    area = {"name": "site", "demand_kw": demand_kw, "shed_cost_per_kwh": 5}
    usual = {"slot_length": "15min", "horizon": 8, "rolling": True, "areas": [area]}
    return load_grid(usual | {"generators": list(generators)} | top)


def time(slots, minutes=0):
    """So long after noon."""
    return datetime.fromtimestamp(NOON_S + slots * SLOT_S + minutes * 60, UTC).isoformat()


class Side:
    def __init__(self, grid, name=None, now_s=NOON_S):
        self.name = name or grid.generators[0].name
        self.rolling = Rolling(grid, grid.ranks[self.name], read_input)
        self.now_s, self.inputs, self.history = now_s, Inputs(), self.rolling.first_history(now_s)

    def at(self, slots, minutes=0):
        self.now_s = NOON_S + slots * SLOT_S + minutes * 60
        return self

    def send(self, document, area=None, retained=False):
        payload = document if isinstance(document, bytes) else json.dumps(document).encode()
        kind, name = ("area", area) if area else ("generator", self.name)
        taken = self.rolling.take(self.inputs, self.history, kind, name, payload, self.now_s, retained)
        if taken.refusal:
            assert (taken.inputs, taken.history) == (self.inputs, self.history)
        self.inputs, self.history = taken.inputs, taken.history
        return taken

    def tell(self, document, area=None):
        taken = self.send(document, area)
        assert not taken.refusal, taken.refusal
        return taken.replan

    def run(self, kw):
        """Commands this output or, with None, off."""
        watts = round((kw or 0) * 1000)
        self.history = self.rolling.commanded(self.history, self.now_s, kw is not None, watts, self.inputs)
        return self

    def allowed(self, kw):
        return self.rolling.allowed(self.history, self.inputs, self.now_s, True, kw * 1000)

    def private(self, slots=0, plan=None):
        plan = {NOON + slot: kw * 1000 for slot, kw in (plan or {}).items()}
        costs, self.warnings = self.rolling.private(NOON + slots, self.history, self.inputs, plan, self.now_s)
        return costs

    def window(self, slots=0):
        outlook, self.warnings = self.rolling.outlook(NOON + slots, self.inputs.areas)
        assert outlook.fits(self.rolling.grid)
        return window_of(self.rolling.grid, outlook)

    def demand_kw(self, slots=0):
        window = self.window(slots)
        watts = window.areas[0].demand_w
        return [w / 1000 for w in watts * (window.horizon // len(watts))]


def closed(costs):
    return [slot for slot, cost in enumerate(costs.fixed) if cost is None]


def by_slot(grid, demand_kw, price=None):
    """With this demand, and the utility's price of a kWh, in each slot from noon."""

    def series(values, factor):
        edges_s = range(NOON_S, NOON_S + (len(values) + 1) * grid.slot_s, grid.slot_s)
        return Series(tuple(edges_s), tuple(round(value * factor) for value in values))

    prices = {Place("generator", "utility", "per_mwh"): series(price, 10**9)} if price else {}
    return replace(grid, series={Place("area", "site", "demand_w"): series(demand_kw, 1000)} | prices)


def replayed(grid, slots, gap=0.0):
    first = NOON_S // grid.slot_s
    return replay(Record(grid, {}, range(first, first + slots)), 60, gap)


def outputs_kw(schedule, name):
    """None while it is off."""
    rows = {row["slot"]: row for row in schedule.to_dict()["on"] if row["generator"] == name}
    return [round(rows[t]["mw"] * 1000, 3) if t in rows else None for t in range(schedule.grid.horizon)]


def stored_kwh(schedule, name):
    return [wh / 1000 for wh in dispatch_of(schedule).stored_wh(schedule.grid.ranks[name])]
