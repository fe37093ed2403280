import pytest

from coordinator_free import RunError, load_grid, solve
from tests.support.timed_grids import site

SET = {"name": "set", "min_mw": 2, "max_mw": 10, "cost_per_mwh": 10}
BATTERY = {"name": "battery", "min_mw": -9, "max_mw": 9}


@pytest.mark.parametrize(
    ("plant", "demand", "reason"),
    [
        (SET, 12, "sheds 2 MW: set can give 10 MW (its maximum)"),
        (SET, 1.5, "set is off, and cannot run below 2 MW"),
        (SET | {"cost": [None, 0]}, 5, "set is not available"),
        (SET | {"min_down": "1h", "initial": {"for": "1min"}}, 5, "must stay off for its min_down of 1h"),
        (SET | {"start_up_mw": 3}, 5, "set can give 3 MW (its start-up limit)"),
        (SET | {"ramp_up_mw_per_h": 1, "initial": {"mw": 3}}, 5, "set can give 4 MW (its ramp up)"),
        (SET | {"ramp_down_mw_per_h": 1}, 9, "set can give 5 MW (its ramp down)"),
        (SET | {"cost_per_mwh": [2000, 10]}, 5, "set costs more than shedding"),
        (SET | {"min_mw": [2, 5], "min_up": "2h"}, 5, "running for its min_up of 2h does not fit"),
        (BATTERY | {"storage": {"max_mwh": 3, "initial_mwh": 3, "final_mwh": 0}}, 5, "battery "),
        (BATTERY | {"storage": {"max_mwh": 9, "initial_mwh": 9}}, 5, "and must end with 9 MWh"),
    ],
)
def test_shedding_names_its_plant_limit_and_time(plant, demand, reason):
    grid = site([demand, 4], plant, shed=[1000, 999], start="2026-06-21T17:00")
    schedule = solve(grid)
    assert schedule.warnings[0].startswith("site sheds load from 17:00 to ")
    assert "; at 17:00 it sheds " in schedule.warnings[0] or plant.get("storage")
    assert reason in schedule.warnings[0]
    document = schedule.to_dict()
    assert {"area": "site", "slot": 0} in document["unserved"]
    assert (document["shed"][0]["slot"], document["prices"]["site"][0]) == (0, 1000)


def test_reserve_that_crowds_out_load_is_named():
    assert (
        "set gives 7 MW and holds 3 MW of reserve"
        in solve(site([9], SET, shed=1000, reserve_mw=3)).warnings[0]
    )


def test_an_area_with_no_price_for_shedding_is_dropped_whole():
    schedule = solve(site([5, 10.01, 5], SET))
    assert (schedule.served, schedule.shed, schedule.cost) == (2, (), 100)
    assert schedule.warnings[0].startswith(
        "site is not served in slot 1; in slot 1 it needs 10.01 MW: set can give 10"
    )


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"conflicts": [{"generators": ["set", "twin"]}]}, "twin conflicts with set"),
        ({}, "twin has no room on line feeder"),
    ],
)
def test_lines_and_conflicts_hold_and_are_named(keys, reason):
    plant = SET if keys else SET | {"line": "feeder"}
    schedule = solve(site([15], plant, plant | {"name": "twin", "cost_per_mwh": 11}, shed=1000, **keys))
    assert schedule.cost == 100 + 5000
    assert reason in schedule.warnings[0]


def test_a_full_branch_is_named_and_parts_the_prices():
    schedule = solve(
        load_grid(
            {
                "slot_length": "30min",
                "horizon": 2,
                "areas": [{"name": "town", "shed_cost_per_mwh": 1000}],
                "buses": [{"name": "plant"}, {"name": "town", "area": "town", "demand_mw": [4, 8]}],
                "branches": [{"name": "link", "from": "plant", "to": "town", "reactance": 1, "rating_mw": 5}],
                "generators": [SET | {"bus": "plant"}],
            }
        )
    )
    assert schedule.to_dict()["prices"] == {"plant": [10, 10], "town": [10, 1000]}
    assert "it sheds 3 MW: branch link is full; set gives 5 MW, held back" in schedule.warnings[0]


def test_a_policy_set_keeps_a_plant_from_an_area():
    grid = load_grid(
        {
            "slot_length": "1h",
            "areas": [
                {"name": name, "demand_mw": 6, "shed_cost_per_mwh": price}
                for name, price in (("A", 500), ("B", 900))
            ],
            "generators": [
                SET | {"areas": ["A", "B"], "max_mw": 8},
                SET | {"name": "own", "area": "B", "max_mw": 2},
            ],
        }
    )
    schedule = solve(grid)
    assert schedule.to_dict()["shed"] == [{"area": "A", "slot": 0, "mw": 2}]
    assert "it sheds 2 MW: set gives 4 MW to B, of the 8 MW that it can give" in schedule.warnings[0]


@pytest.mark.parametrize(
    ("plant", "keys", "cause"),
    [
        (SET | {"must_run": True}, {}, "set is off at 2026-06-21 18:00, against must_run"),
        (
            SET | {"min_up": "3h", "initial": {"on": True, "for": "1h"}},
            {},
            "18:00 after 2h on, short of its min_up",
        ),
        (
            SET | {"ramp_down_mw_per_h": 1, "initial": {"mw": 9}},
            {},
            "set ramps down by 6 MW at 2026-06-21 17:00",
        ),
        (
            SET,
            {"reserve_mw": [9, 0]},
            "falls short from 17:00 to 18:00: at 2026-06-21 17:00 the plants hold 8 MW",
        ),
    ],
)
def test_with_no_schedule_the_error_names_its_plant_limit_and_time(plant, keys, cause):
    with pytest.raises(RunError, match=cause):
        solve(site([5, 1], plant, shed=1000, start="2026-06-21T17:00", **keys))
