"""What both searches share: rounds on a network that keeps no order, and knowing when a round has ended.

The end is found by credit recovery. Each agent with work at the start of a round has one unit of credit.
Messages carry shares of their sender's credit, and an agent with nothing to say sends its credit home to
the convener. When all of it is home, no message is under way and none will be sent.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from typing import TypedDict

from coordinator_free.grid.schedule import Choice
from coordinator_free.grid.ties import cost_of
from coordinator_free.protocol.messages.operating import RoundReport
from coordinator_free.protocol.messages.search import InRound
from coordinator_free.protocol.search.roster import Roster

MOST_EARLY_MESSAGES = 50_000


class Stamp(TypedDict):
    ballot: int
    round: int


class Purse:
    def __init__(self) -> None:
        self.credit = Fraction(0)

    def split(self, recipients: int) -> Fraction:
        """Spend all the credit: each recipient's equal share."""
        share, self.credit = self.credit / recipients, Fraction(0)
        return share


class RoundBased(ABC):
    """Passes each message to `handle` in its own round, though it may arrive before that."""

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.round = 1
        self._early: dict[int, list[tuple[int, InRound]]] = {}

    @abstractmethod
    def handle(self, sender: int, message: InRound) -> None: ...

    def flush(self) -> None:  # noqa: B027 (a tally has nothing to batch)
        """Send what the messages handled so far call for."""

    def stamp(self) -> Stamp:
        return Stamp(ballot=self.roster.ballot, round=self.round)

    def next_round(self) -> None:
        self.round += 1

    def receive(self, sender: int, message: InRound) -> None:
        if message.round > self.round:
            if sum(map(len, self._early.values())) < MOST_EARLY_MESSAGES:
                self._early.setdefault(message.round, []).append((sender, message))
            return
        due = [(sender, message)]
        while due:
            sender, message = due.pop()
            if message.round == self.round:
                self.handle(sender, message)
                due += self._early.pop(self.round, ())


class Tally(RoundBased):
    """The convener's side of a search: it counts credit, and learns the result."""

    def __init__(self, roster: Roster) -> None:
        super().__init__(roster)
        self.result: tuple[Choice, ...] | None = None
        self.reports: list[RoundReport] = []
        self.on: dict[int, Choice] = {}  # by demand

    def switch_on(self, steps: Iterable[tuple[int, int]]) -> None:
        """Each is an element and its length, and takes the place of whatever met its demand."""
        ground = self.roster.ground
        for element, length in steps:
            self.on[ground.demand(element)] = Choice(element, cost_of(ground, length))

    def finish(self) -> None:
        self.result = tuple(sorted(self.on.values()))

    def report(self, paths: list[tuple[int, ...]], unserved: list[int]) -> None:
        self.reports.append(RoundReport(paths=tuple(paths), unserved=tuple(unserved)))
        self.roster.seat.note(
            f"Search: round {self.round} flips {len(paths)} path{'' if len(paths) == 1 else 's'}, "
            f"{len(self.on)} served so far"
        )
