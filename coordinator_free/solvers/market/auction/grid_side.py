"""The shared rows of the convener's linear program, which hold only public facts.

They are the central solver's own rows. In place of the generators stand the channels, each as one unit whose
output is a column that the master ties to the generators' plans.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coordinator_free.grid.costs import MAX_MW, SCALE
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.market.auction.channels import Channel, Channels, Energy, Places
from coordinator_free.solvers.program import Program, Terms, scaled
from coordinator_free.solvers.rows.shared_rows import SlotRows
from coordinator_free.solvers.rows.unit import Slack, Unit

_VAST_MW = 10 * MAX_MW  # no total is without end, so that no set of prices makes the program unbounded
_IMBALANCE = 50  # times the price of a shortfall, for output that the silent keep and nothing can match


class _Rows(SlotRows):
    def _add_network(self) -> None:
        """See branches.py."""


class _Channel:
    """What SlotRows asks of a generator. Its `rank` is that of any of the channel's generators."""

    def __init__(self, program: Program, key: Channel, rank: int, horizon: int) -> None:
        sign = key.sign if isinstance(key, Energy) else 1
        limits = (0 if sign > 0 else -_VAST_MW), (0 if sign < 0 else _VAST_MW)
        self.columns = [program.column(*limits) for _ in range(horizon)]
        self.units = []
        for column in self.columns:
            unit = Unit(rank, 0, column if isinstance(key, Places) else program.column(0, 0), [], (0, 0))
            if isinstance(key, Energy):
                unit.output, unit.limits_w = [(column, 1)], (limits[0] * SCALE, limits[1] * SCALE)
            elif not isinstance(key, Places):
                unit.reserve.append((column, 1))
            self.units.append(unit)

    def unit(self, slot: int) -> Unit:
        return self.units[slot]


class GridSide:
    def __init__(
        self, power: Power, channels: Channels, kept: Sequence[Choice], shortfall_price: float
    ) -> None:
        """With a `shortfall_price`, kept outputs may be off by a watt, and a rolling grid may fall short."""
        self.power, self.channels = power, channels
        self.grid = grid = power.grid
        self._program = program = Program()
        self.kept: dict[int, list[Choice]] = defaultdict(list)  # by slot
        for choice in kept:
            rank, start = divmod(choice.element, grid.horizon)
            self.kept[start + grid.generators[rank].delay].append(choice)
        stand_ins = [_Channel(program, key, channels.members[key][0], grid.horizon) for key in channels.keys]
        self.columns = np.array([each.columns for each in stand_ins], dtype=np.int64).reshape(
            -1, grid.horizon
        )
        self.units = [each.units for each in stand_ins]
        # Of two units with one rank, the rows count the last as on.
        counts = {each for key, each in zip(channels.keys, stand_ins, strict=True) if isinstance(key, Places)}
        ordered: Any = sorted(stand_ins, key=counts.__contains__)
        slack = Slack() if shortfall_price and grid.rolling else None
        loose = slack is not None and grid.has_plants
        slack_w = int(shortfall_price > 0 and not loose)
        self.slots = [
            _Rows(program, power, slot, ordered, self.kept[slot], slack_w, False, slack, unbalanced=loose)
            for slot in range(grid.horizon)
        ]
        self.served = [column for rows in self.slots for column in rows.served]
        self.most_served = len(self.served)
        if grid.serve == "once":
            self.most_served = len(grid.areas)
            for columns in zip(*(rows.served for rows in self.slots), strict=True):
                program.row([(column, 1) for column in columns], most=1)
        self.count_row = program.row([(column, 1) for column in self.served])
        self.cost: Terms = [term for rows in self.slots for term in rows.shed_cost]
        self.cheapest_shedding = min((price for _, price in self.cost), default=0.0)
        self.cost += scaled(slack.targets, shortfall_price) if slack else []
        unmatched = (
            column for rows in self.slots for terms in rows.unmatched.values() for column, _ in terms
        )
        self.cost += [(column, _IMBALANCE * shortfall_price) for column in unmatched]

    def load(self) -> Any:
        highs = self._program.relaxation(self.cost)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        return highs

    def restrict(self, highs: Any, served: Mapping[int, int]) -> None:
        least, most = ([served.get(column, end) for column in self.served] for end in (0, 1))
        highs.changeColsBounds(len(self.served), self.served, least, most)
