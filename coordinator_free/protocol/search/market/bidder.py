"""A member's side of `market`: it answers the newest question, from its own generator's data alone."""

from dataclasses import replace
from typing import Any

from coordinator_free.errors import RunError
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.messages.market import Bids, Tender
from coordinator_free.protocol.search.interface import Part, Seat


class Bidder(Part):
    """One that has fallen behind skips the questions in between, whose answers nobody waits for."""

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._trader: Any = None
        self._newest = 0
        self._unanswered: Tender | None = None
        self._busy = False

    def receive(self, sender: int, message: InSearch) -> None:
        if not isinstance(message, Tender) or sender != self.seat.convener:
            return
        if message.round > self._newest and (
            message.asked is None or includes(message.asked, self.seat.rank)
        ):
            self._newest, self._unanswered = message.round, message

    def advance(self) -> None:
        if (tender := self._unanswered) and not self._busy:
            self._unanswered, self._busy = None, True
            self.seat.start(lambda job: self._answer(tender, job), lambda data: self._send(tender, data))

    def _answer(self, tender: Tender, job: Job[Any]) -> bytes | str:
        seat = self.seat
        try:
            if self._trader is None:
                grid = seat.ground.grid
                if grid.rolling:  # so that its warnings name the right times
                    grid = replace(grid, start_s=seat.own.origin * grid.slot_s)
                self._trader = seat.settings.solvers.trader(grid, seat.rank, seat.own.costs)
            answer: bytes = self._trader.answer(tender.data, job.is_cancelled)
        except RunError as error:
            return str(error)
        return answer

    def _send(self, tender: Tender, answer: bytes | str) -> None:
        seat, self._busy = self.seat, False
        if isinstance(answer, str):
            seat.warn(f"Cannot answer the market: {answer}")
            answer = b""
        seat.channel.send(seat.convener, Bids(ballot=seat.ballot, round=tender.round, data=answer))
