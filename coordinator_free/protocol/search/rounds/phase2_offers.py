"""Phase 2 at a generator: turn the prices of its line slots into offers."""

from collections.abc import Iterable

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.search import Path
from coordinator_free.protocol.search.rounds.phase1_room import Room


class Bidder:
    def __init__(self, ground: GroundSet, costs: dict[int, int], room: Room) -> None:
        self._ground = ground
        self._costs = costs
        self._room = room
        self._elements = {ground.line_slot(element): element for element in costs}
        self._on: dict[int, int] = {}  # demand: its own element that meets it
        self._prices: dict[int, dict[int, Path]] = {}  # its element: {holder of that slot: price}
        self._best: dict[int, Path] = {}  # by demand
        self._unsent: set[int] = set()

    def open_round(self) -> None:
        for element in self._costs:
            line_slot = self._ground.line_slot(element)
            if line_slot in self._room:
                self._consider(element, Path(0, 0, 0, (), line_slot))
            elif prices := self._prices.get(element):
                self._consider(element, min(prices.values()))

    def on_price(self, holder: int, price: Path) -> None:
        element = self._elements.get(self._ground.line_slot(holder))
        if element is not None:
            prices = self._prices.setdefault(element, {})
            prices[holder] = min(price, prices.get(holder, price))
            self._consider(element, price)

    def _consider(self, element: int, price: Path) -> None:
        demand = self._ground.demand(element)
        if self._on.get(demand) != element:
            offer = price.through(element, self._costs[element])
            if demand not in self._best or offer < self._best[demand]:
                self._best[demand] = offer
                self._unsent.add(demand)

    def take_offers(self) -> tuple[Path, ...]:
        offers = tuple(self._best[demand] for demand in sorted(self._unsent))
        self._unsent.clear()
        return offers

    def on_flip(self, on_in_area: Iterable[int], spent: set[int]) -> None:
        self._on.update((self._ground.demand(element), element) for element in on_in_area)
        self._on = {demand: element for demand, element in self._on.items() if ~demand not in spent}
        self._best = without_spent(self._best, spent)
        self._prices = {element: without_spent(prices, spent) for element, prices in self._prices.items()}
        self._unsent.clear()


def without_spent(paths: dict[int, Path], spent: set[int]) -> dict[int, Path]:
    return {key: path for key, path in paths.items() if path.sink not in spent}
