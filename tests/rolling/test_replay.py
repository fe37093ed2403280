"""`cfree replay`, against figures worked out by hand and the checks of `verify`."""

import json
import random

import pytest

from benchmarks.replayed import write_week
from coordinator_free import InputError, RunError, verify
from coordinator_free.cli.schedule_output import check_output
from coordinator_free.replay import operation
from coordinator_free.replay.comparison import replay
from coordinator_free.replay.record import load_record
from coordinator_free.solvers.feasibility import plant_violations, violations
from tests.rolling.plants import (
    BATTERY,
    DIESEL,
    NOON_S,
    STORAGE,
    UTILITY,
    by_slot,
    outputs_kw,
    replayed,
    site,
    time,
)
from tests.support.commands import cfree
from tests.support.grids import TWELVE_BUS

GRID = """
slot_length = "15min"
horizon = 4
timezone = "Europe/Berlin"
areas = [{ name = "site", demand_kw = { file = "forecast.csv", column = "load_kw" }, shed_cost_per_kwh = 5 }]
generators = [
  { name = "diesel", min_kw = 60, max_kw = 200, cost_per_kwh = 0.4, start_cost = 10, delay = 1 },
  { name = "utility", max_kw = 300, cost_per_kwh = { file = "forecast.csv", column = "buy" } },
]
"""


def write_series(path, **columns):
    rows = [
        ",".join(map(str, [time(n), *values])) for n, values in enumerate(zip(*columns.values(), strict=True))
    ]
    path.write_text("\n".join([",".join(["time", *columns]), *rows, ""]))
    return path


@pytest.fixture
def grid(tmp_path):
    write_series(tmp_path / "forecast.csv", load_kw=[100, 100, 400, 100, 100, 100], buy=[0.2] * 6)
    (path := tmp_path / "site.toml").write_text(GRID)
    return path


def test_a_peak_that_nobody_forecast_is_shed_where_hindsight_starts_the_diesel(grid, tmp_path):
    actual = write_series(tmp_path / "actual.csv", load_kw=[100, 100, 400, 100, 380, 100])
    files = ["--report", tmp_path / "r.html", "-o", tmp_path / "ran.csv"]
    done = cfree("replay", grid, "--actual", actual, "--json", *files)
    found = json.loads(done.stdout)
    usual = 100 / 4 * 0.2 * 4 + 2 * 300 / 4 * 0.2 + 10 + 100 / 4 * 0.4
    assert found["ran"] == {"cost": usual + 80 / 4 * 5, "starts": 1, "served": 5, "shed_mwh": 0.02}
    kept_on = 80 / 4 * 0.4 + 60 / 4 * (0.4 - 0.2)
    assert found["hindsight"]["cost"] == pytest.approx(usual + kept_on) and not found["hindsight"]["shed_mwh"]
    assert (found["from"], found["to"]) == ("2026-06-21T14:00:00+02:00", "2026-06-21T15:30:00+02:00")
    assert "more than the optimum with hindsight" in (tmp_path / "r.html").read_text()
    assert (tmp_path / "ran.csv").read_text().count(",diesel,") == 1


def test_the_table(grid):
    done = cfree("replay", grid, "--from", "2026-06-21 14:07", "--to", "2026-06-21 14:31")
    assert [line.split()[-4:] for line in done.stdout.splitlines()[2:4]] == [["45.00", "1", "0", "kWh"]] * 2
    assert "3 slots" in done.stdout and "cost the same as with hindsight" in done.stdout


def test_actual_values_are_known_only_for_the_slot_that_begins(grid, tmp_path):
    actual = tmp_path / "actual.csv"
    actual.write_text("time;Load (kW)\n" + "".join(f"{time(0, 5 * n)};{n}\n" for n in range(18)))
    record = load_record(grid, actual, None, None)
    (place,) = record.actual
    known = record.known_at(record.slots[1]).series[place]
    assert known.means(record.slots[0] * 900, 900, 7) == [100_000, 4000, 400_000, *[100_000] * 3, None]


@pytest.mark.parametrize(("day", "after", "slots"), [("03-29", "03-30", 92), ("10-25", "10-26", 100)])
def test_the_days_on_which_the_clocks_change(tmp_path, day, after, slots):
    """emhass #766. The dear hours are 02:00 to 03:00 by the wall clock, which happen never, or twice."""
    tariff = {"daily": {"00:00": 1, "02:00": 101, "03:00": 1}}
    generators = [{"name": "g", "area": "a", "cost": tariff}]
    keys = {"slot_length": "15min", "horizon": 4, "timezone": "Europe/Berlin", "generators": generators}
    (path := tmp_path / "g.json").write_text(json.dumps(keys))
    found = replay(load_record(path, None, f"2026-{day}", f"2026-{after}"), 60, 0)
    assert (found.ran.served, found.ran.cost) == (slots, slots + 100 * (slots - 92))
    assert found.excess == 0


@pytest.mark.parametrize("seed", range(6))
def test_what_ran_keeps_every_rule_and_never_beats_hindsight(seed):
    draw = random.Random(seed)
    diesel = DIESEL | {"start_cost": 5, "min_up": f"{draw.randint(1, 70)}min", "delay": draw.randint(0, 2)}
    diesel |= {"min_down": f"{draw.randint(1, 50)}min", "start_up_kw": 120, "shut_down_kw": 100}
    diesel |= {"ramp_up_kw_per_h": draw.randint(100, 400), "ramp_down_kw_per_h": draw.randint(100, 400)}
    losses = {"charge_efficiency": 0.9, "discharge_efficiency": 0.93, "loss_per_h": 0.01}
    battery = BATTERY | {"max_kw": 80, "storage": STORAGE | losses}
    grid = site(diesel, battery, UTILITY | {"min_kw": -300}, horizon=draw.randint(2, 5))
    prices = [draw.uniform(0.05, 0.5) for _ in range(16)]
    found = replayed(by_slot(grid, [draw.randint(100, 560) for _ in range(16)], prices), 10)
    assert violations(found.ran) + plant_violations(found.ran) == []
    assert verify(found.ran.grid, found.ran).feasible and found.excess >= -1e-6


def test_with_no_new_plan_the_last_stays_in_force(monkeypatch):
    def fail_after_the_first(window, *arguments, **options):
        if window.start_s > NOON_S:
            raise RunError("no schedule was found")
        return solve(window, *arguments, **options)

    solve = operation.solve_gathered
    monkeypatch.setattr(operation, "solve_gathered", fail_after_the_first)
    ran = replayed(site(DIESEL, horizon=3), 4).ran
    assert outputs_kw(ran, "diesel") == [100, 100, 100, None]
    assert [
        warning.endswith("so the last stayed in force: no schedule was found") for warning in ran.warnings
    ] == [True]


@pytest.mark.parametrize(
    ("actual", "from_", "to", "says"),
    [
        (None, "noon", None, "--from: is 'noon', which is not a date and time"),
        (None, "2026-06-21 15:00", "2026-06-21 14:00", "change --from or --to"),
        (None, None, "2026-06-22", "has no value for 2026-06-21T15:30:00+02:00"),
        (None, "2020-01-01", None, "the limit is 40,000"),
        ({"other": [1, 2]}, None, None, "has none of the forecasts' columns; call one load_kw, buy"),
        ({"buy": [1, "", 1]}, None, None, "actual.csv: a series of generator 'utility' has no value for"),
    ],
)
def test_bad_input(grid, tmp_path, actual, from_, to, says):
    with pytest.raises(InputError) as error:
        load_record(grid, actual and write_series(tmp_path / "actual.csv", **actual), from_, to)
    assert says in str(error.value)


def test_a_grid_with_no_time():
    with pytest.raises(InputError, match="a replay needs slots of a known length"):
        load_record(TWELVE_BUS, None, None, None)


@pytest.mark.parametrize("name", ["forecast.csv", "plants.csv", "prices.csv"])
def test_no_output_replaces_a_file_that_the_grid_reads(grid, tmp_path, name):
    write_series(tmp_path / "prices.csv", buy=[1, 2])
    (tmp_path / "plants.csv").write_text("name,max_kw,cost_per_kwh\nutility,300,prices.csv:buy\n")
    grid.write_text(GRID.partition("generators")[0] + 'generators = { file = "plants.csv" }')
    with pytest.raises(InputError, match=r"is a file that .* reads"):
        check_output(tmp_path / name, grid)


def test_actual_values_reach_the_series_of_a_table_of_plants(grid, tmp_path):
    (tmp_path / "plants.csv").write_text("name,max_kw,cost_per_kwh\nutility,300,forecast.csv:buy\n")
    grid.write_text(GRID.partition("generators")[0] + 'generators = { file = "plants.csv" }')
    record = load_record(grid, write_series(tmp_path / "actual.csv", buy=[1, 2]), None, None)
    assert replay(record, 60, 0).ran.cost == 100 / 4 * (1 + 2)


@pytest.mark.slow
def test_a_week_of_the_factory_is_within_one_percent_of_hindsight(tmp_path):
    """In hourly slots, for speed. The benchmark has the quarter-hours."""
    grid = write_week(tmp_path)
    grid.write_text(grid.read_text().replace('"15min"', '"1h"').replace("horizon = 96", "horizon = 24"))
    found = replay(load_record(grid, None, None, "2026-06-28"), 120, None)
    assert found.ran.grid.horizon == 168 and violations(found.ran) + plant_violations(found.ran) == []
    assert found.hindsight.bound <= found.ran.total <= found.hindsight.bound * 1.01
