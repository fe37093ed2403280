import json

import pytest

from coordinator_free import InputError, solve, verify
from tests.support.timed_grids import site

SET = {"name": "set", "min_mw": 2, "max_mw": 10, "cost_per_mwh": 10}
UTILITY = {"name": "utility", "min_mw": -50, "max_mw": 50, "cost_per_mwh": 100, "credit_per_mwh": 0}
BATTERY = {"name": "set", "min_mw": -9, "max_mw": 9}
STORAGE = {"max_mwh": 10, "min_mwh": 1, "initial_mwh": 5, "final_mwh": 2}


def judged(tmp_path, plant, outputs, top=None, stated=None, **options):
    """An output may be (MW, reserve). The utility gives the rest of a demand of 10 MW."""
    rows = []
    for slot, given in enumerate(outputs):
        mw, reserve = given if isinstance(given, tuple) else (given, 0)
        rows += [{"generator": "set", "start": slot, "mw": mw, "reserve_mw": reserve}] * (mw is not None)
        rows.append({"generator": "utility", "start": slot, "mw": 10 - (mw or 0)})
    path = tmp_path / "schedule.json"
    path.write_text(json.dumps({"on": rows, **(stated or {})}))
    return verify(site([10] * len(outputs), plant, UTILITY, **(top or {})), path, **options)


@pytest.mark.parametrize(
    ("plant", "good", "bad", "problem"),
    [
        (SET, [2], [1.99], "set gives 1.99 MW in slot 0, outside 2 MW to 10 MW"),
        (SET | {"cost": [0, None]}, [5, None], [5, 5], "is on in slot 1, when it is not available"),
        (SET | {"must_run": True}, [5, 5], [5, None], "is off in slot 1, against must_run"),
        (
            SET | {"min_up": "61min"},
            [5, 5, None],
            [5, None, None],
            "after 1h on, short of its min_up of 61min",
        ),
        (
            SET | {"min_down": "2h"},
            [5, None, None, 5],
            [5, None, 5, 5],
            "after 1h off, short of its min_down",
        ),
        (SET | {"start_up_mw": 4}, [4], [(4, 1)], "with 5 MW of output and reserve, over its start-up limit"),
        (SET | {"shut_down_mw": 4}, [4, None], [5, None], "over its shut-down limit of 4 MW"),
        (SET | {"ramp_up_mw_per_h": 3}, [5, 8], [5, (8, 1)], "ramps up, with its reserve, by 4 MW in slot 1"),
        (SET | {"ramp_down_mw_per_h": 3}, [8, 5, None], [9, 6, None], "ramps down by 4 MW in slot 2"),
        (SET, [(8, 2)], [(8, 3)], "holds 3 MW of reserve in slot 0, but has room for 2 MW"),
        (SET | {"gives_reserve": False}, [8], [(8, 1)], "gives_reserve is false"),
        (BATTERY | {"storage": STORAGE}, [-5], [-6], "11 MWh by its output in slot 0, above its limit"),
        (
            BATTERY | {"storage": STORAGE},
            [4, -4],
            [4.5, -4],
            "0.5 MWh by its output in slot 0, below its limit",
        ),
        (BATTERY | {"storage": STORAGE}, [3], [3.5], "short of its final target of 2 MWh"),
        (BATTERY | {"storage": STORAGE}, [(1, 3)], [(1, 4)], "too little for 4 MW of reserve"),
    ],
)
def test_each_rule_of_a_plant_is_checked(tmp_path, plant, good, bad, problem):
    assert judged(tmp_path, plant, good).feasible
    verdict = judged(tmp_path, plant, bad)
    assert not verdict.feasible
    assert len(verdict.problems) == 1 and problem in verdict.problems[0]


@pytest.mark.parametrize(
    ("top", "stated", "problem"),
    [
        ({"reserve_mw": 1}, {}, "the reserve falls short in slot 0"),
        ({}, {"cost": 99}, "states cost 99, but it is 100"),
        ({}, {"bound": 101}, "states a bound of 101"),
        ({}, {"shed": [{"area": "site", "slot": 0, "mw": 1}]}, "has no shed_cost_per_mwh"),
        ({"shed": 900}, {"shed": [{"area": "site", "slot": 0, "mw": 1}]}, "is given 10 MW, but needs 9 MW"),
        ({"shed": 900}, {"shed": [{"area": "site", "slot": 0, "mw": 11}]}, "but its demand is 10 MW"),
        ({}, {"on": [{"generator": "set", "start": 0, "mw": 10, "cost": 90}]}, "costs 100 in slot 0, not 90"),
        (
            {"start": "2026-06-21"},
            {"on": [{"generator": "set", "start": 0, "mw": 10, "time": "2026-06-22T00:00:00Z"}]},
            "but slot 0 begins at 2026-06-21T00:00:00+00:00",
        ),
    ],
)
def test_what_a_schedule_states_is_checked(tmp_path, top, stated, problem):
    verdict = judged(tmp_path, SET, [10], top, stated)
    assert not verdict and problem in verdict.problems[0]


def test_optimal_means_within_the_gap(tmp_path):
    assert judged(tmp_path, SET, [9.9999])
    assert judged(tmp_path, SET, [9.99]).problems == ("it costs 100.9, but as many can be served for 100",)
    assert judged(tmp_path, SET, [9.99], gap="1%")
    assert not judged(tmp_path, SET, [9.9999], gap=0)


def test_serving_more_at_a_price_above_shedding_is_not_optimal(tmp_path):
    assert judged(tmp_path, SET, [10], {"shed": 5}).optimal is False


@pytest.mark.parametrize("gap", ["5", "-1%", "tight", float("nan")])
def test_a_gap_that_is_no_share_is_refused(gap):
    with pytest.raises(InputError, match=r"such as 0\.005, or write 0\.5%"):
        solve(site([5], SET), gap=gap)
