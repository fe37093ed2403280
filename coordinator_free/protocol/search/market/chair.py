"""The convener's side of `market`: it sends each round's questions, and decides when the round is over."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

from coordinator_free.grid.outcome import gap_between, percent
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.units import money
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.messages.market import Bids, Tender
from coordinator_free.protocol.messages.operating import Progress
from coordinator_free.protocol.search.interface import Lead, Mandate, Seat

_LEAST_PATIENCE_S = 1.0
_LEAST_GRACE_S = 30.0  # after the time limit, for the members to price what they are awarded
_COUNTING = ", no schedule found that serves all, so finding how much can be served"
_NOTE_EVERY_S = 2.0
_MEMORY = "market"


class Round(Protocol):
    @property
    def number(self) -> int: ...
    @property
    def common(self) -> bytes: ...
    @property
    def ranks(self) -> frozenset[int]: ...
    @property
    def own(self) -> Mapping[int, bytes]: ...
    @property
    def needed(self) -> frozenset[int]: ...


class Chair(Lead):
    """A round is over when all have answered, or when most have and the rest have been quiet for long.

    One that is still busy with an earlier round is not waited for. Late answers count in a later round.
    """

    def __init__(self, seat: Seat, mandate: Mandate) -> None:
        super().__init__(seat, mandate)
        seat.note(f"Search: {seat.name(seat.rank)} announces prices, and each generator answers with a plan")
        self._began = self._noted_at = self._asked_at = self._heard_at = seat.now
        self._auction: Any = None
        self._round: Round | None = None  # None while the auction is at work
        self._answers: list[tuple[int, int, bytes]] = []
        self._owing: dict[int, int] = {}  # the last round that each was asked in, until it answers that
        self._awaited: set[int] = set()
        self._needed: set[int] = set()
        self._half = 0
        self._patience_s = math.inf
        self._usual_s = _LEAST_PATIENCE_S  # until half have answered
        self._overtime = False
        self._work()

    @property
    def _ends_at(self) -> float:
        limit_s = self.mandate.time_limit_s
        return self._asked_at + max(_LEAST_GRACE_S, limit_s / 4) if self._overtime else self._began + limit_s

    @property
    def deadline(self) -> float:
        if self._round is None or self.outcome is not None:
            return math.inf
        return min(self._ends_at, math.inf if self._needed else self._heard_at + self._patience_s)

    def receive(self, sender: int, message: InSearch) -> None:
        if not isinstance(message, Bids) or message.round > self._owing.get(sender, -1):
            return
        self._answers.append((sender, message.round, message.data))
        if message.round == self._owing[sender]:
            del self._owing[sender]
            self._awaited.discard(sender)
            self._needed.discard(sender)
            self._heard_at = self.seat.now
            if len(self._awaited) <= self._half and self._patience_s == math.inf:
                self._patience_s = self._usual_s = max(_LEAST_PATIENCE_S, self.seat.now - self._asked_at)

    def advance(self) -> None:
        if self._round is None or (self._awaited and self.seat.now < self.deadline):
            return
        self._work()

    def _work(self) -> None:
        seat, mandate = self.seat, self.mandate
        answers, self._answers, self._round = self._answers, [], None
        elapsed_s, last = seat.now - self._began, seat.memory.get(_MEMORY)
        if seat.now >= self._began + mandate.time_limit_s:
            elapsed_s, self._overtime = max(elapsed_s, mandate.time_limit_s), True

        def work(job: Job[Any]) -> Any:
            if self._auction is None:
                self._auction = seat.settings.solvers.auction(
                    mandate.ground.grid,
                    mandate.searchers,
                    mandate.kept,
                    mandate.time_limit_s,
                    gap=seat.settings.gap,
                    in_force=mandate.in_force,
                    covered=mandate.covered,
                    origin=seat.own.origin,
                    last=last,
                )
            return self._auction.advance(answers, elapsed_s, job.is_cancelled)

        seat.start(work, self._on_worked)

    def _on_worked(self, result: "Round | Schedule | str") -> None:
        seat, auction = self.seat, self._auction
        cost, bound = auction.standing
        self.progress = Progress(rounds=auction.rounds, cost=cost, bound=bound)
        seat.memory[_MEMORY] = auction.lesson
        if isinstance(result, Schedule) or seat.now >= self._noted_at + _NOTE_EVERY_S:
            self._noted_at = seat.now
            words = _COUNTING if auction.counting else _in_words(cost, bound, auction.estimate)
            seat.note(f"Market: round {auction.rounds}{words}")
        if isinstance(result, Schedule | str):
            self.outcome = result
        else:
            self._ask(result)

    def _ask(self, asked: Round) -> None:
        seat, ranks = self.seat, {*asked.ranks, *asked.own}
        self._round, self._needed = asked, set(asked.needed)
        self._awaited = (ranks - self._owing.keys()) | self._needed
        self._owing |= dict.fromkeys(ranks, asked.number)
        self._asked_at = self._heard_at = seat.now
        self._half, self._patience_s = len(self._awaited) // 2, math.inf
        if 2 * len(self._awaited) < len(self.mandate.searchers):  # so few may all be slow
            self._patience_s = 4 * self._usual_s
        if asked.ranks:
            seat.channel.broadcast(
                Tender(ballot=seat.ballot, round=asked.number, data=asked.common, asked=bits_of(asked.ranks))
            )
        for rank, data in asked.own.items():
            seat.channel.send(rank, Tender(ballot=seat.ballot, round=asked.number, data=data))


def _in_words(cost: int | None, bound: int | None, estimate: int | None) -> str:
    if bound is None:
        return ""
    best, name = (estimate, "estimate") if cost is None else (cost, "best schedule")
    if best is None or best < bound:
        return f", bound {money(bound)}"
    return f", bound {money(bound)}, {name} {money(best)}, gap {percent(gap_between(best, bound))}"
