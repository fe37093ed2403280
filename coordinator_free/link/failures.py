"""How a connection fails, and what to tell the user."""

import ssl

import aiomqtt

from coordinator_free.errors import RunError
from coordinator_free.link.broker import Broker

_BAD_CREDENTIALS = (4, 5, 134, 135)  # CONNACK codes, as MQTT 3.1.1 and as paho number them


class LinkDown(RunError):
    """The broker is out of reach; trying again may help."""


class Unreachable(LinkDown):
    """Nothing answers at the address."""


class HungUp(LinkDown):
    """The broker closed the connection. MQTT lets it answer so to a topic that it will not carry."""

    def __init__(self, url: str, suspects: list[str]) -> None:
        """`suspects` are the topics that had just been used for the first time. Once proves nothing."""
        super().__init__(f"lost the broker at {url}")
        self.suspects = suspects


class Refused(RunError):
    """The broker, or its certificate, says no; trying again will not help."""


class Denied(Refused):
    """The broker does not carry a topic."""

    def __init__(self, url: str, topic: str, remedy: str = "use the right credential, or allow it") -> None:
        if "." in topic:
            text = (
                f"the broker at {url} does not carry {topic}. NATS 2.9 and RabbitMQ take no `.` in a topic: "
                "give --escape-dots to every agent and command, and keep it out of --topic-prefix. "
                f"On other brokers, the ACL denies it; {remedy}"
            )
        else:
            text = f"the ACL of the broker at {url} denies {topic}; {remedy}"
        super().__init__(text)
        self.url, self.topic = url, topic

    def advising(self, remedy: str) -> "Denied":
        return Denied(self.url, self.topic, remedy)


def explain(broker: Broker, error: OSError | aiomqtt.MqttError) -> RunError:
    """Why an attempt to connect has failed."""
    where = f"the broker at {broker.url}"
    if isinstance(error, aiomqtt.MqttCodeError) and getattr(error.rc, "value", error.rc) in _BAD_CREDENTIALS:
        user = broker.username
        who = f"the user name {user!r} or its password" if user else "entry with no password"
        return Refused(f"{where} refused {who}; check --username and --password-file")
    if isinstance(error, ssl.SSLCertVerificationError):
        return Refused(
            f"the certificate of {where} is not trusted ({error.verify_message}); "
            "renew it, or check --ca-file and the host name"
        )
    if isinstance(error, OSError) and not isinstance(error, ssl.SSLError | ConnectionResetError):
        why = error.strerror or str(error) or "no answer"
        return Unreachable(f"cannot reach {where} ({why}); check --broker, and that it runs")
    other = "mqtt:// or a client certificate" if broker.secure else "mqtts://"
    return LinkDown(f"{where} did not accept the connection ({error}); does it want {other}?")
