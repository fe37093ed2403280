"""Phase 2, steps 21 to 24: Bellman-Ford on (cost, hops, names), backwards from G2."""

from collections.abc import Collection

from coordinator_free.protocol.messages.search import Path
from coordinator_free.protocol.search.paper.phase1_routing import RoutingTable


class PathSearch:
    def __init__(self, table: RoutingTable, costs: dict[int, int], on: Collection[int]) -> None:
        self._table = table
        self._lengths = {
            element: -cost if element in on else cost for element, cost in costs.items()
        }  # 36-39
        self._best: dict[int, Path] = {}
        self._improved: set[int] = set()
        for element in table.g2:
            self.relax(element, Path(False, 0, 0, (), 0))

    def relax(self, element: int, onward: Path) -> None:
        if element in self._lengths:
            path = onward.through(element, self._lengths[element])
            if element not in self._best or path < self._best[element]:
                self._best[element] = path
                self._improved.add(element)

    def take_labels(self) -> list[tuple[int, Path]]:
        """(predecessor, path) for each path that has improved since the last call."""
        improved, self._improved = sorted(self._improved), set()
        return [(before, self._best[mine]) for mine in improved for before in self._table.predecessors[mine]]

    def least_cost_path(self) -> Path | None:
        """Step 24, over all of this agent's copies in G1."""
        return min((self._best[mine] for mine in self._table.g1 if mine in self._best), default=None)
