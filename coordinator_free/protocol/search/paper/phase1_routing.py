"""Phase 1, steps 5 to 20: this agent's corner of Edmonds' exchange graph, from G_on and the IDs alone.

An off element y has an edge to an on element z if swapping them keeps the lines' matroid independent, and
z has an edge to y if it keeps the policy matroid so. No shortest path enters G1 or leaves G2, so those
edges are left out. The rest join elements that share a part of their ID, so only those are checked.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

from coordinator_free.grid.matroids import Matroid, can_add
from coordinator_free.protocol.search.roster import Roster


@dataclass
class RoutingTable:
    g1: set[int] = field(default_factory=set)  # can be added as far as policy goes: paths start here
    g2: set[int] = field(default_factory=set)  # can be added as far as lines go: paths end here
    predecessors: dict[int, list[int]] = field(default_factory=dict)


def routing_table(roster: Roster, own: Collection[int], on: Collection[int]) -> RoutingTable:
    ground, table = roster.ground, RoutingTable()
    chosen = [*on, *roster.kept]

    def swaps(off: int, held: int, matroid: Matroid) -> bool:
        return can_add(ground, off, (element for element in chosen if element != held), matroid)

    for mine in own:
        if mine in on:  # steps 6 to 11
            table.predecessors[mine] = [
                other
                for rank in roster.on_line(ground.line_of[ground.owner(mine)])
                for other in ground.elements(rank)
                if ground.slot(other) == ground.slot(mine)
                and other not in on
                and not can_add(ground, other, chosen, Matroid.LINES)
                and swaps(other, mine, Matroid.LINES)
            ]
        else:  # steps 12 to 20
            table.predecessors[mine] = [
                held
                for held in on
                if ground.demand(held) == ground.demand(mine) and swaps(mine, held, Matroid.POLICY)
            ]
            if can_add(ground, mine, chosen, Matroid.POLICY):
                table.g1.add(mine)
            if can_add(ground, mine, chosen, Matroid.LINES):
                table.g2.add(mine)
    return table


def areas_in_g1(roster: Roster, on: Collection[int]) -> list[int]:
    """The areas with a demand left to meet. Their members take part in step 25."""
    met = set(map(roster.ground.demand, on))
    return [area for area in roster.staffed_areas() if not met.issuperset(roster.demands(area))]
