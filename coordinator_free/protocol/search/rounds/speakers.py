"""Who speaks for whom. Every agent works it out from the roster alone."""

from functools import cached_property

from coordinator_free.protocol.search.roster import Roster

# With more bidders than this on a line, its prices go through a speaker, in batches.
CROWD = 24


class Speakers:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._of_area: dict[int, int] = {}
        self._on_line: dict[int, list[int]] = {}

    def of_area(self, rank: int) -> int:
        """The speaker of this member's area."""
        area = self._roster.ground.area_of[rank]
        if area not in self._of_area:
            self._of_area[area] = self._roster.in_area(area)[0]
        return self._of_area[area]

    def of_line(self, line: int) -> int | None:
        bidders = self.bidders_on(line)
        return bidders[-1] if len(bidders) > CROWD else None

    def bidder_for(self, rank: int) -> int:
        """Who makes this member's offers.

        With one way to meet each demand, its first offers would give its costs away. So it quotes them to its
        speaker, and need hear no price. With a choice of starts, it keeps its costs and bids for itself.
        """
        ground = self._roster.ground
        has_choice = ground.demands_per_area == 1 and len(ground.elements(rank)) > 1
        return rank if has_choice else self.of_area(rank)

    def bidders_on(self, line: int) -> list[int]:
        if line not in self._on_line:
            self._on_line[line] = sorted(set(map(self.bidder_for, self._roster.on_line(line))))
        return self._on_line[line]

    @cached_property
    def bidders(self) -> list[int]:
        return sorted(set(map(self.bidder_for, self._roster.searchers)))
