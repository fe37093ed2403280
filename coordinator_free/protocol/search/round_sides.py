"""The two sides of a search that goes in rounds, which the convener's `start` sets off."""

from collections.abc import Callable

from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.messages.base import bits_of, includes
from coordinator_free.protocol.messages.search import InRound, InSearch, Start
from coordinator_free.protocol.search.interface import Lead, Mandate, Part, Seat
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import MOST_EARLY_MESSAGES, RoundBased, Tally


class RoundPart(Part):
    def __init__(self, searcher: Callable[[Roster, dict[int, int]], RoundBased], seat: Seat) -> None:
        super().__init__(seat)
        self._make_searcher = searcher
        self._searcher: RoundBased | None = None
        self._early: list[tuple[int, InRound]] = []

    def receive(self, sender: int, message: InSearch) -> None:
        seat = self.seat
        if isinstance(message, InRound):
            if self._searcher:
                self._searcher.receive(sender, message)
            elif len(self._early) < MOST_EARLY_MESSAGES:
                self._early.append((sender, message))
        elif (
            isinstance(message, Start)
            and sender == seat.convener
            and not self._searcher
            and includes(message.searchers, seat.rank)
        ):
            costs = seat.ground.priced(seat.rank, seat.own.costs)
            self._searcher = self._make_searcher(Roster(seat, message), costs)
            while self._early:
                self._searcher.receive(*self._early.pop())

    def advance(self) -> None:
        if self._searcher:
            self._searcher.flush()


class RoundLead(Lead):
    def __init__(self, tally: Callable[[Roster], Tally], seat: Seat, mandate: Mandate) -> None:
        super().__init__(seat, mandate)
        kept = tuple(choice.element for choice in mandate.kept)
        start = Start(ballot=seat.ballot, searchers=bits_of(mandate.searchers), kept=kept)
        self._tally = tally(Roster(seat, start))
        self.reports = self._tally.reports
        self.advance()
        if self.outcome is None:
            seat.channel.broadcast(start)

    def receive(self, sender: int, message: InSearch) -> None:
        if isinstance(message, InRound):
            self._tally.receive(sender, message)

    def advance(self) -> None:
        if self._tally.result is not None:
            self.outcome = Schedule(self.mandate.ground.grid, self._tally.result)
