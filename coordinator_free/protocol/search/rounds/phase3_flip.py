"""Phase 3, at the convener: once all credit is home, flip the best paths that pay and are disjoint."""

from collections.abc import Iterable
from fractions import Fraction

from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.messages.search import Credit, Flip, InRound, Path, Sink
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import Tally
from coordinator_free.protocol.search.rounds.phase1_room import Revision, Room, demands_on
from coordinator_free.protocol.search.rounds.speakers import Speakers


class RoundsTally(Tally):
    def __init__(self, roster: Roster, speakers: Speakers, on: Iterable[Choice]) -> None:
        super().__init__(roster)
        self._bidders = speakers.bidders
        self.on = {roster.ground.demand(choice.element): choice for choice in on}
        self._room = Room(roster, (choice.element for choice in self.on.values()))
        self._paths: dict[int, Path] = {}  # that pay, by their first demand
        self._abroad = Fraction(len(self._bidders))
        self.spent: tuple[Sink, ...] = ()  # by the last flip
        if not self._bidders:
            self.finish()

    def handle(self, sender: int, message: InRound) -> None:
        if not isinstance(message, Credit):
            return
        for path in message.paths:
            demand = demands_on(self.roster.ground, path)[0]
            self._paths[demand] = min(path, self._paths.get(demand, path))
        self._abroad -= message.credit
        if self._abroad == 0:
            self._close_round()

    def _close_round(self) -> None:
        # A holder that moves of its own accord leaves room, which may make another path pay.
        leaves_room = not self._paths.keys().isdisjoint(self.on)
        paths = self._flip_disjoint_paths()
        self.spent = tuple(path.sink for path in paths)
        switched_on = [tuple(element for element, _ in path.steps) for path in paths]
        self.report(switched_on, [sink.number for sink in self.spent if sink.unmet])
        if len(paths) == len(self._paths) and not leaves_room:
            self.finish()  # the proposal announces G_on
            return
        on = tuple(element for path in switched_on for element in path)
        self.roster.tell(self._bidders, Flip(**self.stamp(), on=on, sinks=self.spent))
        self._paths = Revision(self.roster, self._room, self.spent).offers(self._paths)
        self._abroad = Fraction(len(self._bidders))
        self.next_round()

    def _flip_disjoint_paths(self) -> list[Path]:
        flipped = []
        touched: set[int] = set()
        for path in sorted(self._paths.values()):
            demands = demands_on(self.roster.ground, path)
            if touched.isdisjoint(demands) and (path.unserved or path.end in self._room):
                touched.update(demands)
                flipped.append(path)
                self._room.flip((element for element, _ in path.steps), [path.sink])
                self.switch_on(path.steps)
                if path.unserved:
                    self.on.pop(path.end, None)
        return flipped
