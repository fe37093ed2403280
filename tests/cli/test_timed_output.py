"""A timed schedule in the terminal, as CSV and in pandas."""

import csv
import io
import sys

import pandas
import pytest

from coordinator_free import load_grid, solve
from coordinator_free.cli.schedule_table import print_schedule
from coordinator_free.files.schedule_csv import schedule_to_csv
from tests.support.timed_grids import site


@pytest.fixture(scope="module")
def schedule():
    """Over the hour that happens twice."""
    diesel = {"name": "diesel", "min_kw": 60, "max_kw": 100, "cost_per_kwh": 0.5, "start_cost": 7}
    grid = {
        "slot_length": "30min",
        "horizon": 4,
        "start": "2026-10-25T02:00+02:00",
        "timezone": "Europe/Berlin",
        "areas": [{"name": "site", "demand_kw": [40, 120, 160, 40], "shed_cost_per_kwh": 5}],
        "generators": [diesel, {"name": "utility", "max_kw": 50, "cost_per_kwh": 0.2}],
    }
    return solve(load_grid(grid))


def test_the_terminal_has_a_row_for_each_plant_in_a_unit_that_suits(schedule, capsys):
    print_schedule(schedule)
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].split() == ["generator", "kWh", "given", "hours", "on", "starts", "cost"]
    assert [line.split() for line in lines[2:4]] == [
        ["diesel", "85", "1", "1", "49.50"],
        ["utility", "90", "2", "-", "18.00"],
    ]
    assert lines[5].endswith("175 of 180 kWh served, cost 92.50")
    assert "Shed: 5 kWh of site (02:00 CET to 02:30 CET), at cost 25.00" in lines


def test_many_plants_share_a_last_row_that_keeps_the_totals(capsys):
    print_schedule(
        solve(site([100], *({"name": f"g{n}", "max_mw": 1, "cost_per_mwh": 2} for n in range(100))))
    )
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 30 and lines[21].split() == ["81", "others", "81", "81", "0", "162.00"]


def test_csv_rows_have_their_times_and_add_up_to_the_cost(schedule):
    rows = list(csv.DictReader(io.StringIO(schedule_to_csv(schedule))))
    assert [(row["time"], row["mw"]) for row in rows if row["generator"] == "diesel"] == [
        ("2026-10-25T02:30:00+02:00", "0.07"),
        ("2026-10-25T02:00:00+01:00", "0.1"),
    ]
    assert (rows[-1]["generator"], rows[-1]["shed_mw"]) == ("", "0.01")
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(92.5)


def test_the_pandas_table_pivots_by_time(schedule):
    frame = schedule.to_pandas()
    assert frame["cost"].sum() == pytest.approx(92.5)
    table = frame.pivot_table(index="time", columns="generator", values="mw", fill_value=0)
    assert table["diesel"].tolist() == [0, 0.07, 0.1, 0]
    assert table.index.tolist() == pandas.date_range("2026-10-25T00:00Z", periods=4, freq="30min").tolist()


def test_without_pandas_the_remedy_is_named(schedule, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        schedule.to_pandas()
