"""The searches by name."""

from functools import partial

from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.search.gather.central import GatherLead, GatherPart
from coordinator_free.protocol.search.interface import Method
from coordinator_free.protocol.search.paper.searcher import PaperSearcher
from coordinator_free.protocol.search.paper.tally import PaperTally
from coordinator_free.protocol.search.round_sides import RoundLead, RoundPart
from coordinator_free.protocol.search.rounds.phase3_flip import RoundsTally
from coordinator_free.protocol.search.rounds.searcher import RoundsSearcher

METHODS: dict[Search, Method] = {
    "rounds": Method(partial(RoundPart, RoundsSearcher), partial(RoundLead, RoundsTally)),
    "paper": Method(partial(RoundPart, PaperSearcher), partial(RoundLead, PaperTally)),
    "gather": Method(GatherPart, GatherLead),
}
