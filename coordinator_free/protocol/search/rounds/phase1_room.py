"""Phase 1, local: which line slots have room, and who must speak first in a round."""

from collections import Counter
from collections.abc import Iterable

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.search.roster import Roster


class Room:
    """A path fills only the slot where it ends, so the sinks of the flipped paths tell all."""

    def __init__(self, roster: Roster) -> None:
        self._reserved = roster.reserved
        self._filled: Counter[int] = Counter()

    def fill(self, sinks: Iterable[int]) -> None:
        self._filled.update(sinks)

    def __contains__(self, line_slot: int) -> bool:
        return self._reserved.room(line_slot) > self._filled[line_slot]


def opens(ground: GroundSet, rank: int, round_number: int) -> bool:
    """Whether this generator starts the round with credit and an opening offer.

    After round 1, only one with a second way to meet a demand does: another start, or another holder of
    its line slot to displace. Any other can say nothing new until it hears a price.
    """
    several_starts = ground.demands_per_area == 1 and len(ground.elements(rank)) > 1
    return round_number == 1 or several_starts or ground.units(ground.line_of[rank]) > 1
