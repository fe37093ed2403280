"""The searches by name: every member runs a searcher, and the convener a tally too."""

from collections.abc import Callable

from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.search.paper.searcher import PaperSearcher
from coordinator_free.protocol.search.paper.tally import PaperTally
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import RoundBased, Tally
from coordinator_free.protocol.search.rounds.phase3_flip import RoundsTally
from coordinator_free.protocol.search.rounds.searcher import RoundsSearcher

SEARCHERS: dict[Search, Callable[[Roster, dict[int, int]], RoundBased]] = {
    "rounds": RoundsSearcher,
    "paper": PaperSearcher,
}
TALLIES: dict[Search, Callable[[Roster], Tally]] = {"rounds": RoundsTally, "paper": PaperTally}
