"""Whom a command believes, when two agents convene."""

from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import connect
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.mail import seal
from coordinator_free.link.observer import Observer
from coordinator_free.protocol.messages.codec import Address
from tests.support.live import Mosquitto
from tests.support.parts import settled
from tests.support.scene import grid_of


async def test_a_deaf_agent_that_is_heard_first_is_not_taken_for_the_convener(tmp_path):
    backed = settled().last("status")
    deaf = backed.model_copy(update={"ballot": backed.ballot + 2, "backed": False, "beat_s": 30})
    unsaid = {0: backed, 2: deaf}

    def speak(view):
        """The real convener says nothing until the other has been heard."""
        rank = 0 if view.live else 2
        if observer.lines.up and (status := unsaid.pop(rank, None)):
            topic = observer.topics.topic(Address("status"), rank)
            agents.publish(topic, seal(view.ground, "life", status, 1))

    with Mosquitto(tmp_path) as mosquitto:
        broker = Broker(mosquitto.url)
        observer = Observer(grid_of(*["A 5"] * 3), broker, speak)
        async with connect(Dialler(broker), "agents", lambda *message: None) as agents:
            assert (await observer.look()).convener == 0
