"""HiGHS 1.11 failed on these, which is why 1.12 is required."""

import pytest

from coordinator_free import solve


@pytest.mark.parametrize("excess_w", [1, 2, 10, 100])
def test_a_demand_just_above_capacity_is_unserved(excess_w):
    generators = [{"name": f"g{n}", "area": "A", "max_mw": 50, "cost_per_mw": n} for n in (1, 2)]
    schedule = solve({"areas": [{"name": "A", "demand_mw": 100 + excess_w / 1e6}], "generators": generators})
    assert schedule.served == 0
