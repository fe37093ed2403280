import re

import pytest

from coordinator_free import load_grid
from coordinator_free.explain.explanation import explain
from tests.support.general_grids import grid_of
from tests.support.grids import EXAMPLES


def test_slots_with_one_reason_are_joined_though_their_costs_differ():
    generators = [
        {"name": "a", "area": "A", "cost": [5, 1, 9, 2, 7]},
        {"name": "b", "area": "A", "cost": [3, 4, 3, 4, 6]},
    ]
    [answer] = explain(grid_of(generators=generators, horizon=5, serve="every-slot"), "a", 10).to_dict()[
        "answers"
    ]
    off, nearest_off, on, nearest_on = answer["text"]
    assert (
        off == "Slots 0, 2, 4: a is off: it is displaced by b. It would be chosen if its cost fell by 1 to 6."
    )
    assert on == "Slots 1, 3: a is on, at a cost of 1 to 2. It stays on until that rises by 2 to 3."
    assert nearest_off.startswith("The closest call is slot 4") and "below 6; its cost is 7" in nearest_off
    assert nearest_on.startswith("The closest call is slot 3")
    assert "below 3; its cost is 9" in answer["cases"][2]["text"][-1]


@pytest.mark.parametrize("name", ["A5", "g13", "g109"])
def test_a_day_is_explained_briefly_and_every_slot_once(name):
    [answer] = explain(load_grid(EXAMPLES / "ieee300-120x30-day.toml"), name, 10).to_dict()["answers"]
    assert len(" ".join(answer["text"]).split()) < 350
    named = []
    for heading in filter(None, (re.match(r"Slots? (.*?): \S+ is (\w+)", s) for s in answer["text"])):
        for run in heading[1].split(", "):
            first, *_, last = map(int, run.split(" to ") * 2)
            named += [(slot, heading[2]) for slot in range(first, last + 1)]
    assert sorted(named) == [(case["slot"], case["status"]) for case in answer["cases"]]
