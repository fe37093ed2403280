"""What is left of the last search, and how much of it a change has put out of date.

Any part of an optimal G_on holds no cycle of exchanges that pays, and Bellman-Ford needs no more. So a demand
for which a change could open such a cycle is *freed*, and is met anew. A search from nothing is the repair in
which nobody remembers anything.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.messages.base import bits_of, includes
from coordinator_free.protocol.messages.search import Disclosure, Repair, Sink
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.rounds.phase2_offers import Bidder
from coordinator_free.protocol.search.rounds.phase2_prices import AreaSpeaker
from coordinator_free.protocol.search.rounds.speakers import Speakers


@dataclass
class Memory:
    """A member's, of the last search that it had a part in."""

    ballot: int | None = None
    costs: dict[int, int] = field(default_factory=dict)  # by element
    bidder: Bidder = field(default_factory=Bidder)
    speaker: AreaSpeaker = field(default_factory=AreaSpeaker)


@dataclass(frozen=True)
class Result:
    """The convener's memory, of a search that ran to its end. The default stands for none."""

    ballots: Mapping[int, int] = field(default_factory=dict)  # by searcher: what its Memory must say
    speakers: Mapping[int, int] = field(default_factory=dict)  # by searcher: that of its area
    kept: frozenset[int] = frozenset()
    running: frozenset[int] = frozenset()
    on: tuple[Choice, ...] = ()
    spent: tuple[Sink, ...] = ()  # by the last flip, which no bidder has heard of


def plan_repair(
    last: Result, roster: Roster, speakers: Speakers, told: Mapping[int, Disclosure | None]
) -> Repair | None:
    """None if the last result is still optimal, as when idle generators have only gone or become dearer."""
    ground, holders = roster.ground, {choice.element for choice in last.on}
    fresh = _without_memory(last, speakers, told)
    news = {rank: said for rank, said in told.items() if said and said.changed}
    cheaper = {e for rank, said in news.items() for e in _marked(ground, rank, said.cheaper)}
    cheaper.update(element for rank in fresh for element in ground.elements(rank))
    changed = {e for rank, said in news.items() for e in _marked(ground, rank, said.changed)}
    changed.update(element for rank in last.ballots.keys() - told.keys() for element in ground.elements(rank))
    narrowed = set(map(ground.line_slot, set(roster.kept) - last.kept))
    unsettling = [
        *cheaper,
        *last.kept.symmetric_difference(roster.kept),
        *(roster.running - last.running - holders),  # in a tie these are now cheaper,
        *(holders & (last.running - roster.running)),  # and these dearer
        *(holder for holder in holders if holder in changed or ground.line_slot(holder) in narrowed),
    ]
    freed = set(map(ground.demand, unsettling))
    if not freed and not fresh:
        return None
    if len(fresh) == len(told):
        return Repair(fresh=bits_of(fresh), changed=bits_of(fresh))
    new_lines = {ground.line_of[rank] for rank in fresh}  # whose prices some bidder has yet to hear
    to_price_again = [holder for holder in holders if ground.line_of[ground.owner(holder)] in new_lines]
    return Repair(
        fresh=bits_of(fresh),
        changed=bits_of([*fresh, *news]),
        on=tuple(sorted(holder for holder in holders if ground.demand(holder) not in freed)),
        outdated=tuple(sorted(freed.union(map(ground.demand, [*changed, *to_price_again])))),
        spent=(*last.spent, *(Sink(False, slot) for slot in sorted(narrowed))),
        retied=tuple(sorted(roster.running ^ last.running)),
    )


def _marked(ground: GroundSet, rank: int, starts: int) -> list[int]:
    return [element for element in ground.elements(rank) if includes(starts, element % ground.horizon)]


def _without_memory(last: Result, speakers: Speakers, told: Mapping[int, Disclosure | None]) -> set[int]:
    """Those that have lost it or searched under another convener since, and those whose speaker has."""
    lost = {rank for rank, said in told.items() if not said or said.remembers != last.ballots.get(rank, -1)}
    return lost | {
        rank
        for rank in told.keys() - lost
        if speakers.of_area(rank) in lost or speakers.of_area(rank) != last.speakers[rank]
    }
