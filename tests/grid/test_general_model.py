import subprocess
import sys
import tomllib
from dataclasses import fields, replace
from decimal import Decimal
from random import Random

import pytest

from coordinator_free import InputError, check, load_grid, solve
from coordinator_free.files.grid_writer import grid_to_toml
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.simulation.random_grids import awkward_grid
from tests.support.general_grids import grid_of, random_document
from tests.support.grids import EXAMPLES, TWELVE_BUS

VALLEY = EXAMPLES / "valley.toml"


def read_back(grid):
    return grid_of(**tomllib.loads(grid_to_toml(grid), parse_float=Decimal))


def test_every_grid_reads_back_from_its_toml():
    for seed in range(50):
        for grid in (grid_of(**random_document(Random(seed))), awkward_grid(Random(seed))):
            own = grid.with_costs({0: grid.generators[0].costs})
            assert (read_back(grid), read_back(own)) == (grid, own)
            assert own.fingerprint == grid.fingerprint


def test_a_restricted_grids_fingerprint_stays_as_journals_have_it():
    assert load_grid(TWELVE_BUS).fingerprint == "557f04a887c3c818"


@pytest.mark.parametrize("part", ["areas", "buses", "branches", "generators"])
def test_the_fingerprint_covers_every_public_field(part):
    grid = load_grid(VALLEY)
    *others, last = getattr(grid, part)
    for field in fields(last):
        if field.name not in ("costs", "line", "notice", "shed_per_mwh"):  # the last two are for timed grids
            changed = replace(grid, **{part: (*others, replace(last, **{field.name: "other"}))})
            assert changed.fingerprint != grid.fingerprint, field.name


def test_the_footing_heeds_conflicts_but_not_new_generators():
    grid = load_grid(VALLEY)
    names = list(grid.ranks)
    assert replace(grid, conflicts=()).footing(names) != grid.footing(names)
    assert replace(grid, base_mva=10.0).footing(names) != grid.footing(names)
    wind = replace(grid.generators[0], name="wind")
    grown = replace(grid, generators=(*grid.generators, wind), conflicts=(*grid.conflicts, ("gas", "wind")))
    assert grown.footing(names) == grid.footing(names)


def test_a_general_schedule_needs_no_costs_and_fits_the_ground_set():
    schedule = solve(VALLEY)
    public = replace(schedule, grid=schedule.grid.with_costs({}))
    assert public.to_dict() == schedule.to_dict()
    assert max(schedule.met) < GroundSet(public.grid).demand_count


def test_describing_a_grid_and_a_schedule_loads_no_numpy():
    code = (
        "import sys, coordinator_free as c\n"
        f"grid = c.load_grid({str(VALLEY)!r}); c.check(grid); c.Schedule(grid, (), met=()).to_dict()\n"
        "assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("parts", "reasons"),
    [
        ({"conflicts": [{"generators": ["g", "h"]}]}, ["conflict in pairs: g with h"]),
        (
            {"generators": [{"name": "g", "areas": ["A", "B"]}]},
            ["overlap, since more than one area may choose g"],
        ),
        (
            {
                "areas": [{"name": "A", "demand_mw": 3}],
                "generators": [{"name": "g", "area": "A", "max_mw": 2}],
            },
            ["in MW", "more than their largest generator gives: A"],
        ),
        ({"generators": [{"name": "g", "areas": ["A"]}]}, []),
    ],
)
def test_check_says_exactly_what_makes_a_grid_general(parts, reasons):
    found = check(
        grid_of(**{"generators": [{"name": "g", "area": "A"}, {"name": "h", "area": "B"}], **parts})
    )
    assert found.problem_class == ("CGS" if reasons else "1-RCGS")
    assert all(reason in given for reason, given in zip(reasons, found.general_because, strict=True))


@pytest.mark.parametrize(
    ("part", "changes", "problem"),
    [
        ("buses", {"demand_mw": [1]}, "has 1 values but the horizon is 2"),
        ("buses", {"demand_mw": float("nan")}, "demand_mw: is NaN"),
        ("buses", {"area": None, "demand_mw": 1}, "whose demand"),
        ("branches", {"to": "twon"}, "did you mean 'town'"),
        ("branches", {"to": "dam"}, "joins two buses"),
        ("branches", {"reactance": 0}, "merge the two buses"),
        ("branches", {"reactance": None}, "reactance: is missing"),
        ("branches", {"rating_mw": 0}, "leave it out for no limit"),
        ("branches", {"min_angle_deg": 5, "max_angle_deg": 1}, "swap them"),
        ("branches", {"min_angle_deg": 50}, "allows no flow"),
        ("generators", {"bus": None}, "bus: is missing"),
        ("generators", {"max_mw": None}, "max_mw: is missing"),
        ("generators", {"min_mw": [0, 300]}, "is 300 in slot 1, above max_mw"),
        ("generators", {"area": "Town"}, "keep one"),
        ("generators", {"areas": "Town"}, "write a list of areas"),
        ("generators", {"areas": ["Towns"]}, "did you mean 'Town'"),
        ("generators", {"cost_per_mw": float("inf")}, "cost_per_mw: is Infinity"),
        ("generators", {"cost_curve": [[0, 0]]}, "not a curve"),
        ("generators", {"cost_curve": [[1, 0], [1, 5]]}, "do not rise"),
        ("conflicts", {"generators": ["gas", "gas"]}, "needs two"),
        ("conflicts", {"generators": ["gas", "hidro"]}, "did you mean 'hydro'"),
    ],
)
def test_each_fault_in_a_general_grid_is_one_problem(part, changes, problem):
    document = tomllib.loads(VALLEY.read_text())
    document[part][0] |= changes
    with pytest.raises(InputError) as raised:
        grid_of(**document)
    [found] = raised.value.problems
    assert f"{part} #1" in found
    assert problem in found


@pytest.mark.parametrize(
    ("document", "problem"),
    [
        ({"generators": [{"name": "g", "area": "A", "cost_per_mw": 1}]}, "needs a grid in MW"),
        ({"generators": [{"name": "g", "area": "A", "max_mw": 1}]}, "none has a demand"),
        ({"generators": [{"name": "g", "area": "A", "bus": "b"}]}, "not among the buses"),
        ({"generators": [{"name": "g", "areas": "all"}]}, "areas: there are none"),
        ({"areas": [{"name": "A", "demand_mw": 1}, {"name": "B"}]}, "every area needs it"),
        ({"areas": [{"name": "A", "demand_mw": 1}], "buses": [{"name": "b"}]}, "move it to"),
    ],
)
def test_a_grid_that_is_half_in_mw_is_refused(document, problem):
    with pytest.raises(InputError, match=problem):
        grid_of(**document)
