"""Phase 2 at a crowded line's speaker: pass the line's prices on in batches.

Were each price to go to the line by itself, a round would take messages by the square of its bidders. The
speaker sends a batch only when every bidder has answered the one before.
"""

from coordinator_free.protocol.messages.search import ForLine, Path
from coordinator_free.protocol.search.round_based import Purse


class LineSpeaker:
    """For one round, whose opening counts as the first batch."""

    def __init__(self, bidders: list[int]) -> None:
        self.bidders = bidders
        self.purse = Purse()
        self._awaited = set(bidders)
        self._prices: dict[int, Path] = {}  # by holder

    @property
    def is_due(self) -> bool:
        return not self._awaited and bool(self.purse.credit)

    def on_prices(self, bidder: int, message: ForLine) -> None:
        self.purse.credit += message.credit
        if message.answers:
            self._awaited.discard(bidder)
        for holder, price in message.paths:
            self._prices[holder] = min(price, self._prices.get(holder, price))

    def take_batch(self) -> tuple[tuple[int, Path], ...]:
        batch, self._prices = tuple(self._prices.items()), {}
        if batch:
            self._awaited = set(self.bidders)
        return batch
