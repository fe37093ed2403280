"""Phase 2 at an area's speaker: turn offers into prices, and into the paths that pay."""

from collections.abc import Iterable

from coordinator_free.grid.ties import cost_of, weight
from coordinator_free.protocol.messages.search import Path
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.rounds.phase1_room import Revision, Room

PricesByLine = dict[int, list[tuple[int, Path]]]  # each price with the holder whose slot it is for


class AreaSpeaker:
    """It outlives the ballot. `begin` sets it to work in each."""

    def __init__(self) -> None:
        self._offers: dict[int, dict[int, Path]] = {}  # the best of each bidder, by demand
        self._costs: dict[int, int] = {}  # of the holders, by demand
        self._holders: dict[int, int] = {}  # by demand
        self._told: dict[int, Path] = {}  # by demand: the best offer, if others have heard of it
        self._to_review: set[int] = set()

    def begin(self, roster: Roster, room: Room, area: int) -> None:
        self._roster, self._ground, self._room = roster, roster.ground, room
        self._offers = {demand: self._offers.get(demand, {}) for demand in roster.demands(area)}

    def revise(self, revision: Revision) -> None:
        """First it notes what each new holder costs, since the offer that won is about to go."""
        holders = {demand: self._room.on[demand] for demand in self._offers if demand in self._room.on}
        for demand, holder in holders.items():
            if holder != self._holders.get(demand) and (offers := self._offers[demand]):
                self._costs[demand] = cost_of(self._ground, min(offers.values()).steps[0][1])
        self._holders = holders
        self._offers = {demand: revision.offers(offers) for demand, offers in self._offers.items()}
        self._told = revision.offers(self._told)
        self._to_review = set(self._offers)

    def on_offers(self, bidder: int, paths: Iterable[Path]) -> None:
        for path in paths:
            demand = self._ground.demand(path.steps[0][0])
            if (offers := self._offers.get(demand)) is not None:
                offers[bidder] = min(path, offers.get(bidder, path))
                self._to_review.add(demand)

    def take_news(self) -> tuple[PricesByLine, list[Path]]:
        """The prices that have fallen, and the paths that pay and have improved."""
        ground = self._ground
        prices: PricesByLine = {}
        paying = []
        for demand in sorted(self._to_review):
            unmet = Path(True, 0, 0, (), demand)
            best = min([unmet, *self._offers[demand].values()])
            if best == self._told.get(demand):
                continue
            if (holder := self._holders.get(demand)) is None:
                if best < unmet:
                    self._told[demand] = best
                    paying.append(best)
                continue
            length = weight(ground, self._costs.get(demand, 0), holder in self._roster.running)
            price = Path(best.unserved, best.cost - length, best.hops + 1, best.steps, best.end)
            if pays := price[:2] < (False, 0):
                paying.append(price)
            # Nobody displaces a holder from a slot with room, unless the holder is glad to go.
            if pays or demand in self._told or ground.line_slot(holder) not in self._room:
                self._told[demand] = best
                prices.setdefault(ground.line_of[ground.owner(holder)], []).append((holder, price))
        self._to_review.clear()
        return prices, paying
