"""A command that switches on must not use up the time that the lease leaves for switching off."""

import asyncio
from dataclasses import replace
from unittest.mock import Mock

from cfree_agent.agent import Agent, Setup
from cfree_agent.on_change import OnChange
from coordinator_free import load_grid
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.link.broker import Broker
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings
from tests.support.grids import TWELVE_BUS


async def test_a_command_under_way_is_killed_when_the_lease_ends():
    grid = load_grid(TWELVE_BUS)
    grid = replace(grid, generators=grid.generators[:1], lease_s=1.5)
    hangs_when_on = OnChange.parse("sh -c 'if grep -q true; then sleep 600; fi'", timeout_s=600)
    settings, reporter = Settings(beat_s=600), Mock()  # no beat renews the lease
    setup = Setup(GroundSet(grid), 0, grid.generators[0].costs, settings, Broker(), on_change=hangs_when_on)
    agent, released = Agent(setup, Journal(), reporter), asyncio.Event()

    def on_setpoint(document):
        if b'"on": false' in document:
            agent.end()
            released.set()

    agent.uplink = Mock(send_setpoint=on_setpoint, run=released.wait)
    agent.feed(Node.connected)
    agent.feed(Node.convene)
    await asyncio.wait_for(agent.run(), 60)
    assert any("was killed" in call.args[0].text for call in reporter.notice.call_args_list)
