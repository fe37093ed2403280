import copy
import json
import tomllib
from decimal import Decimal

import pytest

from benchmarks.pglib_uc_check import CASES, check
from coordinator_free import InputError, solve
from coordinator_free.files.grid_schema import grid_from_document
from coordinator_free.files.grid_writer import grid_to_toml
from coordinator_free.grid.costs import in_slot
from coordinator_free.importer.conversion import import_case

ALL_CASES = sorted(CASES.glob("*/*.json"))


def thermal(**keys):
    return {
        "must_run": 0,
        "power_output_minimum": 10,
        "power_output_maximum": 100,
        "ramp_up_limit": 30,
        "ramp_down_limit": 40,
        "ramp_startup_limit": 25,
        "ramp_shutdown_limit": 35,
        "time_up_minimum": 2,
        "time_down_minimum": 2,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 3,
        "startup": [{"lag": 2, "cost": 100}, {"lag": 4, "cost": 500}],
        "piecewise_production": [{"mw": 10, "cost": 50}, {"mw": 40, "cost": 110}, {"mw": 100, "cost": 290}],
    } | keys


SMALL = {
    "time_periods": 4,
    "demand": [25, 55, 35, 5],
    "reserves": [5, 0, 0, 0],
    "thermal_generators": {"coal 1": thermal()},
    "renewable_generators": {"wind": {"power_output_minimum": [0, 0, 0, 2], "power_output_maximum": [5] * 4}},
}


def small_schedule():
    coal = [{"generator": "coal 1", "slot": slot, "mw": mw} for slot, mw in enumerate((20, 50, 30))]
    coal[0]["reserve_mw"] = 5
    return {
        "cost": 100 + 70 + 140 + 90,
        "on": coal + [{"generator": "wind", "slot": s, "mw": 5} for s in range(4)],
    }


def imported(tmp_path, case, **options):
    (tmp_path / "case.json").write_text(json.dumps(case))
    return import_case(tmp_path / "case.json", **options).grid


def assert_same_figures(path):
    case, (grid, notes, _) = json.loads(path.read_text()), import_case(path)
    hours = range(case["time_periods"])

    def mw(amounts):
        return pytest.approx([in_slot(amounts, hour) / 1e6 for hour in hours], abs=1e-6, rel=0)

    assert (grid.horizon, grid.slot_s, notes) == (48, 3600, [])
    assert (case["demand"], case["reserves"]) == (mw(grid.areas[0].demand_w), mw(grid.reserve_w))
    assert set(grid.ranks) == {*case["thermal_generators"], *case["renewable_generators"]}
    for name, unit in case["renewable_generators"].items():
        plant = grid.generators[grid.ranks[name]].costs.plant
        assert (unit["power_output_minimum"], unit["power_output_maximum"]) == (
            mw(plant.min_w),
            mw(plant.max_w),
        )
        assert not plant.gives_reserve
    for name, unit in case["thermal_generators"].items():
        costs = grid.generators[grid.ranks[name]].costs
        for point in unit["piecewise_production"]:
            assert abs(costs.timed_at(0, round(point["mw"] * 1e6), 3600) / 1e6 - point["cost"]) < 1e-5
        for step in unit["startup"]:
            assert abs(costs.plant.start_cost(step["lag"] * 3600) / 1e6 - step["cost"]) < 1e-6
    return grid


def test_a_real_case_keeps_its_names_and_figures_through_the_file():
    grid = assert_same_figures(CASES / "rts_gmlc" / "2020-07-06.json")
    assert grid_from_document(tomllib.loads(grid_to_toml(grid), parse_float=Decimal), "", "") == grid


@pytest.mark.slow
def test_all_56_cases_import():
    assert len(ALL_CASES) == 56
    for path in ALL_CASES:
        assert_same_figures(path)


def test_each_rule_lands_in_its_own_key(tmp_path):
    plant = imported(tmp_path, SMALL).generators[0].costs.plant
    watts = (*plant.min_w, *plant.max_w, plant.ramp_up_w_per_h, plant.ramp_down_w_per_h)
    assert [w / 1e6 for w in (*watts, plant.start_up_w, plant.shut_down_w)] == [10, 100, 30, 40, 25, 35]
    assert plant.initial == (False, 3 * 3600, None)
    running = thermal(unit_on_t0=1, time_up_t0=1, power_output_t0=12, must_run=1, time_up_minimum=5)
    plant = imported(tmp_path, SMALL | {"thermal_generators": {"a": running}}).generators[0].costs.plant
    assert (plant.initial, plant.must_run) == ((True, 3600, 12 * 10**6), (True,))
    assert (plant.min_up_s, plant.min_down_s) == (5 * 3600, 2 * 3600)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [1, 2]}, "demand: has 2 values but the horizon is 4"),
        ({"storage_units": {}}, "'storage_units': is no part of PGLib-UC's model"),
        ({"thermal_generators": {"a": thermal(ramp_up_limit=None)}}, "a: ramp_up_limit: is missing"),
        ({"thermal_generators": {"a": thermal(startup=[3])}}, "a: startup #1: is 3"),
        ({"thermal_generators": {"wind": thermal()}}, "'wind' is repeated"),
    ],
)
def test_a_bad_case_is_refused_by_its_own_keys(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, SMALL | change)


def test_options_for_networks_are_refused(tmp_path):
    with pytest.raises(InputError, match="--areas: is for MATPOWER and pandapower"):
        imported(tmp_path, SMALL, areas=2)


def test_the_checker_passes_a_schedule_worked_out_on_paper():
    assert check(SMALL, small_schedule()) == ([], 400)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"must_run": 1}, "hour 3: must run"),
        ({"power_output_minimum": 21}, "hour 0: is below its minimum"),
        ({"power_output_maximum": 49}, "hour 1: is above its maximum"),
        ({"ramp_up_limit": 29}, "hour 1: ramps up"),
        ({"ramp_down_limit": 19}, "hour 3: ramps down"),
        ({"ramp_startup_limit": 24}, "hour 0: starts too high"),
        ({"ramp_shutdown_limit": 29}, "hour 3: stops from too high"),
        ({"time_up_minimum": 4}, "hour 3: stops after only 3 h"),
        ({"time_down_minimum": 4}, "hour 0: starts after only 3 h"),
        ({"time_down_t0": 4}, "it costs 800"),
        ({"demand": [25, 55, 35, 6]}, "[2]"),
        ({"reserves": [6, 0, 0, 0]}, "[3]"),
        (
            {"renewable_generators": {"wind": {f"power_output_m{e}imum": [4] * 4 for e in ("in", "ax")}}},
            "[24]",
        ),
        ({"renewable_generators": {}}, "wind, hour 0: is not in the case"),
    ],
)
def test_the_checker_finds_each_broken_rule(change, rule):
    case = copy.deepcopy(SMALL)
    (case if change.keys() <= case.keys() else case["thermal_generators"]["coal 1"]).update(change)
    assert rule in "\n".join(check(case, small_schedule()).violations)


def test_the_small_case_is_solved_as_on_paper(tmp_path):
    schedule = solve(imported(tmp_path, SMALL)).to_dict()
    assert check(SMALL, schedule) == ([], pytest.approx(400))


@pytest.mark.slow
def test_the_schedule_of_a_real_morning_passes_the_checker(tmp_path):
    case, hours = json.loads((CASES / "rts_gmlc" / "2020-07-06.json").read_text()), 10
    case |= {"time_periods": hours, "demand": case["demand"][:hours], "reserves": case["reserves"][:hours]}
    for unit in case["renewable_generators"].values():
        unit.update({key: value[:hours] for key, value in unit.items() if isinstance(value, list)})
    assert check(case, solve(imported(tmp_path, case)).to_dict()).violations == []
