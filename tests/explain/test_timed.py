"""Small timed grids whose answers can be worked out by hand, and trials against brute force."""

import math
from dataclasses import replace
from random import Random

import pytest

from coordinator_free import InputError, load_grid, solve
from coordinator_free.api import window_at
from coordinator_free.explain.explanation import explain
from tests.support.timed_grids import brute_force, random_site, site

DIESEL = {"name": "diesel", "min_mw": 2, "max_mw": 10, "cost_per_mwh": 30, "start_cost": 20}
UTILITY = {"name": "utility", "max_mw": 5, "cost_per_mwh": 10}
BATTERY = {"name": "battery", "min_mw": -4, "max_mw": 4, "storage": {"max_mwh": 2, "initial_mwh": 0}}


def answer(grid, name, **options):
    [found] = explain(grid, name, 60, **options).to_dict()["answers"]
    return found


@pytest.mark.parametrize(
    ("grid", "reason"),
    [
        (site([4, 9], DIESEL, UTILITY), "Demand is 9 MW in slot 1, when utility can give at most 5 MW."),
        (
            site([1, 10], DIESEL, UTILITY, BATTERY),
            "Demand is 10 MW in slot 1, when utility can give at most 5 MW, and battery at most 4 MW.",
        ),
        (
            site([1, 9], DIESEL | {"cost": [None, 0]}, UTILITY, BATTERY),
            "Without it, battery would have to give 4 MWh in that time, "
            "from a charge that is good for 2 MWh.",
        ),
        (
            site([4, 4], DIESEL, UTILITY | {"cost_per_mwh": [10, 50]}),
            "Its energy costs 35 a MWh, start included, against 50 a MWh from utility.",
        ),
        (
            site([4, 4], DIESEL, UTILITY, reserve_mw=[0, 3]),
            "A reserve of 3 MW must be held in slot 1, and the others have only 1 MW to spare.",
        ),
        (site([4, 4], DIESEL | {"must_run": [False, True]}, UTILITY), "It must run."),
    ],
    ids=["power", "the store's power", "the store's energy", "price", "reserve", "must run"],
)
def test_a_start_has_its_reason(grid, reason):
    assert answer(grid, "diesel")["starts"] == [{"slot": 1, "slots": 1, "reason": reason}]


def test_each_of_several_starts_is_priced_by_staying_off():
    grid = site([4, 1, 4], DIESEL, UTILITY | {"cost_per_mwh": [50, 10, 60]}, start="2026-06-21T08:00")
    assert answer(grid, "diesel")["text"][-3:] == [
        "If it stayed off from 08:00 to 09:00, the cost would be 60.00 higher (350.00); "
        "utility would give more.",
        "If it stayed off from 10:00 to 11:00, the cost would be 100.00 higher (390.00); "
        "utility would give more.",
        "Without it, the cost would be 160.00 higher (450.00); utility would give more.",
    ]


def test_a_plant_that_stays_off_is_told_its_best_chance():
    assert answer(site([4, 4], DIESEL, UTILITY | {"cost_per_mwh": [10, 25]}), "diesel")["text"] == [
        "diesel gives nothing. At full output it costs 30 a MWh, and a start costs 20.00.",
        "Its best chance is in slot 1, when energy is worth 25 a MWh.",
        "If it had to run in slot 1, the cost would be 30.00 higher (170.00).",
    ]


def test_a_battery_is_told_by_its_prices():
    text = answer(site([1, 4], UTILITY | {"cost_per_mwh": [10, 50]}, BATTERY), "battery")["text"]
    assert "It charges in slot 0, when energy is worth 10 a MWh on average." in text
    assert "It discharges in slot 1, when energy is worth 50 a MWh on average." in text
    assert text[-1].startswith("Without it, the cost would be 80.00 higher")


def test_shed_load_is_traced_to_the_limit_that_causes_it():
    resting = DIESEL | {"min_down": "2h", "initial": {"on": False, "for": "1h"}}
    found = answer(site([9, 9], resting, UTILITY, shed=500), "site")
    assert found["text"][0] == "site needs 18 MWh, and goes without 4 MWh."
    assert "diesel must stay off for its min_down of 2h" in found["text"][2]
    assert {t["change"]: t["unserved_mwh"] for t in found["trials"]} == {
        "no-minimums": 4,
        "no-minimum-times": 0,
    }


def test_a_schedule_that_is_not_optimal_is_read_but_not_compared():
    grid = site([4, 4], DIESEL, UTILITY)
    forced = replace(solve(site([4, 4], DIESEL | {"must_run": True}, UTILITY)), grid=grid, bound=None)
    found = explain(grid, "diesel", 60, forced)
    assert "this schedule serves" in found.heading and found.to_dict()["answers"][0]["trials"] == []
    with pytest.raises(InputError, match="--schedule"):
        explain(grid, "diesel", 60, replace(forced, choices=forced.choices[1:]))


def test_doing_without_a_plant_costs_what_brute_force_says():
    compared = 0
    for seed in range(10):
        document = random_site(Random(seed))
        without = document | {"generators": document["generators"][1:]}
        if (least := brute_force(without)) < math.inf:
            for trial in answer(load_grid(document), "g0", gap=0)["trials"]:
                if trial["change"] == "without-it":
                    assert trial["cost"] == pytest.approx(least, abs=0.01)
                    compared += 1
    assert compared >= 3


def test_a_generator_that_needs_notice_is_not_called_unavailable():
    generators = [{"name": "slow", "line": "L", "cost": 1, "delay": 1}]
    top = {"slot_length": "1h", "horizon": 2, "rolling": True, "start": "2026-06-21"}
    grid = load_grid(top | {"areas": [{"name": "A"}], "lines": [{"name": "L"}], "generators": generators})
    assert "it needs 1 slot of notice" in str(answer(window_at(grid)[0], "slow"))
