"""Many brokers made to look like one. It has no sockets or clock, so the simulator runs it too.

A process numbers all that it sends, and sends it through every broker that it reaches. Whoever hears it takes
the first copy, and never one that is older than what it has already taken from that topic. So the protocol
sees what one broker may do to it, which is loss and delay, and nothing new.

A broker publishes an agent's *will* when it loses the agent's connection, though the agent may have others.
So connections are numbered: "online" lists those that are open, a will names its own, and the agent counts as
gone once the wills have used up the list.
"""

from collections.abc import Hashable
from typing import NamedTuple

from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.codec import Message

_LIVES = 4  # of one sender that are remembered, since a broker that was frozen delivers the old ones late


class _Links(NamedTuple):
    open: set[int]
    newest: int


class Merge:
    def __init__(self, several: bool) -> None:
        """`several` says whether the hearer has more than one way to hear."""
        self._several = several
        self._serials: dict[Hashable, dict[str, int]] = {}  # by topic and incarnation: the highest taken
        self._links: dict[int, dict[str, _Links]] = {}  # by sender and incarnation

    def admit(
        self, sender: int, incarnation: str, topic: Hashable, serial: int, message: Message, retained: bool
    ) -> bool:
        """`topic` is whatever tells this sender's topic from all others. Serial 0 is no number."""
        if not isinstance(message, Presence):
            return self.is_newer(topic, incarnation, serial)
        # Whoever subscribes to a presence again wants to be told it again.
        again = retained and serial == self._serials.get(topic, {}).get(incarnation)
        fresh = again or self.is_newer(topic, incarnation, serial)
        return fresh and self._admit_presence(sender, incarnation, message)

    def is_newer(self, topic: Hashable, incarnation: str, serial: int) -> bool:
        """Than all that has been taken from this topic. If so, it is taken."""
        if not serial:
            return True
        serials = self._serials.setdefault(topic, {})
        if serial <= serials.get(incarnation, 0):
            return False
        serials[incarnation] = serial
        if len(serials) > _LIVES:
            del serials[next(iter(serials))]
        return True

    def _admit_presence(self, sender: int, incarnation: str, presence: Presence) -> bool:
        if not presence.links:  # its own last word
            return True
        lives = self._links.setdefault(sender, {})
        if presence.state == "online":
            lives[incarnation] = _Links(set(presence.links), max(presence.links))
            if len(lives) > _LIVES:
                del lives[next(iter(lives))]
            return True
        links = lives.get(incarnation)
        if links is None or max(presence.links) > links.newest:  # so its other connections are unknown
            return not self._several
        links.open.difference_update(presence.links)
        return not links.open
