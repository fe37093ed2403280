"""How a member and the convener enter the `paper` search. Each time, it starts from nothing (step 2)."""

from coordinator_free.protocol.messages.search import Start
from coordinator_free.protocol.search.interface import Mandate, Seat
from coordinator_free.protocol.search.paper.searcher import PaperSearcher
from coordinator_free.protocol.search.paper.tally import PaperTally
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_sides import RoundLead, RoundPart


class PaperPart(RoundPart):
    def enter(self, roster: Roster, start: Start) -> PaperSearcher:
        return PaperSearcher(roster, roster.lengths(self.costs))


class PaperLead(RoundLead[PaperTally]):
    def __init__(self, seat: Seat, mandate: Mandate) -> None:
        super().__init__(seat, mandate)
        self.follow(PaperTally(self.roster))
        if self.outcome is None:
            seat.channel.broadcast(self.start)
