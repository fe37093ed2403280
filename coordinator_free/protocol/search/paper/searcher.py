"""Algorithm 1-RCGS at one generating point: the three phases, and the messages between them."""

from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.messages.codec import Address
from coordinator_free.protocol.messages.search import (
    Augment,
    Candidate,
    Compare,
    Credit,
    InRound,
    Labels,
    Path,
    Stop,
)
from coordinator_free.protocol.search.paper.phase1_routing import areas_in_g1, routing_table
from coordinator_free.protocol.search.paper.phase2_paths import PathSearch
from coordinator_free.protocol.search.paper.phase3_augment import augment, winner
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import Purse, RoundBased


class PaperSearcher(RoundBased):
    def __init__(self, roster: Roster, costs: dict[int, int]) -> None:
        super().__init__(roster)
        self._costs = costs
        self._on: dict[int, Choice] = {}  # step 2
        self._purse = Purse()
        self._phase1()

    def handle(self, sender: int, message: InRound) -> None:
        if isinstance(message, Labels):
            self._purse.credit += message.credit
            for element, path in message.paths:
                self._paths.relax(element, path)
        elif isinstance(message, Compare):
            self._phase2_compare()
        elif isinstance(message, Candidate):  # step 26
            self._candidates[sender] = message.best
            if len(self._candidates) == self._g1_size:
                self._phase3()
        elif isinstance(message, Augment):  # steps 34 to 40
            self._on = {choice.element: choice for choice in message.on}
            self.next_round()
            self._phase1()

    def _phase1(self) -> None:
        roster = self.roster
        self._g1_areas = areas_in_g1(roster, self._on)
        self._g1_size = sum(len(roster.in_area(area)) for area in self._g1_areas)
        self._candidates: dict[int, tuple[int, int] | None] = {}
        self._paths = PathSearch(routing_table(roster, self._costs, self._on), self._costs, self._on)
        if self._g1_areas:  # otherwise every agent sees from G_on that the search is over
            self._purse.credit += 1

    def flush(self) -> None:
        """Phase 2, step 23: tell each predecessor of a better path."""
        if not self._purse.credit:
            return
        roster = self.roster
        batches: dict[int, list[tuple[int, Path]]] = {}
        for element, path in self._paths.take_labels():
            batches.setdefault(roster.ground.owner(element), []).append((element, path))
        credit = self._purse.split(len(batches) or 1)
        for rank, batch in batches.items():
            roster.channel.send(rank, Labels(**self.stamp(), credit=credit, paths=tuple(batch)))
        if not batches:
            roster.channel.send(roster.convener, Credit(**self.stamp(), credit=credit))

    def _phase2_compare(self) -> None:
        """Step 25: every member of G1 tells every other."""
        seat = self.roster.seat
        if seat.ground.area_of[seat.rank] in self._g1_areas:
            path = self._paths.least_cost_path()
            candidate = Candidate(**self.stamp(), best=(path.cost, path.hops) if path else None)
            for area in self._g1_areas:
                seat.channel.publish(Address("area", area), candidate)

    def _phase3(self) -> None:
        seat, source = self.roster.seat, winner(self._candidates)
        if source is None:  # steps 28 and 29; one member of G1 is enough to say it
            if seat.rank == min(self._candidates):
                seat.channel.broadcast(Stop(**self.stamp()))
        elif source == seat.rank and (path := self._paths.least_cost_path()):  # steps 30 to 33
            seat.channel.broadcast(Augment(**self.stamp(), on=augment(self._on, path)))
