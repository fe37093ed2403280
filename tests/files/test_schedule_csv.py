import csv
import io
import json

import pytest

from coordinator_free import InputError, solve, verify
from coordinator_free.files.schedule_csv import schedule_to_csv
from tests.support.grids import EXAMPLES, TWELVE_BUS


def scheduled(load, name, cost=-1.5):
    document = {"generators": [{"name": name, "area": name, "line": name, "cost": cost}]}
    return schedule_to_csv(solve(load(json.dumps(document), ".json")))


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\uff1d1", "a;=1+1", 'a;"=1'])
def test_no_name_turns_into_a_formula(load, name):
    text = scheduled(load, name, cost=1)
    for separator in ",;":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        assert not any(cell.startswith(tuple("=+-@\uff1d")) for cell in cells)


def test_other_names_and_negative_costs_are_written_as_they_are(load):
    text = scheduled(load, 'Süd, "2"')
    assert text.startswith("\ufeff")
    assert list(csv.reader(io.StringIO(text)))[1] == [*['Süd, "2"'] * 3, "0", "0", "-1.5"]


def test_a_general_schedule_has_its_mw():
    rows = csv.DictReader(io.StringIO(schedule_to_csv(solve(EXAMPLES / "three-generators.toml"))))
    assert [(row["generator"], row["bus"], row["mw"]) for row in rows] == [
        ("g1", "plant", "6"),
        ("g3", "plant", "4"),
    ]


def test_verify_says_that_it_takes_json(tmp_path):
    (path := tmp_path / "on.csv").write_text(schedule_to_csv(solve(TWELVE_BUS)))
    with pytest.raises(InputError, match="read from JSON, not from a spreadsheet"):
        verify(TWELVE_BUS, path)
