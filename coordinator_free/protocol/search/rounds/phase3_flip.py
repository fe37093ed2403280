"""Phase 3, at the convener: once all credit is home, flip the best paths that are disjoint."""

from fractions import Fraction

from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.messages.search import Credit, Flip, InRound, Path
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import Tally
from coordinator_free.protocol.search.rounds.phase1_room import Room, opens
from coordinator_free.protocol.search.rounds.phase2_offers import without_spent


class RoundsTally(Tally):
    def __init__(self, roster: Roster) -> None:
        super().__init__(roster)
        areas = roster.staffed_areas()
        self._speakers = len(areas)
        self._room = Room(roster)
        self._unsettled = {demand for area in areas for demand in roster.demands(area)}
        self._paths: dict[int, Path] = {}  # by unsettled demand
        self._open_round()

    def _open_round(self) -> None:
        openers = sum(opens(self.roster.ground, rank, self.round) for rank in self.roster.searchers)
        self._abroad = Fraction(self._speakers + openers)
        if not self._unsettled:
            self.finish()

    def handle(self, sender: int, message: InRound) -> None:
        if not isinstance(message, Credit):
            return
        for path in message.paths:
            demand = self._demands_on(path)[0]
            self._paths[demand] = min(path, self._paths.get(demand, path))
        self._abroad -= message.credit
        if self._abroad == 0:
            self._flip(self._disjoint_paths())
            self.next_round()
            self._open_round()

    def _demands_on(self, path: Path) -> list[int]:
        demands = [self.roster.ground.demand(element) for element, _ in path.steps]
        return [*demands, ~path.sink] if path.sink < 0 else demands

    def _disjoint_paths(self) -> list[Path]:
        chosen = []
        touched: set[int] = set()
        for path in sorted(self._paths.values()):
            demands = self._demands_on(path)
            if touched.isdisjoint(demands) and (path.sink < 0 or path.sink in self._room):
                touched.update(demands)
                self._room.fill([path.sink])
                chosen.append(path)
        return chosen

    def _flip(self, paths: list[Path]) -> None:
        ground = self.roster.ground
        for path in paths:
            self._unsettled.discard(self._demands_on(path)[0])
            self.on.update((ground.demand(element), Choice(element, cost)) for element, cost in path.steps)
            if path.sink < 0:
                self.on.pop(~path.sink, None)
        sinks = tuple(path.sink for path in paths)
        self._paths = without_spent(self._paths, set(sinks))
        switched_on = [tuple(element for element, _ in path.steps) for path in paths if path.steps]
        self.report(switched_on, [~sink for sink in sinks if sink < 0])
        if self._unsettled:  # otherwise the proposal announces G_on
            on = tuple(element for path in switched_on for element in path)
            self.roster.channel.broadcast(Flip(**self.stamp(), on=on, sinks=sinks))
