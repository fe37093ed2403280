"""What has a price. A *channel* is a total over some generators, with a price in each slot.

Generators whose amounts go to the same channels face the same prices, and share a *tariff*.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from coordinator_free.grid.power import Power
from coordinator_free.solvers.market.wire import DRAWN, GIVEN, ON, QUANTITIES, RESERVE, Floats, Modes


class Energy(NamedTuple):
    """MW at one bus for these areas. It is what they give, what they draw (negative), or the two as one."""

    bus: str | None
    policy: frozenset[int] | None
    sign: int  # 1, -1 or 0


class Reserve(NamedTuple):
    name: str = "reserve"


class Places(NamedTuple):
    """How many are on, of those that share this line and these conflicts."""

    line: str | None
    conflicts: tuple[int, ...]


Channel = Energy | Reserve | Places


class Channels:
    def __init__(self, power: Power, ranks: Collection[int], drawers: Collection[int]) -> None:
        """`drawers` are those that can draw power."""
        grid = power.grid
        numbers: dict[Channel, int] = {}
        tariffs: dict[tuple[int, ...], int] = {}
        self.tariff_of: dict[int, int] = {}
        self.members: dict[Channel, list[int]] = defaultdict(list)
        for rank in sorted(ranks):
            generator, policy = grid.generators[rank], power.policy(rank)
            apart = rank in drawers and len(policy or grid.areas) > 1
            own: list[Channel | None] = [None] * QUANTITIES
            own[GIVEN] = Energy(generator.bus, policy, 1 if len(policy or grid.areas) > 1 else 0)
            if apart:
                own[DRAWN] = Energy(generator.bus, policy, -1)
            if any(grid.reserve_w):
                own[RESERVE] = Reserve()
            conflicts = tuple(n for n, group in enumerate(grid.conflicts) if generator.name in group)
            if generator.line is not None or conflicts:
                own[ON] = Places(generator.line, conflicts)
            for key in own:
                if key is not None:
                    self.members[key].append(rank)
            tariff = tuple(-1 if key is None else numbers.setdefault(key, len(numbers)) for key in own)
            self.tariff_of[rank] = tariffs.setdefault(tariff, len(tariffs))
        self.keys = list(numbers)
        self.of_tariff = np.array(list(tariffs), dtype=np.int64).reshape(-1, QUANTITIES)  # -1: none
        self._apart = self.of_tariff[:, DRAWN] >= 0

    def faced(self, prices: Floats) -> Floats:
        """From a row of prices for each channel to a table for each tariff."""
        tables: Floats = np.where(self.of_tariff[:, :, None] >= 0, prices[self.of_tariff], 0)
        tables[:, DRAWN] = -np.where(self._apart[:, None], tables[:, DRAWN], tables[:, GIVEN])
        return tables

    def amounts(self, rank: int, mw: Floats, reserve_mw: Floats, modes: Modes) -> Floats:
        """What a plan adds to each of its tariff's channels."""
        drawn = np.minimum(mw, 0) * self._apart[self.tariff_of[rank]]
        return np.array([mw - drawn, drawn, reserve_mw, modes.least > 0])

    def spread(self, energy: Floats, reserve: Floats, places: Floats) -> Floats:
        """A row for each channel, from one for each kind."""
        rows = {Energy: energy, Reserve: reserve, Places: places}
        return np.array([rows[type(key)] for key in self.keys]).reshape(-1, len(energy))
