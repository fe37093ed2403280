import pytest

from coordinator_free import InputError, check, load_grid
from tests.support.timed_grids import site

SET = {"name": "set", "max_mw": 10}


def test_yaml_has_truth_values_where_they_are_due_and_names_elsewhere(tmp_path):
    (path := tmp_path / "site.yaml").write_text(
        """
slot_length: 1h
horizon: 2
rolling: false
areas: [{name: NO, demand_kw: 5}]
generators:
  - {name: "true", max_kw: 9, must_run: [yes, False], gives_reserve: no, initial: {on: true}}
"""
    )
    grid = load_grid(path)
    plant = grid.generators[0].costs.plant
    assert (grid.areas[0].name, grid.generators[0].name, grid.rolling) == ("NO", "true", False)
    assert (plant.must_run, plant.gives_reserve, plant.initial.on) == ((True, False), False, True)


def test_other_units_give_the_same_grid():
    in_mw = SET | {"cost_per_mwh": 340, "ramp_up_mw_per_h": 6, "storage": {"max_mwh": 2}, "min_up": "1.5h"}
    in_kw = {"max_kw": 10_000, "cost_per_kwh": 0.34, "ramp_up_kw_per_min": 100, "storage": {"max_kwh": 2000}}
    assert site([5], in_mw) == site([5], in_kw | {"name": "set", "min_up": "90min"})


def test_the_fingerprint_covers_structure_and_no_data():
    fingerprint = site([5], SET).fingerprint
    assert site([7], SET | {"max_mw": 3, "min_up": "2h"}, reserve_mw=1).fingerprint == fingerprint
    assert site([5], SET, slot_length="15min").fingerprint != fingerprint
    assert site([5], SET | {"line": "feeder"}).fingerprint != fingerprint


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"min_run": 4}, "'min_run': unknown key; use `min_up`"),
        ({"startup_cost": 4}, "did you mean 'start_cost'"),
        ({"energy_mwh": 1}, "a battery is a generator with a negative `min_mw`"),
        ({"remarks": "new"}, "'remarks': unknown key; remove it"),
        ({"cost_per_kwh": "0.3"}, "which is text; remove the quotes"),
        ({"max_kw": 5}, "is given beside max_mw"),
        ({"min_up": 4}, "min_up: is 4"),
    ],
)
def test_a_wrong_key_gets_advice_that_keeps_its_meaning(keys, message):
    with pytest.raises(InputError, match=message):
        site([5], SET | keys)


def test_check_warns_of_storage_that_cannot_charge():
    assert check(site([5], SET | {"storage": {"max_mwh": 1}})).warnings == (
        "storage that cannot charge, since min_mw is not negative: set",
    )
