"""The input that `cfree set` makes of its arguments."""

import pytest

from coordinator_free import InputError
from coordinator_free.cli.set_input import addressee, input_document
from tests.rolling.plants import DIESEL, site


def test_pairs_are_json_or_else_text_and_add_to_a_file(tmp_path):
    (file := tmp_path / "input.json").write_text('{"max_kw": {"2026-06-21T10:00:00Z": 3.5}}', "utf-16")
    pairs = ["available=False", "min_up=30min", "storage.min_kwh=1.5", "storage.max_kwh=9", "cost=null"]
    assert input_document(pairs, file) == {
        "max_kw": {"2026-06-21T10:00:00Z": 3.5},
        "available": False,
        "min_up": "30min",
        "storage": {"min_kwh": 1.5, "max_kwh": 9},
        "cost": None,
    }


@pytest.mark.parametrize(
    ("pairs", "says"),
    [
        ([], "nothing to set"),
        (["available", "=", "false"], "is not a key and a value"),
        (["kw=1", "kw=2"], "given twice"),
        (["storage=1", "storage.min_kwh=2"], "given twice"),
        (["kw=1e999"], "finite numbers only"),
        (['max_kw={"10:00": 3'], "not valid JSON"),
        (["id=" + "x" * 70_000], "the limit is 65,536"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_slips(pairs, says):
    with pytest.raises(InputError, match=says):
        input_document(pairs, None)


def test_a_name_that_both_have_means_the_generator():
    grid = site(DIESEL | {"name": "site"})
    assert [addressee(grid, "site", area)[0] for area in (False, True)] == ["generator", "area"]
    with pytest.raises(InputError, match="no generator or area 'sit'; did you mean 'site'"):
        addressee(grid, "sit", False)
