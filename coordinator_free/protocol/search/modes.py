"""The searches by name."""

from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.search.gather.central import GatherLead, GatherPart
from coordinator_free.protocol.search.interface import Method
from coordinator_free.protocol.search.market.bidder import Bidder
from coordinator_free.protocol.search.market.chair import Chair
from coordinator_free.protocol.search.paper.sides import PaperLead, PaperPart
from coordinator_free.protocol.search.rounds.sides import RoundsLead, RoundsPart

METHODS: dict[Search, Method] = {
    "rounds": Method(RoundsPart, RoundsLead),
    "paper": Method(PaperPart, PaperLead),
    "gather": Method(GatherPart, GatherLead),
    "market": Method(Bidder, Chair),
}
