from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from coordinator_free import InputError, load_grid

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.fixture
def demand_kw(tmp_path):
    def demand_kw(values, minutes, day="2026-06-21", **top):
        start = datetime.fromisoformat(day).replace(tzinfo=BERLIN).astimezone(UTC)
        times = ((start + timedelta(minutes=n * minutes)).astimezone(BERLIN) for n in range(len(values)))
        rows = (f"{time:%d.%m.%Y %H:%M};{value}" for time, value in zip(times, values, strict=True))
        (tmp_path / "f.csv").write_text("\n".join(["Zeit;Last", *rows]))
        area = {"name": "a", "demand_kw": {"file": tmp_path / "f.csv", "column": "last"}}
        grid = load_grid({"timezone": "Europe/Berlin", "areas": [area], **top})
        return [watts / 1000 for watts in grid.areas[0].demand_w]

    return demand_kw


def test_hourly_rows_hold_through_their_quarter_hours(demand_kw):
    assert demand_kw([10, 30], 60, slot_length="15min", horizon=8) == [10] * 4 + [30] * 4


def test_an_hour_is_the_mean_of_its_rows(demand_kw):
    assert demand_kw(range(8), 15, slot_length="1h", horizon=2) == [1.5, 5.5]
    assert demand_kw([10, 30], 60, slot_length="1h", start="2026-06-21 00:15", horizon=1) == [15]


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_a_day_on_which_the_clock_changes_has_its_true_length(demand_kw, day, hours):
    expected = [slot // 4 for slot in range(4 * hours)]
    assert demand_kw(range(hours), 60, day, slot_length="15min", horizon=4 * hours) == expected
    with pytest.raises(InputError, match=r"covers .* but the slots run"):
        demand_kw(range(hours), 60, day, slot_length="15min", horizon=4 * hours + 1)


def test_a_hole_matters_only_inside_the_window(demand_kw):
    assert demand_kw([1, 2, "", 4], 60, slot_length="1h", horizon=2) == [1, 2]
    with pytest.raises(InputError, match=r"row 4: column B .* hole at 2026-06-21T02:00"):
        demand_kw([1, 2, "", 4], 60, slot_length="1h", horizon=3)


def test_a_cell_in_another_unit_is_refused(demand_kw):
    with pytest.raises(InputError, match=r"row 3: .* another unit than `demand_kw`"):
        demand_kw(["990 kW", "1,01 MW"], 60, slot_length="1h", horizon=2)
