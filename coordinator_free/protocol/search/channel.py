"""The one way by which a search's messages travel. It hands each over once, however often it is lost.

Nothing is acknowledged, so where nothing is lost the channel costs no message. Each agent numbers and keeps
what it sends to each topic, and notes the numbers that it receives. A lost message brings the search to a
halt. The convener then compares those accounts (auditor.py), and has what is missing sent again.
"""

from bisect import bisect_right
from typing import cast

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.base import includes, ranks_in
from coordinator_free.protocol.messages.channel import Account, Audit, InSearch, Received, Resend, Sent, Via
from coordinator_free.protocol.messages.codec import Address


class Channel:
    def __init__(self, context: Context, ballot: int, convener: int) -> None:
        self._context = context
        self._ballot = ballot
        self._convener = convener
        self._sent: dict[tuple[Via, int], list[tuple[float, InSearch]]] = {}  # by topic, with the time
        self._audited = False
        self.received: dict[tuple[int, Via], int] = {}  # serials as bits, by sender and kind of topic

    # For the searches

    def send(self, rank: int, message: InSearch) -> None:
        self._context.send(rank, self._numbered("to", rank, message))

    def publish(self, address: Address, message: InSearch) -> None:
        """To a line or an area."""
        self._context.publish(address, self._numbered(cast(Via, address.channel), address.target, message))

    def broadcast(self, message: InSearch) -> None:
        self._context.broadcast(self._numbered("all", 0, message))

    def _numbered(self, via: Via, target: int, message: InSearch) -> InSearch:
        sent = self._sent.setdefault((via, target), [])
        message = message.model_copy(update={"via": via, "serial": len(sent)})
        sent.append((self._context.now, message))
        return message

    # For the session

    def admit(self, sender: int, message: InSearch) -> bool:
        """Whether it has not come before."""
        stream = sender, message.via
        serials = self.received.get(stream, 0)
        if not includes(serials, message.serial):
            self.received[stream] = serials | 1 << message.serial
            return True
        if not self._audited:  # an audit may take a message that is under way for a lost one
            self._context.ignore("repeated", sender, message)
        return False

    def on_audit(self, audit: Audit) -> None:
        self._audited = True
        until = self._context.now - audit.trip_s
        account = Account(
            ballot=self._ballot,
            number=audit.number,
            sent=tuple(
                Sent(*topic, bisect_right(sent, until, key=lambda entry: entry[0]))
                for topic, sent in self._sent.items()
            ),
            received=tuple(Received(*stream, serials) for stream, serials in self.received.items()),
        )
        self._context.send(self._convener, account)

    def on_resend(self, request: Resend) -> None:
        sent = self._sent.get(request.topic, [])
        for serial in ranks_in(request.serials & (1 << len(sent)) - 1):
            self._context.send(request.recipient, sent[serial][1])
