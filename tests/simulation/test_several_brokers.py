"""Any one of several brokers may be lost, and no agent notices."""

from random import Random

import pytest

from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.several_brokers import SeveralBrokers
from tests.support.scene import LEASE_S, Staged, grid_of


class Scene(Staged, SeveralBrokers):
    def __init__(self):
        super().__init__(grid_of("A 9", "A 5", "A 1", lease_s=LEASE_S), Settings(), Random(0))
        del self.relays[2:]


@pytest.mark.parametrize("fault", ["kill_relay", "freeze_relay"])
def test_each_broker_is_lost_in_turn_and_nobody_is_called_silent(fault):
    scene = Scene()
    _, g2, g3 = scene.begin()
    for relay, (cheapest, cost) in zip(scene.relays, [(g2, 0), (g3, -1)], strict=True):
        getattr(scene, fault)(relay)
        scene.stays(scene.running, LEASE_S)
        scene.set_cost(cheapest, cost)
        scene.comes_to(cheapest.name, 0.5)
        scene.mend_relay(relay)
        scene.stays(cheapest.name, 1)
    assert g2.adopted.version == 3 and not scene.said("silent") and not scene.said("Ignoring")


def test_an_agent_counts_as_gone_only_with_its_last_link():
    scene = Scene()
    _, g2, _ = scene.begin()
    for relay in scene.relays:
        assert not scene.said("silent")
        scene.close(relay, g2)
        scene.run(0.1)
    assert scene.said("g2 has gone silent")
