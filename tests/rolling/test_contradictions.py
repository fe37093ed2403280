"""Inputs that are well formed, but at odds with the generator's other keys."""

import pytest

from coordinator_free.solvers.gathered import solve_gathered
from tests.rolling.plants import BATTERY, DIESEL, Side, closed, site, time


@pytest.mark.parametrize(
    ("plant", "document", "reason"),
    [
        (DIESEL, {"min_kw": 900}, "its minimum would be 900 kW, above its maximum of 200 kW"),
        (DIESEL, {"min_kw": 150, "max_kw": 100}, "minimum would be 150 kW, above its maximum of 100 kW"),
        (DIESEL, {"min_kw": {time(50): 60, time(51): 600}}, "its minimum would be 600 kW"),
        (BATTERY, {"min_mw": 200}, "its minimum would be 200000 kW"),
        (DIESEL, {"start_up_kw": 10}, "start-up limit of 10 kW would be below its minimum of 60 kW"),
        (DIESEL | {"shut_down_kw": 70}, {"min_kw": 80}, "shut-down limit of 70 kW would be below"),
        (DIESEL, {"cost_curve": [[60, 20], [200, 70]]}, "cost_curve: seems to be in kW"),
        (BATTERY, {"stored_mwh": 512}, "it cannot hold 512000 kWh, with a capacity of 1000 kWh"),
    ],
)
def test_a_contradiction_is_refused(plant, document, reason):
    refusal = Side(site(plant)).send(document).refusal
    assert refusal.startswith("bad: ") and reason in refusal


def test_limits_may_move_together_and_a_plant_that_can_give_less_is_believed():
    side = Side(site(DIESEL))
    side.tell({"min_kw": 900, "max_kw": 1000})
    side.tell({"min_kw": 950})
    side.tell({"max_kw": 40})
    assert closed(side.private()) == list(range(8))
    side.tell({"cost_per_kwh": 0.4, "on": False})


def test_a_minimum_may_be_above_what_the_forecast_leaves_in_some_slots():
    side = Side(site({"name": "wind", "max_kw": {"daily": {"00:00": 10, "13:00": 90}}}))
    side.tell({"min_kw": 50})
    assert closed(side.private()) == [0, 1, 2, 3]


def test_null_gives_a_setting_back_to_the_file():
    side = Side(site(DIESEL | {"min_up": "1h"}))
    in_file = side.private()
    side.tell({"min_up": "2h", "ramp_up_kw_per_min": 1, "cost_curve": [[0, 0], [0.2, 9]]})
    assert side.tell({"min_up": None, "ramp_up_mw_per_h": None, "cost_curve": None}) == "next"
    assert side.private() == in_file
    assert side.send({"min_up": None}).refusal.startswith("repeated")


def test_null_gives_storage_back_unless_the_rest_of_it_would_not_fit():
    side = Side(site(BATTERY))
    in_file = side.private()
    side.tell({"storage": {"max_kwh": 2000, "final_kwh": 1500}})
    assert "final target of 1500 kWh would be above" in side.send({"storage": {"max_kwh": None}}).refusal
    side.tell({"storage": None})
    assert side.private() == in_file


def test_a_minimum_run_that_nothing_can_take_is_not_called_must_run():
    side = Side(site(DIESEL | {"min_up": "1h"}, demand_kw=10)).run(60).at(1, 5)
    plan = solve_gathered(side.window(1).with_costs({0: side.private(1)}), (), 60)
    assert "against its min_up" in plan.warnings[0] and "must_run" not in str(plan.warnings)
