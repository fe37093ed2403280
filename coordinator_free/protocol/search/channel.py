"""The one way by which a search's messages travel."""

import math

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.codec import Address
from coordinator_free.protocol.messages.search import InSearch


class Channel:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.deadline = math.inf

    def next_serial(self) -> int:
        return self._context.next_serial()

    def send(self, rank: int, message: InSearch) -> None:
        self._context.send(rank, message)

    def publish(self, address: Address, message: InSearch) -> None:
        self._context.publish(address, message)

    def broadcast(self, message: InSearch) -> None:
        self._context.broadcast(message)

    def ignore_repeat(self, sender: int, message: InSearch) -> None:
        self._context.ignore("repeated", sender, message)
