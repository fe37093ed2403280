"""The simulator's own record of who promised what, and of what was proposed. It is kept by host, not rank."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from coordinator_free.grid.costs import Costs
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import Proposal
from coordinator_free.protocol.messages.base import ranks_in
from coordinator_free.simulation.host import Host

Seats = dict[tuple[Host, int], Holding]  # by holder and slot


def seats(peers: list[Host], holdings: Iterable[Holding]) -> Seats:
    return {(peers[holding.rank], holding.slot): holding for holding in holdings}


class Pledge(NamedTuple):
    """How things stood at a host when it answered a roll call."""

    costs: Costs
    held: frozenset[int]
    adopted: int
    faulty: bool  # a command of this process has failed
    again: bool  # it had answered before, and lost the journal that said so


class Offer(NamedTuple):
    """A proposal."""

    ballot: int
    version: int
    members: list[Host]
    on: Seats
    before: Seats
    kept: Seats
    origin: int  # its first slot
    effective_s: float  # on a rolling grid
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, peers: list[Host], proposal: Proposal) -> "Offer":
        members = [peers[rank] for rank in ranks_in(proposal.members)]
        on, before, kept = (
            seats(peers, part) for part in (proposal.on, proposal.before, proposal.kept_holdings)
        )
        return cls(
            proposal.ballot,
            proposal.version,
            members,
            on,
            before,
            kept,
            proposal.origin,
            proposal.effective_at,
            proposal.warnings,
        )

    def drops(self, host: Host, slot: int) -> bool:
        """Whether it tells a member to give up that slot."""
        seat = host, slot
        stays = seat in self.kept or seat in self.on or (slot < self.origin and seat in self.before)
        return host in self.members and not stays


class Record:
    def __init__(self, hosts: list[Host]) -> None:
        self._hosts = hosts
        self.pledges: dict[tuple[Host, int], Pledge] = {}  # by ballot
        self.offers: list[Offer] = []
        self.failures: Counter[Host] = Counter()  # of commands, since its process started
        self.forgetful: set[Host] = set()  # they have lost a journal, and adopted nothing since
        self._ever_forgot: set[Host] = set()
        self._known_from: dict[Host, int] = {}  # the first committed ballot of which it was a member
        self._pledged_with: dict[tuple[Host, int], str] = {}

    def on_promise(self, host: Host, ballot: int, journal: Journal) -> None:
        """`journal` is that of the end of the step."""
        key = host, ballot
        if self._pledged_with.get(key) != host.incarnation:
            held = frozenset(holding.slot for holding in (*host.journal.held, *journal.held))
            faulty, again = self.failures[host] > 0, key in self.pledges
            self.pledges[key] = Pledge(host.costs, held, host.journal.adopted, faulty, again)
            self._pledged_with[key] = host.incarnation

    def adopted_by(self, host: Host) -> Offer | None:
        return next((offer for offer in reversed(self.offers) if offer.ballot == host.journal.adopted), None)

    def on_commit(self, host: Host, offer: Offer) -> None:
        self.forgetful.discard(host)
        for member in offer.members:
            self._known_from.setdefault(member, offer.ballot)

    def on_lost_journal(self, host: Host) -> None:
        self.forgetful.add(host)
        self._ever_forgot.add(host)

    def may_lose_journal(self, host: Host) -> bool:
        """What the promises assume: each majority includes an agent that knows of every lost journal."""
        majority = len(host.peers) // 2 + 1

        def strangers(to: Host) -> int:
            known_from = self._known_from.get(to, 2**53)
            return sum(other is host or other.journal.accepted_ballot < known_from for other in self._hosts)

        return len(self.forgetful | {host}) < majority and all(
            strangers(to) < majority for to in self._ever_forgot | {host}
        )
