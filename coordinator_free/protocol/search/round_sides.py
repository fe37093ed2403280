"""The two sides of a search that goes in rounds, which the convener's `start` sets off.

Inside it, slots are numbered by their absolute number modulo the horizon. So when a rolling window moves on,
the slots that stay keep their numbers, and the one that enters takes that of the one that has left.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic, TypeVar

from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.protocol.messages.base import bits_of, includes
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.messages.operating import RoundReport
from coordinator_free.protocol.messages.search import InRound, Start
from coordinator_free.protocol.search.interface import Lead, Mandate, Part, Seat
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import MOST_EARLY_MESSAGES, RoundBased, Tally

T = TypeVar("T", bound=Tally)


def _turned(number: int, slots: int, horizon: int) -> int:
    """An element or demand of a rolling grid, so many slots further round."""
    return number - number % horizon + (number + slots) % horizon


class RoundPart(Part, ABC):
    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        costs = seat.ground.priced(seat.rank, seat.own.costs)
        self.costs = {_turned(e, seat.own.origin, seat.ground.horizon): cost for e, cost in costs.items()}
        self._searcher: RoundBased | None = None
        self._early: list[tuple[int, InRound]] | None = []  # None once it has started

    @abstractmethod
    def enter(self, roster: Roster, start: Start) -> RoundBased | None:
        """This member's searcher, if it has anything more to do."""

    def receive(self, sender: int, message: InSearch) -> None:
        seat, early = self.seat, self._early
        if isinstance(message, InRound):
            if self._searcher:
                self._searcher.receive(sender, message)
            elif early is not None and len(early) < MOST_EARLY_MESSAGES:
                early.append((sender, message))
        elif (
            isinstance(message, Start)
            and sender == seat.convener
            and early is not None
            and includes(message.searchers, seat.rank)
        ):
            self._searcher, self._early = self.enter(Roster(seat, message), message), None
            for letter in early:
                self.receive(*letter)

    def advance(self) -> None:
        if self._searcher:
            self._searcher.flush()


class RoundLead(Lead, Generic[T]):
    def __init__(self, seat: Seat, mandate: Mandate) -> None:
        super().__init__(seat, mandate)
        origin = seat.own.origin
        self.start = Start(
            ballot=seat.ballot,
            searchers=bits_of(mandate.searchers),
            kept=self._turn((choice.element for choice in mandate.kept), origin),
            running=self._turn((choice.element for choice in mandate.in_force), origin),
        )
        self.roster = Roster(seat, self.start)
        self._tally: T | None = None

    def _turn(self, numbers: Iterable[int], slots: int) -> tuple[int, ...]:
        return tuple(_turned(number, slots, self.seat.ground.horizon) for number in numbers)

    def follow(self, tally: T) -> None:
        self._tally, self._standing = tally, [choice.element for choice in tally.on.values()]
        self.advance()

    def receive(self, sender: int, message: InSearch) -> None:
        if self._tally and isinstance(message, InRound):
            self._tally.receive(sender, message)

    def advance(self) -> None:
        if (tally := self._tally) is None or tally.result is None:
            return
        back = -self.seat.own.origin
        self.reports = [
            RoundReport(
                paths=tuple(self._turn(path, back) for path in report.paths),
                unserved=self._turn(report.unserved, back),
                standing=self._turn(() if number else self._standing, back),
            )
            for number, report in enumerate(tally.reports)
        ]
        self.on_result(tally)
        self.conclude(tally.result)

    def on_result(self, tally: T) -> None:
        pass

    def conclude(self, on: Iterable[Choice]) -> None:
        back, horizon = -self.seat.own.origin, self.seat.ground.horizon
        choices = sorted(Choice(_turned(choice.element, back, horizon), choice.cost) for choice in on)
        self.outcome = Schedule(self.mandate.ground.grid, tuple(choices))
