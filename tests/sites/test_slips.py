"""Slips in a site's file that would otherwise give a wrong plan, or advice that leads to one."""

import pytest

from coordinator_free import InputError, check, load_grid, solve
from coordinator_free.files.series.units import unit_conflict
from tests.support.timed_grids import site

BATTERY = {"name": "battery", "min_kw": -100, "max_kw": 100}


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"storage": {"max_kwh": 300, "initial_mwh": 150}}, "begins with 150,000 kWh, but holds at most 300"),
        ({"ramp_up_kw_per_s": 2}, "convert it to ramp_up_kw_per_h or ramp_up_kw_per_min"),
        ({"ramp_up_kw_per_hour": 2}, r"did you mean 'ramp_up_kw_per_h'\?"),
        ({"ramp_up_kw_per_minute": 2}, r"did you mean 'ramp_up_kw_per_min'\?"),
        ({"area": "all"}, "use `areas` for several"),
        ({"available": False}, "`cost = inf`"),
        ({"min_kw": None, "max_kw": [5, -2]}, "max_kw: is -2 in slot 1; raise it to 0"),
    ],
)
def test_a_slip_is_refused_with_advice_that_keeps_the_meaning(keys, advice):
    with pytest.raises(InputError, match=advice):
        site([0.1, 0.1], BATTERY | keys)


def test_a_store_that_begins_a_little_too_full_is_taken_with_a_warning():
    grid = site([0.1], BATTERY | {"storage": {"max_kwh": 300, "initial_kwh": 320}})
    assert check(grid).warnings == ("storage that begins above its capacity: battery",)


@pytest.mark.parametrize(
    ("heading", "key", "problem"),
    [
        ("Preis (EUR/kWh)", "max_kw", "is a price"),
        ("price_per_mwh", "demand_mw", "is a price"),
        ("Wind (kW)", "cost_per_kwh", "`cost_per_kwh` is a price"),
        ("Preis (EUR/kWh)", "cost_per_kwh", None),
        ("upper_kwh", "max_kw", None),
    ],
)
def test_a_price_and_a_power_are_not_taken_for_each_other(heading, key, problem):
    found = unit_conflict(heading, key, hourly=True)
    assert problem in found if problem else found is None


def test_a_plant_that_serves_another_area_is_named_with_its_limit():
    areas = [{"name": "camp", "demand_kw": 100}, {"name": "mill", "demand_kw": 90, "shed_cost_per_kwh": 2}]
    diesel = {"name": "diesel", "areas": "all", "max_kw": 300, "start_up_kw": 150}
    plan = solve(load_grid({"slot_length": "1h", "horizon": 1, "areas": areas, "generators": [diesel]}))
    assert plan.warnings[0].endswith("100 kW to camp, of the 150 kW that it can give (its start-up limit)")
