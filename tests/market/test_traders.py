"""A trader's fast methods against the central solver's rows for the same generator."""

from random import Random

import numpy as np
import pytest

from coordinator_free.solvers.market.trader.by_program import ProgramFinder
from coordinator_free.solvers.market.trader.curves import Curves
from coordinator_free.solvers.market.trader.runs import RunFinder
from coordinator_free.solvers.market.trader.timing import Timing
from coordinator_free.solvers.market.wire import DRAWN, GIVEN, ON, RESERVE, Garbled, any_modes, unpack_bids
from tests.support.general_grids import grid_of
from tests.support.timed_grids import random_site


def test_the_shortest_path_over_runs_is_exact():
    compared = 0
    for seed in range(120):
        random = Random(seed)
        grid = grid_of(**random_site(random) | {"reserve_mw": 1})
        costs = grid.generators[0].costs
        curves = Curves(grid, 0, costs)
        if not (timing := Timing(grid, costs, curves, True)).in_plain_runs:
            continue
        finders = RunFinder(curves, timing), ProgramFinder(grid, 0, costs, curves)
        for _ in range(4):
            prices, modes = np.zeros((4, grid.horizon)), any_modes(grid.horizon)
            for row, choices in ((GIVEN, (-9, 5, 9, 25)), (RESERVE, (0, 1, 8)), (ON, (0, -3))):
                prices[row] = random.choices(choices, k=grid.horizon)
            prices[DRAWN] = -prices[GIVEN]
            modes.least[random.randrange(grid.horizon)] = random.random() < 0.3
            modes.most[random.randrange(grid.horizon)] *= random.random() < 0.7
            fast, plain = (finder.best(prices, 1.0, modes) for finder in finders)
            assert (fast and fast.floor) == (plain and pytest.approx(plain.floor, abs=1e-3)), seed
            compared += fast is not None
    assert compared > 100


@pytest.mark.parametrize("payload", [b"", b"not squeezed", b"x\x9c\x03\x00\x00\x00"])
def test_garbage_is_no_bid(payload):
    with pytest.raises(Garbled):
        unpack_bids(payload, 4)
