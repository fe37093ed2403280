"""The convener's side of the channel: when the search falls quiet, find out whether a message was lost.

Quiet is measured in round trips, and an audit that finds nothing lengthens the wait for the next. So a busy
machine meets with few audits, and nothing is sent again merely because its recipient is slow.
"""

from collections.abc import Iterable

from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.channel import Account, Audit, Resend, Sent, Via
from coordinator_free.protocol.search.channel import Channel

# How much quiet sets off an audit: until a loss has been found, and just after.
_TRUSTING_TRIPS = 4.0
_WARY_TRIPS = 0.75
_LEAST_TRUSTING_S = 0.25
_LEAST_TRIP_S = 0.005
_BACK_OFF = 1.5


class Auditor:
    def __init__(
        self, context: Context, ballot: int, channel: Channel, members: Iterable[int], round_trip_s: float
    ) -> None:
        self._context = context
        self._ballot = ballot
        self._channel = channel
        self._members = {*members, context.rank}
        # A roll call that waited for agents to start says little of the network.
        self._trip_s = min(max(round_trip_s, _LEAST_TRIP_S), context.settings.beat_s)
        self._trips = max(_TRUSTING_TRIPS, _LEAST_TRUSTING_S / self._trip_s)
        self._heard_at = context.now
        self._audited_at: list[float] = []
        self._owed: dict[int, dict[tuple[int, Via], Sent]] = {rank: {} for rank in self._members}
        self._received: dict[int, dict[tuple[int, Via], int]] = {}  # by those who have answered this audit
        self._asked: set[tuple[int, int, Via]] = set()  # in this audit
        self._has_warned = False

    @property
    def deadline(self) -> float:
        longest_s = max(self._context.settings.beat_s, _TRUSTING_TRIPS * self._trip_s)
        quiet_until = self._heard_at + min(self._trips * self._trip_s, longest_s)
        return (
            max(quiet_until, self._audited_at[-1] + 1.5 * self._trip_s) if self._audited_at else quiet_until
        )

    def heard(self) -> None:
        self._heard_at = self._context.now

    def advance(self) -> None:
        context = self._context
        if context.now >= self.deadline:
            self.heard()
            self._trips = min(self._trips * _BACK_OFF, context.settings.beat_s / _LEAST_TRIP_S)
            self._received, self._asked = {context.rank: self._channel.received}, set()
            context.broadcast(Audit(ballot=self._ballot, number=len(self._audited_at), trip_s=self._trip_s))
            self._audited_at.append(context.now)

    def on_account(self, rank: int, account: Account) -> None:
        if rank not in self._members or account.number >= len(self._audited_at):
            return
        if rank != self._context.rank:
            trip_s = max(self._context.now - self._audited_at[account.number], _LEAST_TRIP_S)
            self._trip_s += (trip_s - self._trip_s) / len(self._members)
        if account.number < len(self._audited_at) - 1:
            return
        self._received.setdefault(rank, {(sender, via): serials for sender, via, serials in account.received})
        for sent in account.sent:
            for recipient in self._members.intersection(self._audience(sent)):
                self._owed[recipient][rank, sent.via] = sent
                self._compare(rank, sent, recipient)
        for (sender, _), sent in self._owed[rank].items():
            self._compare(sender, sent, rank)

    def _audience(self, sent: Sent) -> Iterable[int]:
        ground = self._context.ground
        match sent.via:
            case "line":
                return ground.on_line[sent.target]
            case "area":
                return ground.in_area[sent.target]
            case "to":
                return (sent.target,)
        return self._members

    def _compare(self, sender: int, sent: Sent, recipient: int) -> None:
        context, (via, target, messages) = self._context, sent
        if recipient not in self._received or (sender, recipient, via) in self._asked:
            return
        if missing := (1 << messages) - 1 & ~self._received[recipient].get((sender, via), 0):
            self._asked.add((sender, recipient, via))
            self._trips = _WARY_TRIPS
            request = Resend(ballot=self._ballot, recipient=recipient, topic=(via, target), serials=missing)
            context.send(sender, request)
            if not self._has_warned:
                self._has_warned = True
                context.note(
                    f"Search: a message from {context.name(sender)} has not reached "
                    f"{context.name(recipient)}, and is sent again"
                )
