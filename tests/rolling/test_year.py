"""A year of three agents in the simulator, through both changes of the clock."""

import gc
from datetime import UTC, datetime
from random import Random
from types import FunctionType, ModuleType
from zoneinfo import ZoneInfo

import pytest

from coordinator_free import load_grid
from coordinator_free.protocol.execution import follower
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.world import World
from tests.rolling.plants import BATTERY, DIESEL, UTILITY

SLOT_S, DAY_S = 12 * 3600, 24 * 3600
NEW_YEAR_S = int(datetime(2026, 1, 1, tzinfo=UTC).timestamp())
BERLIN = ZoneInfo("Europe/Berlin")
GRID = {
    "slot_length": "12h",
    "horizon": 3,
    "rolling": True,
    "timezone": "Europe/Berlin",
    "areas": [
        {"name": "office", "demand_kw": {"daily": {"07:00": 180, "19:00": 60}}},
        {"name": "works", "demand_kw": 0},
    ],
    "generators": [
        keys | {"areas": ["office", "works"]} for keys in (BATTERY, DIESEL | {"min_up": "20h"}, UTILITY)
    ],
}


def works_kw(slot):
    return 40 + slot * 37 % 230


def office_kw(slot):
    """Worked out from the wall clock, hour by hour."""
    hours = (datetime.fromtimestamp(NEW_YEAR_S + slot * SLOT_S + n * 3600, BERLIN).hour for n in range(12))
    return sum(180 if 7 <= hour < 19 else 60 for hour in hours) / 12


class Year(World):
    def __init__(self):
        super().__init__(load_grid(GRID), Settings("gather", beat_s=4 * 3600), Random(0))
        self.epoch_s, self.watts = NEW_YEAR_S, {}

    def actuate(self, host, node, setpoint):
        self.watts[host.name] = setpoint.duty.watts
        super().actuate(host, node, setpoint)

    def send(self, host, kind, name, payload):
        def take(node, now):
            assert not node.take_input(kind, name, payload.encode(), False, now)

        self.tell(host, take)

    def send_inputs(self, slot):
        times = ((NEW_YEAR_S + later * SLOT_S, works_kw(later)) for later in range(slot + 1, slot + 5))
        series = ", ".join(f'"{datetime.fromtimestamp(s, UTC).isoformat()}": {kw}' for s, kw in times)
        for host in self.hosts:
            self.send(host, "area", "works", f'{{"id": "{slot:04}", "demand_kw": {{{series}}}}}')
        self.send(self.hosts[0], "generator", "battery", f'{{"stored_kwh": {400 + slot % 200}}}')


def entries_held(root):
    """All that can be reached from it, code apart. Each entry of a list or a dict counts."""
    seen, waiting, count = set(), [root], 0
    while waiting:
        count += 1
        if id(thing := waiting.pop()) not in seen and not isinstance(thing, type | ModuleType | FunctionType):
            seen.add(id(thing))
            waiting += gc.get_referents(thing)
    return count


@pytest.mark.slow
def test_a_year_serves_every_slot_with_flat_memory_and_journals(monkeypatch):
    monkeypatch.setattr(follower, "_LOOK_S", SLOT_S)  # an agent looks at its clock each second, in vain
    world, sizes = Year(), []
    for host in world.hosts:
        world.start(host)
    for slot in range(2 * 365):
        world.run((slot + 0.5) * SLOT_S - world.now)
        if slot > 2:
            assert sum(world.watts.values()) / 1000 == pytest.approx(
                office_kw(slot) + works_kw(slot), abs=0.01
            )
        journal_bytes = sum(len(host.journal.model_dump_json()) for host in world.hosts)
        if slot % 5 == 0:
            sizes.append((journal_bytes, sum(entries_held(host.node) for host in world.hosts)))
        if slot % 2 == 0:
            world.send_inputs(slot)
    assert len({office_kw(slot) for slot in range(0, 730, 2)}) == 2  # so the clocks did change
    for measure in zip(*sizes, strict=True):
        spring, winter = max(measure[12:48]), max(measure[-36:])
        print(spring, winter)
        assert winter <= spring * 1.05
