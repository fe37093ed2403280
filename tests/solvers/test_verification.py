import json
from dataclasses import replace
from decimal import Decimal

import pytest

from coordinator_free import InputError, load_grid, solve, verify
from coordinator_free.files.schedule_file import load_schedule
from tests.support.general_grids import grid_of
from tests.support.grids import EXAMPLES, TWELVE_BUS

VALLEY = EXAMPLES / "valley.toml"


@pytest.fixture
def write(tmp_path):
    def write(document):
        path = tmp_path / "schedule.json"
        path.write_text(document if isinstance(document, str) else json.dumps(document))
        return path

    return write


def starts(**generators):
    return [{"generator": name, "start": start} for name, start in generators.items()]


def by_day(**supplies):
    """Rows for the valley's second slot, after a first that is as in the optimum."""
    rows = [("hydro", 0, {"Mill": 30, "Town": 45}), *((name, 1, given) for name, given in supplies.items())]
    return [
        {
            "generator": name,
            "start": start,
            "supply": [{"area": area, "mw": mw} for area, mw in given.items()],
        }
        for name, start, given in rows
    ]


@pytest.mark.parametrize(
    ("document", "feasible", "problem"),
    [
        ({"on": starts(g3=0, g4=0)}, True, "serves 2, but 3"),
        ({"on": starts(g2=0, g4=0, g6=0)}, True, "costs 15, but as many can be served for 12"),
        ({"on": starts(g3=0, g4=0, g7=0)}, False, "line gamma2 carries g4, g7 in slot 2"),
        ({"on": starts(g2=0, g3=0)}, False, "area A1 is served 2 times"),
        ({"on": starts(g4=1)}, False, "g4 starts at 1 with a delay of 2"),
        ({"on": starts(g4=-1)}, False, "g4 starts at -1"),
        ({"on": starts(g3=0) * 2}, False, "g3 is listed 2 times"),
        ({"on": [{"generator": "g3", "start": 0, "cost": 1}]}, False, "costs 4 and not 1"),
        ({"on": [{"generator": "g3", "start": 0, "area": "A2"}]}, False, "states area 'A2'"),
        ({"on": [{"generator": "g3", "start": 0, "slot": 0}]}, False, "states slot 0"),
        ({"on": starts(g3=0, g4=0, g6=0), "cost": 11}, False, "states cost 11, but it is 12"),
        ({"on": starts(g3=0, g4=0), "served": 3}, False, "states served 3"),
        ({"on": starts(g3=0, g4=0), "unserved": []}, False, "unserved"),
        ({"on": starts(g3=0, g4=0, g6=0), "kept": starts(g1=0)}, False, "a silent holder keeps"),
        ({"on": starts(g1=0, g5=0, g6=0), "kept": starts(g1=0)}, True, "served for 17"),
    ],
)
def test_faults_in_a_restricted_schedule(write, document, feasible, problem):
    verdict = verify(TWELVE_BUS, write(document))
    assert (bool(verdict), verdict.feasible) == (False, feasible)
    assert problem in "\n".join(verdict.problems)


def test_a_schedule_is_optimal_given_what_silent_holders_keep(write):
    on = starts(g1=0, g4=0, g6=0)
    assert not verify(TWELVE_BUS, write({"on": on}))
    assert verify(TWELVE_BUS, write({"on": on, "kept": starts(g1=0)}))
    assert verify(TWELVE_BUS, write({"on": on, "kept": starts(g1=0, g2=0)}))


@pytest.mark.parametrize(
    ("on", "feasible", "problem"),
    [
        (by_day(hydro={"Mill": 60, "Town": 40}, solar={"Town": 30}, gas={"Town": 50}), True, "for 3800"),
        (by_day(hydro={"Mill": 60}), True, "serves 3, but 4"),
        (by_day(hydro={"Mill": 60, "Town": 90}, solar={"Town": 30}), False, "dam-town carries 90 MW"),
        (by_day(gas={"Mill": 60}), False, "gas supplies Mill, but is not in that policy set"),
        (by_day(solar={"Mill": 60}), False, "solar gives 60 MW, outside 0 to 30"),
        (by_day(hydro={"Mill": 59.999}), False, "area Mill is given 59.999 MW, but needs 60"),
        (by_day(hydro={"Town": 30}, gas={"Town": 70}, diesel={"Town": 20}), False, "diesel, gas conflict"),
        (by_day(hydro={"Mill": 60, "Town": -1}), False, "both gives and draws"),
    ],
)
def test_faults_in_a_general_schedule(write, on, feasible, problem):
    verdict = verify(VALLEY, write({"on": on}))
    assert (bool(verdict), verdict.feasible) == (False, feasible)
    assert problem in "\n".join(verdict.problems)


def test_flows_are_recomputed_and_not_believed(write):
    on = by_day(hydro={"Mill": 60, "Town": 90}, solar={"Town": 30})
    assert not verify(
        VALLEY, write({"on": on, "flows": [{"branch": "dam-town", "slot": 1, "mw": 0}]})
    ).feasible


def test_an_overload_against_a_branchs_direction_is_seen():
    grid = load_grid(EXAMPLES / "three-generators.toml")
    backwards = replace(grid.branches[0], from_bus="town", to_bus="plant", rating_w=9_000_000)
    tight = replace(grid, branches=(backwards,))
    verdict = verify(tight, replace(solve(grid), grid=tight))
    assert verdict.problems == ("branch gamma1 carries -10 MW from town to plant, over its rating of 9 MW",)


def test_an_area_is_not_served_by_saying_so_or_from_another_island(write):
    grid = grid_of(
        buses=[{"name": "a", "area": "A", "demand_mw": 5}, {"name": "b"}],
        generators=[{"name": "g", "area": "A", "bus": "b", "max_mw": 9, "cost": 0}],
    )
    for document in ({"on": [], "met": [{"area": "A"}]}, {"on": [{"generator": "g", "mw": 5}]}):
        assert "given 0 MW on the island of bus a" in verify(grid, write(document)).problems[0]


def test_the_last_of_an_agents_lines_counts_and_extra_keys_do_not(write):
    grid = load_grid(TWELVE_BUS)
    best = replace(solve(grid), version=2)
    lines = [solve(grid, "greedy").to_dict(), best.to_dict() | {"agents": [], "stats": {"rounds": 1}}]
    assert load_schedule(grid, write("\n".join(map(json.dumps, lines)))) == best


def test_a_cost_too_long_for_floating_point_survives_json(write):
    grid = grid_of(generators=[{"name": "g", "area": "A", "cost": Decimal("999999999999.123457")}])
    verdict = verify(grid, write(solve(grid).to_dict()))
    assert verdict
    assert not verdict.notes


def test_a_stale_digest_is_noted(write):
    verdict = verify(TWELVE_BUS, write({"on": starts(g3=0, g4=0, g6=0), "digest": "0"}))
    assert verdict
    assert "digest" in verdict.notes[0]


@pytest.mark.parametrize(
    ("document", "problem"),
    [
        ("", 'no list "on"'),
        ("generator,start", "not a schedule in JSON"),
        ("[" * 100_000, "not a schedule in JSON"),
        ({"on": [], "format": 2}, "format 2 is newer"),
        ({"on": starts(g33=0)}, "did you mean 'g3'"),
        ({"on": [{"generator": "g3"}]}, "start: is missing"),
        ({"on": [{"generator": "g3", "start": 0, "cost": float("nan")}]}, "cost: is NaN"),
        ({"on": starts(g4=2)}, "outside slots 0 to 2"),
    ],
    ids=range(8),
)
def test_files_that_are_no_schedule_of_the_grid(write, document, problem):
    with pytest.raises(InputError, match=problem):
        load_schedule(load_grid(TWELVE_BUS), write(document))
