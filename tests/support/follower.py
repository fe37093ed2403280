"""One generator's execution on a rolling grid of one-minute slots, with no agreement behind it.

Times and slots count from noon.
"""

import json
from types import SimpleNamespace

from coordinator_free import load_grid
from coordinator_free.files.input_message import read_input
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.agreement.lease import Lease
from coordinator_free.protocol.context import Context, Output
from coordinator_free.protocol.execution.follower import Follower
from coordinator_free.protocol.execution.input_desk import InputDesk
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.settings import Settings
from tests.rolling.plants import DIESEL, NOON_S, UTILITY

SLOT_S = 60
NOON = NOON_S // SLOT_S


def small_site(conflict=False, lease_s=None, **diesel):
    return load_grid(
        {"slot_length": "1min", "horizon": 6, "rolling": True, "areas": [{"name": "site", "demand_kw": 100}]}
        | {"generators": [DIESEL | diesel, UTILITY, UTILITY | {"name": "wind"}]}
        | ({"conflicts": [{"generators": ["diesel", "utility"]}]} if conflict else {})
        | ({"lease_s": lease_s} if lease_s else {})
    )


def desk_of(grid, at_s, journal=None, **settings):
    """The diesel's. Its own clock reads the seconds since noon."""
    context = Context(GroundSet(grid), 0, "life", Settings(**settings), journal or Journal(), at_s)
    context.clock.read(NOON_S + at_s, at_s)
    return context, InputDesk(context, Rolling(grid, 0, read_input))


def holdings(*slots, kw=100):
    return tuple(Holding(0, NOON + slot, kw * 5000, ((0, kw * 1000),)) for slot in slots)


def places(*slots):
    return {holding.place for holding in holdings(*slots)}


class Diesel:
    def __init__(self, **keys):
        self.grid = small_site(**keys)
        self.told, self.warnings, self.version = [], [], 0
        self.restart(-30, Journal())
        self.follower.release(0, (), ())

    def restart(self, at_s, journal=None):
        self.context, self.desk = desk_of(self.grid, at_s, journal or self.context.journal, beat_s=2)
        self.lease = Lease(self.context)
        self.follower = Follower(self.context, self.lease, self.desk)
        self.follower.resume()
        self.until(at_s)

    def until(self, at_s):
        context, follower = self.context, self.follower
        while True:
            follower.check_lease()
            follower.advance()
            output, context.output = context.output, Output()
            self.warnings += [notice.text for notice in output.notices]
            if setpoint := output.setpoint or output.renewal:
                self.setpoint = setpoint
            if output.setpoint:
                self.told.append(
                    (round(context.now, 2), setpoint.duty.watts // 1000 if setpoint.on else None)
                )
                follower.actuated(True)
            elif context.now >= at_s:
                return self
            else:
                context.now = min(at_s, follower.deadline)

    def give(self, holdings, origin=0, effective_s=None, asked_at=None):
        self.version += 1
        effective_at = NOON_S + (origin * SLOT_S if effective_s is None else effective_s)
        proposal = SimpleNamespace(version=self.version, origin=NOON + origin, effective_at=effective_at)
        taken = self.follower.take(proposal, holdings, self.context.now if asked_at is None else asked_at)
        self.until(self.context.now)
        return taken

    def send(self, document):
        assert not self.desk.take("generator", "diesel", json.dumps(document).encode(), False).refusal

    @property
    def held(self):
        return [holding.slot - NOON for holding in self.context.journal.held]

    def said(self, text):
        return sum(text in warning for warning in self.warnings)
