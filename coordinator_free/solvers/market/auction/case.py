"""A part of the search, and the prices from which it goes on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from coordinator_free.solvers.market.auction.master import Mix
from coordinator_free.solvers.market.wire import Floats, Modes


@dataclass
class Point:
    """One set of prices. With every answer in, `value` is a bound: no schedule within `modes` costs less."""

    prices: Floats
    grid_value: float
    floors: Floats  # by rank; where there is no answer, a guess from its known plans
    unheard: NDArray[np.bool_]
    modes: Mapping[int, Modes]

    @property
    def value(self) -> float:
        return self.grid_value + float(self.floors.sum())


@dataclass
class Case:
    """The schedules that keep to these modes, and serve these demands or do not."""

    centre: Point  # the best prices so far
    width: Floats  # of the box around them
    modes: Mapping[int, Modes] = field(default_factory=dict)
    served: Mapping[int, int] = field(default_factory=dict)  # by column
    bound: float = -math.inf
    mix: Mix | None = None
    tries: int = 0  # at closing it, once its mix is a schedule

    def narrowed(self, modes: Mapping[int, Modes], served: Mapping[int, int] | None = None) -> "Case":
        tighter = {r: new.within(self.modes[r]) if r in self.modes else new for r, new in modes.items()}
        return replace(
            self, modes={**self.modes, **tighter}, served={**self.served, **(served or {})}, mix=None
        )


def case_at(prices: Floats, width: Floats, generators: int) -> Case:
    """The whole search, from prices of which nothing is proven."""
    return Case(Point(prices, -math.inf, np.zeros(generators), np.zeros(generators, dtype=bool), {}), width)
