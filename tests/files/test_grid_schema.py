import json

import pytest

from coordinator_free import InputError, check, solve
from coordinator_free.files.grid_schema import MAX_GENERATORS, MAX_HORIZON, grid_from_document
from coordinator_free.files.grid_writer import grid_to_toml


def generator(**keys):
    return {"name": "g", "area": "A", "cost": 1} | keys


FAULTS = {
    "generators #2 (' g '): name: 'g' is repeated": {"generators": [generator(), generator(name=" g ")]},
    "areas #2 ('A'): name: 'A' is repeated": {"areas": [{"name": "A"}] * 2},
    "cost: has 2 values but the horizon is 1": {"generators": [generator(cost=[1, 2])]},
    "cost: is NaN": {"generators": [generator(cost=float("nan"))]},
    "cost: is -Infinity": {"generators": [generator(cost=float("-inf"))]},
    "cost: is True": {"generators": [generator(cost=True)]},
    "delay: is -1": {"generators": [generator(delay=-1)]},
    "delay: is 0.5": {"generators": [generator(delay=0.5)]},
    "'dealy': unknown key; did you mean 'delay'?": {"generators": [generator(dealy=1)]},
    "'Horizon': unknown key; did you mean 'horizon'?": {"Horizon": 1},
    "'A' is not among the areas; did you mean 'A1'?": {"areas": [{"name": "A1"}]},
    "name: has 101 characters": {"generators": [generator(name="x" * 101)]},
    "serve: is 'always'": {"serve": "always"},
    "lease_s: is 0": {"lease_s": 0},
    "format 2 is newer": {"format": 2, "new_key": 1},
    "horizon: is 10001; use a whole number from 1 to 10,000": {"horizon": MAX_HORIZON + 1},
    "is over 5,000,000; shorten the horizon": {"horizon": MAX_HORIZON, "generators": [generator()] * 501},
    "generators: there are none": {"generators": []},
}


@pytest.mark.parametrize("cause", FAULTS)
def test_each_fault_gets_one_message(refusal, cause):
    [message] = refusal(json.dumps({"generators": [generator()]} | FAULTS[cause]), ".json").splitlines()
    assert cause in message


def test_too_many_generators_are_refused_unread():
    with pytest.raises(InputError, match="250,001, over the limit of 250,000") as caught:
        grid_from_document({"generators": [None] * (MAX_GENERATORS + 1)}, "big", "big")
    assert len(caught.value.problems) == 1


def test_many_errors_are_all_kept_and_a_hundred_shown():
    with pytest.raises(InputError, match="and 50 more problems") as caught:
        grid_from_document({"generators": [generator(name=n, delay=-1) for n in range(150)]}, "bad", "bad")
    assert len(caught.value.problems) == 150


def test_a_grid_in_which_nobody_can_run_serves_nothing(load):
    generators = [generator(name="slow", delay=1), generator(name="out", cost=None), generator(line="shut")]
    grid = load(json.dumps({"lines": [{"name": "shut", "units": 0}], "generators": generators}), ".json")
    document = solve(grid).to_dict()
    assert (document["served"], document["cost"], document["unserved"]) == (0, 0, ["A"])
    assert len(check(grid).warnings) == 3


def test_odd_names_are_kept(load):
    names = ["North Sea / 2", "a+b", "#1", "Île", "$SYS", 'say "x"', "发电厂", "[bold]", "back\\slash"]
    grid = load(json.dumps({"generators": [generator(name=n, area=n, line=n) for n in names]}), ".json")
    assert {row["generator"] for row in solve(grid).to_dict()["on"]} == set(names)
    assert load(grid_to_toml(grid), ".toml") == grid
