"""How a member and the convener enter the `rounds` search, with what they remember of the last."""

import math
from dataclasses import replace

from coordinator_free.protocol.messages.base import bits_of, includes, ranks_in
from coordinator_free.protocol.messages.search import Disclosure, Quote, Repair, Start
from coordinator_free.protocol.search.interface import Mandate, Seat
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import RoundBased
from coordinator_free.protocol.search.round_sides import RoundLead, RoundPart
from coordinator_free.protocol.search.rounds.phase3_flip import RoundsTally
from coordinator_free.protocol.search.rounds.repair import Memory, Result, plan_repair
from coordinator_free.protocol.search.rounds.searcher import RoundsSearcher
from coordinator_free.protocol.search.rounds.speakers import Speakers
from coordinator_free.wording import counted

_MEMORY, _RESULT = "rounds: member", "rounds: convener"


class RoundsPart(RoundPart):
    def disclose(self) -> Disclosure | None:
        if (memory := self.seat.memory.get(_MEMORY)) is None:
            return None
        was, horizon = memory.costs, self.seat.ground.horizon
        return Disclosure(
            remembers=memory.ballot,
            changed=bits_of(element % horizon for element, _ in was.items() ^ self.costs.items()),
            cheaper=bits_of(e % horizon for e, cost in self.costs.items() if cost < was.get(e, math.inf)),
        )

    def enter(self, roster: Roster, start: Start) -> RoundBased | None:
        seat, repair, speakers = self.seat, start.repair or Repair(), Speakers(roster)
        bidder = speakers.bidder_for(seat.rank)
        if bidder != seat.rank and not includes(repair.changed, seat.rank):
            return None
        memory = None if includes(repair.fresh, seat.rank) else seat.memory.get(_MEMORY)
        memory = seat.memory[_MEMORY] = replace(memory or Memory(), ballot=seat.ballot, costs=self.costs)
        if bidder == seat.rank:
            return RoundsSearcher(roster, speakers, memory, repair)
        seat.channel.send(bidder, Quote(ballot=seat.ballot, round=1, costs=tuple(self.costs.items())))
        return None


class RoundsLead(RoundLead[RoundsTally]):
    def __init__(self, seat: Seat, mandate: Mandate) -> None:
        super().__init__(seat, mandate)
        self._speakers = speakers = Speakers(self.roster)
        last: Result = seat.memory.get(_RESULT, Result())
        repair = plan_repair(last, self.roster, speakers, mandate.searchers)
        if repair is None:
            self.conclude(last.on)
            return
        seat.memory.pop(_RESULT, None)  # from here until the end, the bidders' memories do not agree with it
        called = sorted({*speakers.bidders, *ranks_in(repair.changed)})
        self._ballots = {rank: last.ballots.get(rank, 0) for rank in mandate.searchers}
        self._ballots |= dict.fromkeys(called, seat.ballot)
        if standing := set(repair.on):
            seat.note(f"Search: {counted(len(standing), 'choice')} of the last schedule to start from")
        self.follow(RoundsTally(self.roster, speakers, (c for c in last.on if c.element in standing)))
        self.roster.tell(called, self.start.model_copy(update={"repair": repair}))

    def on_result(self, tally: RoundsTally) -> None:
        roster = self.roster
        self.seat.memory[_RESULT] = Result(
            self._ballots,
            {rank: self._speakers.of_area(rank) for rank in roster.searchers},
            frozenset(roster.kept),
            roster.running,
            tally.result or (),
            tally.spent,
        )
