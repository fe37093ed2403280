"""A NATS cluster of three loses the node that the others wait on, under a lease of ten seconds."""

import signal

import pytest

from tests.support.brokers import NatsCluster
from tests.support.trio import Trio

pytestmark = pytest.mark.slow

LEASE_S = 10


@pytest.mark.parametrize(
    ("way", "stream", "blow"),
    [
        ("name", "sess", signal.SIGSTOP),
        ("name", "rmsgs", signal.SIGKILL),
        ("addresses", "rmsgs", signal.SIGSTOP),
    ],
)
def test_no_plant_stops(tmp_path, monkeypatch, way, stream, blow):
    cluster = NatsCluster(tmp_path)
    if way == "name":
        cluster.url = cluster.named_url
        monkeypatch.setenv("PYTHONPATH", cluster.environment["PYTHONPATH"])
    with Trio(tmp_path, cluster, options=(), lease_s=LEASE_S) as live:
        live.start().agreed(on="g1", kept="")
        for agent in live.agents.values():
            agent.says("A second node" if way == "name" else "Connected to")
        victim = cluster.leader_of(stream)
        plant = live.follow(next(node for node in cluster.each if node is not victim), "g1")
        plant.hears(lambda setpoint: setpoint["on"])
        plant.runs_on_for(1)
        before = live.story().count("silent")

        victim.process.signal(blow)
        plant.runs_on_for(LEASE_S)
        done = live.cfree("set", "g1", "--cost", "0", "--timeout", "30")
        assert done.returncode == 0, done.stderr
        live.agreed(on="g1", cost=0, kept="")
        assert (live.commands("g1"), live.story().count("silent")) == ([True], before), live.story()
        assert "ACL" not in live.story()
