"""Scripted lives of rolling grids on a simulated clock, judged by what their plants were told."""

import json
from collections import defaultdict
from itertools import pairwise
from random import Random

import pytest

from coordinator_free import load_grid
from coordinator_free.grid.rolling.inputs import Inputs
from coordinator_free.protocol.messages.codec import decode, encode
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.world import World
from tests.rolling.plants import BATTERY, DIESEL, NOON_S, UTILITY, site

SLOT_S = 60
SKEW_S = 2


class Clocked(World):
    """Time 0 is a slot's start."""

    def __init__(self, grid, **settings):
        super().__init__(grid, Settings("gather" if grid.general else "rounds", **settings), Random(0))
        self.epoch_s, self.ahead_s = NOON_S, defaultdict(float)
        self.told, self.notices, self.drop = defaultdict(list), [], lambda host, message: False
        self.named = {host.name: host for host in self.hosts}

    def begin(self, at_s=5):
        self.run(at_s)
        for host in self.hosts:
            self.start(host)
        self.run(5)
        return self

    def until(self, at_s):
        self.run(at_s - self.now)

    def wall_clock(self, host):
        return super().wall_clock(host) + self.ahead_s[host.name]

    def act(self, host, node, output):
        self.notices += [f"{host.name}: {notice.text}" for notice in output.notices]
        if output.journal:
            assert (
                type(output.journal).model_validate_json(output.journal.model_dump_json()) == output.journal
            )
        super().act(host, node, output)

    def actuate(self, host, node, setpoint):
        self.told[host.name].append((self.now, setpoint.duty.watts / 1000 if setpoint.on else None))
        super().actuate(host, node, setpoint)

    def publish(self, sender, address, message):
        if message.kind not in ("beat", "pulse"):
            assert decode(self.ground, address.channel, encode(self.ground, "", message)).body == message
        super().publish(sender, address, message)

    def carry(self, sender, incarnation, host, message, delay_s=0):
        if not self.drop(host, message):
            super().carry(sender, incarnation, host, message, delay_s)

    def send(self, name, document, to=None):
        kind, payload = "generator" if name in self.named else "area", json.dumps(document).encode()
        for host in map(self.named.get, to or ([name] if kind == "generator" else self.named)):
            self.tell(host, lambda node, now: node.take_input(kind, name, payload, False, now))

    def kw(self):
        return {name: told[-1][1] for name, told in self.told.items() if told[-1][1]}

    def switches(self, name):
        told = [(0, None), *self.told[name]]
        return [round(at, 1) for (_, was), (at, kw) in pairwise(told) if (was is None) != (kw is None)]

    def said(self, text):
        return any(text in notice for notice in self.notices)


def daily(**values):
    """By minutes after noon."""
    return {"daily": {f"12:{minute[1:]:0>2}": value for minute, value in values.items()}}


def peak(diesel=DIESEL, **top):
    """From minute 2 to minute 3, the utility alone is not enough."""
    spare = UTILITY | {"name": "spare", "cost_per_kwh": 2}
    return site(diesel, UTILITY, spare, demand_kw=daily(m2=400, m3=100), slot_length="1min", **top)


def shared_slot(**top):
    """a is the cheaper until minute 2, and then b."""
    costs = {"a": daily(m0=1, m2=9), "b": 5, "c": 7}
    generators = [{"name": name, "area": "A", "cost": cost} for name, cost in costs.items()]
    return load_grid({"slot_length": "1min", "horizon": 6, "rolling": True, "generators": generators} | top)


def test_a_plant_is_told_what_to_do_when_it_is_due_and_not_before():
    world = Clocked(peak()).begin()
    assert world.kw() == {"utility": 100}
    world.until(130)
    assert world.kw() == {"utility": 300, "diesel": 100}
    world.until(400)
    assert world.switches("diesel") == [120, 180]
    assert [(round(at), kw) for at, kw in world.told["utility"][1:]] == [(120, 300), (180, 100)]


def test_a_plant_that_already_runs_is_not_stopped_by_the_first_plan():
    running = DIESEL | {"cost_per_kwh": 0.1, "min_down": "1h", "initial": {"on": True, "for": "1h"}}
    assert [kw for _, kw in Clocked(peak(running)).begin().told["diesel"]] == [100]


def test_with_no_broker_the_plan_is_followed_to_its_end_even_after_a_restart():
    world = Clocked(peak()).begin()
    world.drop = lambda host, message: True
    world.stop(world.named["diesel"])
    world.until(100)
    world.start(world.named["diesel"])
    world.until(1000)
    assert world.switches("diesel") == [120, 180]
    assert world.switches("utility")[1:] == [8 * SLOT_S]
    assert world.said("utility: The plan has ended")


def test_a_lease_outlasts_a_restart_and_then_ends_the_plan():
    world = Clocked(peak(lease_s=90), beat_s=1).begin()
    world.until(100)
    world.drop = lambda host, message: True
    world.stop(world.named["diesel"])
    world.start(world.named["diesel"])
    world.until(400)
    start, stop = world.switches("diesel")
    assert start == 120 and 140 < stop <= 160


@pytest.mark.parametrize("hearers", [None, ["utility"]], ids=["all hear it", "one member hears it"])
def test_a_higher_demand_changes_all_outputs_at_one_instant(hearers):
    world = Clocked(peak()).begin()
    world.until(20)
    world.send("site", {"demand_kw": 450}, to=hearers)
    world.until(22)
    assert world.kw() == {"utility": 300, "diesel": 150}
    assert world.told["utility"][-1][0] == pytest.approx(world.told["diesel"][-1][0], abs=0.001)
    for name in ("diesel", "utility"):
        world.stop(world.named[name])
    utility = world.named["utility"]
    utility.journal = utility.journal.model_copy(update={"inputs": Inputs()})  # only spare still knows
    world.start(world.named["utility"])
    world.until(200)
    assert world.named["spare"].adopted.grid.areas[0].demand_w[0] == 450_000


def test_a_plant_that_reports_itself_unavailable_is_replaced_at_once():
    world = Clocked(peak()).begin()
    world.until(130)
    world.send("diesel", {"available": False})
    world.until(131)
    assert world.kw() == {"utility": 300, "spare": 100}


def test_a_minimum_run_survives_a_restart_and_the_convener():
    dear_at_first = daily(m0=0.4, m2=0.3)  # or an earlier run would do as well
    world = Clocked(peak(DIESEL | {"min_up": "4min", "cost_per_kwh": dear_at_first})).begin()
    world.until(130)
    world.stop(world.named["diesel"])
    world.send("site", {"demand_kw": 100})
    world.until(145)
    world.start(world.named["diesel"])
    world.until(600)
    assert world.switches("diesel") == [120, 360]


def test_a_commit_that_comes_after_the_start_that_it_cancels_does_not_cut_the_run():
    dear_at_first = daily(m0=0.4, m2=0.25)
    world = Clocked(peak(DIESEL | {"name": "z", "min_up": "4min", "cost_per_kwh": dear_at_first})).begin()
    world.until(118)
    world.drop = lambda host, message: (
        host.name == "z" and (message.kind == "commit" or getattr(message, "stage", "") == "settled")
    )
    world.send("site", {"demand_kw": {"2026-06-21T12:02:00Z": 100, "2026-06-21T12:03:00Z": 100}})
    world.until(120.5)
    world.drop = lambda host, message: False
    world.until(600)
    assert world.switches("z") == [120, 360]
    assert world.said("z stays on against its plan")


def test_measured_energy_replaces_the_planned():
    world = Clocked(site(BATTERY, UTILITY, DIESEL, slot_length="1min")).begin()
    world.send("battery", {"stored_kwh": 20})
    world.until(70)
    assert world.kw()["battery"] == pytest.approx(-200, abs=0.1)
    assert any("below its limit" in warning for warning in world.hosts[1].adopted.warnings)


def test_a_shared_slot_passes_on_only_after_the_skew():
    world = Clocked(shared_slot()).begin()
    world.until(200)
    assert (world.switches("a")[1:], world.switches("b")) == ([120], [120 + SKEW_S])


@pytest.mark.parametrize("ahead_s", [-30, 30, 86400])
def test_an_agent_whose_clock_is_out_is_named_and_takes_nothing_until_it_is_set(ahead_s):
    world = Clocked(shared_slot())
    world.ahead_s["b"] = ahead_s
    world.begin().until(200)
    assert world.said(f"The clock of b is {ahead_s:+.1f} s out")
    assert (world.switches("b"), world.switches("c"), world.status.skewed) == ([], [120 + SKEW_S], 0b010)
    world.ahead_s["b"] = 0
    world.until(400)
    assert world.told["b"][-1][1] is not None and world.status.skewed == 0


@pytest.mark.parametrize("jump_s", [-45, 45])
def test_a_jump_moves_no_switch(jump_s):
    world = Clocked(shared_slot()).begin()
    world.until(100)
    world.ahead_s["a"] = jump_s
    world.until(200)
    assert world.said(f"a: This host's clock has jumped by {jump_s:+.1f} s")
    assert world.switches("a")[1:] == [120]


def test_when_every_clock_is_set_the_grid_follows():
    world = Clocked(peak()).begin()
    world.until(20)
    world.ahead_s = defaultdict(lambda: 3600.0)
    world.until(400)
    assert (world.kw(), world.status.skewed) == ({"utility": 100}, 0)
    assert world.hosts[0].adopted.grid.start_s > NOON_S + 3600
