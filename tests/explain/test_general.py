"""Each trial is checked by changing the file's keys and enumerating."""

from copy import deepcopy
from random import Random

import pytest

from coordinator_free import InputError, RunError, load_grid
from coordinator_free.explain.explanation import explain
from tests.support.general_grids import brute_force, grid_of, random_document
from tests.support.grids import EXAMPLES


def changed(document, name, change):
    document = deepcopy(document)
    [subject] = [e for part in ("generators", "branches") for e in document[part] if e["name"] == name] or [
        {}
    ]
    if change == "without-it":
        document["generators"].remove(subject)
        document["conflicts"] = [c for c in document["conflicts"] if name not in c["generators"]]
    elif change == "free":
        cost = subject["cost"]
        subject["cost"] = [c and 0 for c in cost] if isinstance(cost, list) else 0
        subject["cost_per_mw"] = 0
        subject.pop("cost_curve", None)
    elif change in ("one-more-mw", "no-rating"):
        subject["rating_mw"] = subject["rating_mw"] + 1 if change == "one-more-mw" else None
    elif change == "no-minimums":
        for generator in document["generators"]:
            generator["min_mw"] = min(0, generator["min_mw"])
    elif change == "no-conflicts":
        document["conflicts"] = []
    elif change == "no-branch-limits":
        for branch in document["branches"]:
            branch["rating_mw"] = branch["max_angle_deg"] = None
    else:
        for generator in document["generators"]:
            generator["line"] = None
    return document


def test_trials_match_enumeration():
    seen = set()
    for seed in range(12):
        document = random_document(Random(seed))
        if seed % 2:
            document["conflicts"] = [{"generators": ["g0", "g1"]}]
        grid = grid_of(**document)
        for entry in (grid.areas[0], grid.generators[0], *grid.branches[:1]):
            [answer] = explain(grid, entry.name, 60).to_dict()["answers"]
            for trial in answer["trials"]:
                if (answer["kind"], trial["change"]) not in seen:
                    seen.add((answer["kind"], trial["change"]))
                    served, cost = brute_force(changed(document, entry.name, trial["change"]))
                    assert (trial["served"], trial["cost"]) == (served, pytest.approx(cost, abs=1e-3))
    assert len({change for _, change in seen}) == 8


def test_a_full_branch_is_worth_the_dearer_output_that_it_would_replace():
    # 1 MW more on dam-town lets 1.5 MW of hydro, at 10, replace gas, at 40.
    [answer] = explain(load_grid(EXAMPLES / "valley.toml"), "dam-town", 60).to_dict()["answers"]
    assert answer["trials"][0]["cost_change"] == pytest.approx(-1.5 * 30, abs=1e-3)


def test_a_conflict_is_found_to_keep_an_area_unserved():
    generators = [{"name": "a", "area": "A", "cost": 1}, {"name": "b", "area": "B", "cost": 2}]
    grid = grid_of(generators=generators, conflicts=[{"generators": ["a", "b"]}])
    [answer] = explain(grid, "B", 60).to_dict()["answers"]
    [trial] = answer["trials"]
    assert (answer["slots"], trial["change"], trial["slots"], trial["cost"]) == ([], "no-conflicts", [0], 3)
    assert "no set of competing areas" in answer["text"][-1]


def test_an_area_short_of_mw_is_told_how_short_and_is_served_at_that_demand():
    def answer(demand_mw):
        generators = [
            {"name": "own", "area": "A", "max_mw": 4, "cost": 1},
            {"name": "shared", "areas": "all", "max_mw": 3, "cost": 1},
            {"name": "broken", "area": "A", "max_mw": 50, "cost": float("inf")},
            {"name": "others", "area": "B", "max_mw": 50, "cost": 1},
        ]
        areas = [{"name": "A", "demand_mw": demand_mw}, {"name": "B", "demand_mw": 1}]
        return explain(grid_of(generators=generators, areas=areas), "A", 60).to_dict()["answers"][0]

    short = answer(7.5)
    assert (short["slots"], short["power"]) == ([], [{"slot": 0, "demand_mw": 7.5, "capacity_mw": 7}])
    assert "It needs 7.5 MW, but the generators that may serve it can give at most 7 MW." in short["text"]
    assert answer(7)["slots"] == [0]


def test_what_cannot_be_answered_is_refused_by_name():
    grid = load_grid(EXAMPLES / "valley.toml")
    with pytest.raises(InputError, match="'dam' is a bus"):
        explain(grid, "dam", 60)
    with pytest.raises(RunError, match="raise the time limit"):
        explain(grid, "gas", 1e-9)


def area_answer(demand_mw, *limits):
    generators = [
        {"name": f"g{n}", "area": "A", "min_mw": least, "max_mw": most, "cost_per_mw": 10}
        for n, (least, most) in enumerate(limits, 1)
    ]
    grid = grid_of(generators=generators, areas=[{"name": "A", "demand_mw": demand_mw}])
    return explain(grid, "A", 60).to_dict()["answers"][0]


def test_a_minimum_output_above_the_demand_is_named_as_the_cause():
    answer = area_answer(40, (40.2, 40.2))
    assert "The cause is their minimum output (g1: 40.2 MW)" in answer["text"][1]
    assert "at most" not in answer["text"][1]
    assert answer["trials"][-1] == answer["trials"][-1] | {"change": "no-minimums", "slots": [0], "cost": 400}


def test_minimums_are_blamed_just_where_the_solver_cannot_meet_a_demand_within_capacity():
    blamed = []
    for demand in range(1, 15):
        answer = area_answer(demand, (2, 3), (5, 6), (5, 5))
        assert (answer["slots"] == []) == any("The cause is their minimum" in s for s in answer["text"])
        blamed += [(demand, slot["least_above_mw"]) for slot in answer["power"]]
    assert blamed == [(1, 2), (4, 5)]
