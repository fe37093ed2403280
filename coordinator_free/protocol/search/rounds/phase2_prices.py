"""Phase 2 at an area's speaker: turn its members' offers into prices, or into paths for the convener."""

from collections.abc import Iterable

from coordinator_free.protocol.messages.search import Offers, Path
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.rounds.phase1_room import Room, opens
from coordinator_free.protocol.search.rounds.phase2_offers import without_spent


class Speaker:
    def __init__(self, roster: Roster, area: int, room: Room) -> None:
        self._ground = roster.ground
        self._room = room
        self._members = roster.in_area(area)
        # Each member's best offer, for each demand that is not given up.
        self._offers: dict[int, dict[int, Path]] = {demand: {} for demand in roster.demands(area)}
        self._holders: dict[int, tuple[int, int]] = {}  # demand: (element, cost)
        self._told: dict[int, Path] = {}
        self._to_review: set[int] = set()
        self.awaited: set[int] = set()

    def open_round(self, round_number: int) -> None:
        """It speaks once all opening offers are in, which saves prices that would fall again at once."""
        self.awaited = {rank for rank in self._members if opens(self._ground, rank, round_number)}
        self._to_review = set(self._offers)

    def on_offers(self, sender: int, message: Offers) -> None:
        if message.opening:
            self.awaited.discard(sender)
        for path in message.paths:
            demand = self._ground.demand(path.steps[0][0])
            if (offers := self._offers.get(demand)) is not None:
                offers[sender] = min(path, offers.get(sender, path))
                self._to_review.add(demand)

    def take_news(self) -> tuple[dict[int, list[tuple[int, Path]]], list[Path]]:
        """The prices that have fallen, by line, and the unsettled demands' paths that have improved."""
        ground = self._ground
        prices: dict[int, list[tuple[int, Path]]] = {}
        paths = []
        for demand in sorted(self._to_review):
            best = min(self._offers[demand].values(), default=None)
            unmet = Path(1, 0, 1, (), ~demand)
            best = unmet if best is None else min(best, unmet)
            if best == self._told.get(demand):
                continue
            if demand not in self._holders:
                paths.append(best)
            else:
                holder, cost = self._holders[demand]
                line = ground.line_of[ground.owner(holder)]
                if ground.line_slot(holder) in self._room or len(ground.on_line[line]) == 1:
                    continue  # nobody need displace it
                price = Path(best.unserved, best.cost - cost, best.hops + 1, best.steps, best.sink)
                prices.setdefault(line, []).append((holder, price))
            self._told[demand] = best
        self._to_review.clear()
        return prices, paths

    def on_flip(self, on_in_area: Iterable[int], spent: set[int]) -> None:
        for element in on_in_area:
            demand = self._ground.demand(element)
            if offer := self._offers.get(demand, {}).get(self._ground.owner(element)):
                self._holders[demand] = offer.steps[0]
        self._offers = {
            demand: without_spent(offers, spent)
            for demand, offers in self._offers.items()
            if ~demand not in spent
        }
        self._told = without_spent(self._told, spent)
