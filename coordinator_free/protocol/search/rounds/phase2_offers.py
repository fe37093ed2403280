"""Phase 2 at a bidder: turn the prices of its line slots into offers."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from coordinator_free.protocol.messages.search import Path
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.rounds.phase1_room import Revision, Room


class Bidder:
    """It outlives the ballot. `begin` sets it to work in each."""

    def __init__(self) -> None:
        self._costs: dict[int, dict[int, int]] = {}  # of those it bids for, by rank and element
        self._prices: dict[int, dict[int, Path]] = {}  # by line slot and holder
        self._best: dict[int, Path] = {}  # by demand
        self._unsent: set[int] = set()

    def begin(self, roster: Roster, room: Room, unchanged: Iterable[int], lines: Collection[int]) -> None:
        """Of what it knew, it keeps the costs of the `unchanged` members, and the prices on these lines."""
        self._roster, self._ground, self._room = roster, roster.ground, room
        self._lengths: dict[int, dict[int, int]] = defaultdict(dict)  # by line slot and element
        known, self._costs = self._costs, {}
        for rank in unchanged:
            self.learn(rank, known.get(rank, {}))
        horizon = self._ground.horizon
        self._prices = {slot: prices for slot, prices in self._prices.items() if slot // horizon in lines}

    def learn(self, rank: int, costs: dict[int, int]) -> None:
        self._costs[rank] = costs
        for element, length in self._roster.lengths(costs).items():
            self._lengths[self._ground.line_slot(element)][element] = length

    def revise(self, revision: Revision) -> None:
        self._best = revision.offers(self._best)
        self._prices = {slot: revision.prices(prices) for slot, prices in self._prices.items()}
        self._unsent.clear()

    def open_round(self) -> None:
        for line_slot in self._lengths:
            if line_slot in self._room:
                self._consider(line_slot, Path(False, 0, 0, (), line_slot))
            if prices := self._prices.get(line_slot):
                self._consider(line_slot, min(prices.values()))

    def on_price(self, holder: int, price: Path) -> None:
        line_slot = self._ground.line_slot(holder)
        prices = self._prices.setdefault(line_slot, {})
        if holder not in prices or price < prices[holder]:
            prices[holder] = price
            self._consider(line_slot, price)

    def _consider(self, line_slot: int, price: Path) -> None:
        for element, length in self._lengths.get(line_slot, {}).items():
            demand = self._ground.demand(element)
            best = self._best.get(demand)
            if best and (price.unserved, price.cost + length) > best[:2]:  # most are, so build no path
                continue
            offer = price.through(element, length)
            if self._room.on.get(demand) != element and (best is None or offer < best):
                self._best[demand] = offer
                self._unsent.add(demand)

    def take_offers(self) -> tuple[Path, ...]:
        offers = tuple(self._best[demand] for demand in sorted(self._unsent))
        self._unsent.clear()
        return offers
