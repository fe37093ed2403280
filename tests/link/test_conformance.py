"""One story, on each make of broker: run, live agents, set, status, restart, evict and an input."""

import json
import signal

import pytest

from coordinator_free import load_grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.link.operating import send_input
from tests.support.brokers import Amqtt, Nats, RabbitMQ
from tests.support.commands import cfree
from tests.support.grids import TWELVE_BUS
from tests.support.live import LiveGrid, Mosquitto
from tests.support.trio import Trio

pytestmark = pytest.mark.slow


class Borrowed:
    """A broker that outlives the grids on it."""

    def __init__(self, broker):
        self.url = broker.url
        self.start = self.kill = lambda: None


@pytest.fixture(scope="module", params=[Mosquitto, Amqtt, Nats, RabbitMQ])
def broker(request, tmp_path_factory):
    broker = request.param(tmp_path_factory.mktemp("broker"))
    try:
        yield broker.start()
    finally:
        broker.kill()


def test_everything_works(broker, tmp_path):
    run = cfree("run", TWELVE_BUS, "--broker", broker.url, "--json")
    assert (run.returncode, run.stdout and json.loads(run.stdout)["cost"]) == (0, 12), run.stderr

    with Trio(tmp_path, Borrowed(broker)) as live:
        live.start().agreed(on="g1")
        assert live.cfree("set", "g2", "--cost", "0").returncode == 0
        live.agreed(on="g2", kept="")

        broker.kill()
        broker.start()
        live.follow(broker, "g2").hears(lambda setpoint: setpoint["on"])
        for agent in live.agents.values():
            agent.says("Connected to", times=2)
        assert live.status()["online"] == ["g1", "g2", "g3"]

        live.stop("g2", signal.SIGKILL)
        live.agreed(kept="g2")
        evicted = live.cfree("evict", "g2")
        assert (evicted.returncode, evicted.stderr) == (0, "")
        live.agreed(on="g1", kept="")
        assert live.follow(broker, "g2").hears(bool)["on"] is False
        assert "ACL" not in live.story()

    clock = {"name": "clock", "slot_length": "1h", "horizon": 2, "rolling": True}
    (path := tmp_path / "clock.json").write_text(
        json.dumps(clock | {"generators": [{"name": "g1", "area": "A", "cost": 1}]})
    )
    with LiveGrid(tmp_path / "clock", path, broker=Borrowed(broker)) as live:
        live.start().agreed(cost=2)
        sending = send_input(load_grid(path), Broker(broker.url), "generator", "g1", {"cost": 5}, 30)
        assert run_until_done(sending)["accepted"]
        live.agreed(lambda schedule: schedule["on"][-1]["cost"] == 5)


def test_a_dot_in_a_name_works_or_is_named_with_its_remedy(broker, tmp_path):
    (path := tmp_path / "dots.json").write_text(
        json.dumps({"name": "works", "generators": [{"name": "no.1", "area": "A", "cost": 1}]})
    )
    with LiveGrid(tmp_path, path, ("--once",), Borrowed(broker)) as live:
        plain = live.agent("no.1")
        if isinstance(broker, Nats | RabbitMQ):
            assert (plain.exits(), "take no `.` in a topic: give --escape-dots" in plain.log) == (1, True), (
                plain.log
            )
            assert isinstance(broker, RabbitMQ) or "--escape-dots" in live.cfree("run").stderr
            assert live.agent("no.1", "--escape-dots").exits() == 0
        else:
            assert plain.exits() == 0, plain.log


@pytest.mark.parametrize("broker", [RabbitMQ], indirect=True)
def test_a_broker_that_hangs_up_on_a_denied_setpoint(broker, tmp_path):
    (tmp_path / "password").write_text("muzzled")
    with Trio(tmp_path, Borrowed(broker), name="muzzled") as live:
        live.start("g2", "g3").start(
            "g1", options=["--username", "muzzled", "--password-file", tmp_path / "password"]
        )
        live.agents["g1"].says(f"ACL of the broker at {broker.url} denies cfree/muzzled/setpoint/g1")
        assert live.cfree("set", "g1", "--cost", "0").returncode == 0
        live.agreed(on="g1", cost=0, kept="")
