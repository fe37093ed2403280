"""Rolling grids whose clocks differ, within what is allowed."""

from random import Random

from coordinator_free import load_grid
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.rolling.grids import SLOT_S
from coordinator_free.simulation.rolling.world import ClockedWorld
from tests.rolling.plants import BATTERY, STORAGE, UTILITY, site
from tests.support.scene import Staged


class ClockScene(Staged, ClockedWorld):
    """Time 0 is a slot's start."""

    def __init__(self, grid, **ahead_s):
        super().__init__(grid, Settings("gather" if grid.general else "rounds"), Random(0))
        self.ahead_s.update({host: ahead_s.get(host.name, 0) for host in self.hosts})

    def until(self, at_s):
        self.run(at_s - self.now)

    def set_costs(self, host, *by_slot):
        times = (f"2026-06-21T12:00:{slot * SLOT_S:02}Z" for slot in range(len(by_slot)))
        self.send(host, "generator", host.name, {"cost": dict(zip(times, by_slot, strict=True))})


def sharing(*rows, **ahead_s):
    """Each row is a generator's area and cost, and perhaps its line."""
    generators = [
        {"name": f"g{n}", "area": area, "cost": int(cost)} | ({"line": line[0]} if line else {})
        for n, (area, cost, *line) in enumerate(map(str.split, rows), 1)
    ]
    top = {"slot_length": f"{SLOT_S}s", "horizon": 4, "rolling": True}
    return ClockScene(load_grid(top | {"generators": generators}), **ahead_s)


def test_a_plan_whose_instant_has_yet_to_come_is_not_lost_to_the_next():
    """By g3's clock, the plan from the next slot on is committed before the first plan takes effect."""
    scene = sharing("A 9", "A 5", "A 1", g1=0.45, g3=-0.45)
    scene.until(2)
    *_, g3 = scene.begin()
    scene.comes_to("g3", 1)
    assert g3.adopted.version == 2


def test_a_watchdog_stops_a_dead_holder_before_the_next_starts():
    scene = sharing("A 9", "A 5", "A 1")
    _, g2, g3 = scene.begin()
    scene.set_costs(g3, 1, 1, 9, 9, 9)
    scene.until(SLOT_S + 4)
    scene.kill(g3)
    assert g3.plant and round(scene.promises.stops_at[g3], 3) == 2 * SLOT_S
    scene.within(SLOT_S, lambda: g2.plant)


def test_nobody_starts_so_late_in_a_slot_that_its_last_holder_may_be_in_the_next():
    """g1 leaves, so g2 gives up the line for the rest of this slot. But by its clock that slot is over."""
    scene = sharing("B 1", "A 1 L", "B 5 L", "A 2", g2=0.9, g3=-0.5)
    g1, g2, g3, g4 = scene.begin()
    scene.set_costs(g3, 5, 5, None, None, None)
    scene.until(2 * SLOT_S - 0.7)
    assert scene.running == "g1 g2"
    scene.terminate(g1)
    scene.throughout(2, lambda: not g3.plant)
    assert g2.plant and not g4.plant


def test_a_battery_that_is_measured_empty_is_not_told_to_go_on():
    scene = ClockScene(site(BATTERY | {"storage": STORAGE | {"final_kwh": 100}}, UTILITY, demand_kw=400))
    battery, _ = scene.begin()
    scene.comes_to("battery utility", 1)
    commands = scene.plants.commands[battery]
    scene.send(battery, "generator", "battery", {"stored_kwh": 100})
    scene.within(0.1, lambda: scene.plants.commands[battery] > commands)
