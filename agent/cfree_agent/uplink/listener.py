"""What an Uplink tells its agent."""

from typing import Protocol

from coordinator_free.link.mail import Letter
from coordinator_free.link.topics import InputKind


class Listener(Protocol):
    def on_connected(self) -> None:
        """To a broker, after a time with none."""

    def on_ready(self, url: str) -> None:
        """A broker has come up, and carries this agent's presence. A fleeting agent is told of one alone."""

    def on_second_node(self, url: str) -> None:
        """Of a cluster has come up, so that either may now be lost."""

    def on_disconnected(self) -> None:
        """From the last broker."""

    def on_letter(self, letter: Letter) -> None: ...

    def on_input(self, kind: InputKind, name: str, payload: bytes, retained: bool) -> None: ...

    def on_setpoint_lost(self) -> None:
        """A broker retains no setpoint, or an old one. `Uplink.repeat_setpoint` mends that."""

    def warn(self, text: str, blocking: bool = False) -> None: ...

    def fail(self, error: Exception) -> None: ...
