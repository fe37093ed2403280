import json

import pytest

from coordinator_free import InputError, load_grid, solve
from coordinator_free.explain.explanation import explain
from coordinator_free.files.schedule_file import load_schedule
from tests.support.commands import cfree
from tests.support.grids import TWELVE_BUS


@pytest.fixture
def crowded(tmp_path):
    path = tmp_path / "crowded.csv"
    path.write_text(
        "name,area,line,cost\na,North,L,1\nb,South,L,4\nc,East,L,9\nd,North,L,1\nEast,West,East,2\n"
    )
    return path


def test_an_unserved_area_in_words(crowded):
    result = cfree("explain", crowded, "South")
    assert result.returncode == 0
    assert "3 areas (East, North, South) compete for 1 line slot with room for 1" in result.stdout
    assert "serving South in place of North, at a total cost 3 higher" in result.stdout


def test_an_off_generator_as_json():
    [answer] = json.loads(cfree("explain", TWELVE_BUS, "g5", "--json").stdout)["answers"]
    [case] = answer["cases"]
    assert (case["displaced_by"], case["chosen_below"], case["start"]) == (["g4"], 5, 0)


def test_an_unknown_name_gets_a_suggestion(crowded):
    result = cfree("explain", crowded, "nroth")
    assert (result.returncode, result.stdout) == (2, "")
    assert "did you mean 'North'?" in result.stderr


def test_a_name_of_several_kinds_gets_an_answer_for_each(crowded):
    assert list(explain(load_grid(crowded), "East", 10).findings) == ["area", "generator", "line"]


def test_either_of_two_tied_optima_can_be_explained(crowded, tmp_path):
    grid, path = load_grid(crowded), tmp_path / "schedule.json"
    for winner, loser in ("ad", "da"):
        path.write_text(json.dumps({"on": [{"generator": winner}, {"generator": "East"}]}))
        facts, sentences = explain(grid, loser, 10, load_schedule(grid, path)).findings["generator"]
        assert facts["cases"][0]["displaced_by"] == [winner]
        assert "loses only a tie" in sentences[-1]


def test_a_schedule_that_is_not_optimal_is_refused():
    with pytest.raises(InputError, match="not a proven optimum"):
        explain(load_grid(TWELVE_BUS), "g1", 10, solve(TWELVE_BUS, "greedy"))
