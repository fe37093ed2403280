"""Each branch's flow by slot, and its share of the rating."""

import math

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.units import unit_of

FULL = 0.9995  # what rounds to 100.0%


class Loadings:
    def __init__(self, schedule: Schedule) -> None:
        from coordinator_free.solvers.power_flow import branch_flows

        self.grid, self.unit = schedule.grid, unit_of(schedule.grid)
        self.watts: list[list[float]] = (branch_flows(schedule) * SCALE).round().tolist()
        self.shares = [
            [abs(watts) / (branch.rating_w or math.inf) for watts in flows]
            for branch, flows in zip(self.grid.branches, self.watts, strict=True)
        ]
        self.order = sorted(  # the most loaded first
            range(len(self.watts)),
            key=lambda n: (-round(max(self.shares[n]), 4), -max(map(abs, self.watts[n]))),
        )

    @property
    def worst_slot(self) -> int:
        """Where the highest loading is highest, and among such slots most flows."""
        shares, watts = list(zip(*self.shares, strict=True)), list(zip(*self.watts, strict=True))
        return max(
            range(len(shares)), key=lambda slot: (round(max(shares[slot]), 4), sum(map(abs, watts[slot])))
        )

    def ends(self, number: int, slot: int) -> tuple[str, str]:
        """The bus that the power comes from, and the one that it goes to."""
        branch = self.grid.branches[number]
        return (
            (branch.to_bus, branch.from_bus)
            if self.watts[number][slot] < 0
            else (branch.from_bus, branch.to_bus)
        )
