"""A rolling grid's present, past and plan, on the page, in `status` and in the metrics."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from coordinator_free import load_grid, solve
from coordinator_free.api import window_at
from coordinator_free.grid.rolling.outlook import look_out
from tests.support.watched import Watched

HOUR = 3600
NOON = int(datetime(2026, 6, 21, 12, tzinfo=UTC).timestamp())
STORAGE = {"max_kwh": 400, "initial_kwh": 0}
GRID = load_grid(
    {
        "slot_length": "1h",
        "horizon": 4,
        "rolling": True,
        "areas": [
            {"name": "site", "demand_kw": {"daily": {"00:00": 50, "13:00": 130, "14:00": 100, "15:00": 250}}}
        ],
        "generators": [
            {"name": "battery", "min_kw": -50, "max_kw": 50, "storage": STORAGE},
            {"name": "diesel", "min_kw": 130, "max_kw": 200, "cost_per_kwh": 0.5},
            {"name": "utility", "max_kw": 100, "cost_per_kwh": 0.1},
        ],
    }
)


def plan(watched, hour, **options):
    start_s = NOON + (hour - 12) * HOUR
    outlook, _ = look_out(GRID, start_s // HOUR, ())
    schedule = solve(window_at(GRID, start_s)[0])
    return watched.adopt(schedule, origin=outlook.origin, outlook=outlook, effective_at=start_s, **options)


def tell(watched, name, kw):
    start_s = watched.time_s // HOUR * HOUR
    first, last = (datetime.fromtimestamp(s, UTC).isoformat() for s in (start_s, start_s + HOUR))
    setpoint = {"on": bool(kw), "mw": kw / 1000, "from": first, "until": last, "slots": []}
    watched.view.news.read_setpoint(GRID.ranks[name], setpoint)
    watched.history.record(watched.view)


def rows(page, name):
    return page.locator(f"#{name} tbody tr").evaluate_all(
        "rows => rows.map(r => [...r.cells].map(c => c.textContent))"
    )


@pytest.fixture
def watched():
    """At 12:10. The battery takes 50 kWh now, to give 30 at 13:00 and 20 when the diesel starts at 15:00."""
    return plan(Watched(GRID, NOON + 600), 12)


def test_the_present_is_in_every_view(watched, page):
    tell(watched, "battery", -50)
    tell(watched, "utility", 100)
    watched.view.news.read_answer("area", "site", {"accepted": True, "time": NOON + 300})
    metrics = watched.metrics()
    assert (metrics["plan_age_seconds"], metrics["plan_left_seconds"]) == (600, 4 * HOUR - 600)
    assert (metrics["generator_output_mw battery"], metrics["generator_stored_mwh battery"]) == (-0.05, 0.05)
    assert metrics["input_age_seconds site"] == 300
    assert not {"generator_output_mw diesel", "input_age_seconds diesel"} & metrics.keys()
    watched.show(page)
    assert rows(page, "now") == [
        ["battery", "-50 kW", "-50 kW", "50 kWh", "", "none"],
        ["diesel", "-", "off", "", "starts at 15:00", "none"],
        ["utility", "100 kW", "100 kW", "", "", "none"],
        ["site", "5 min ago"],
    ]
    assert page.locator("#summary dd").all_text_contents()[:3] == ["50 kW", "10 min", "3.83 h"]
    text = watched.status()
    assert text.startswith("Health: good") and "starts at 15:00" in text and "has 3.83 h left" in text


def test_what_ran_is_what_was_told_and_is_kept_when_the_window_moves(watched, page):
    tell(watched, "utility", 90)
    watched.time_s = NOON + HOUR - 60
    plan(watched, 13)
    assert watched.view.present().plants[0].planned.watts == -50_000  # the plan for 12:00 still holds
    watched.time_s = NOON + HOUR + 60
    watched.show(page)
    table = rows(page, "figures")
    assert [row[:2] for row in table] == [
        ["11:00", ""],
        ["12:00", "50"],
        ["13:00", "130"],
        ["14:00", "100"],
        ["15:00", "250"],
        ["16:00", "250"],
    ]
    assert set(table[1][2:]) == {"90", "-50", "0"}
    assert page.locator("#stack line.now").get_attribute("x1") == "33.33%"


def test_a_silent_plant_is_not_drawn_as_running(watched, page):
    watched.says(absent="utility").show(page)
    assert set(rows(page, "figures")[2][2:]) == {"-50", "0"}
    expect(page.get_by_role("status")).to_contain_text("At risk: site counts on utility, which is silent")


def test_a_plan_that_ages_and_runs_out_is_not_green(watched, page):
    watched.time_s = NOON + 2 * HOUR
    assert watched.status().startswith("Health: degraded: the plan is not being renewed, and ends in 2 h")
    watched.time_s = NOON + 40 * HOUR
    assert watched.status().startswith("Health: at risk: the plan has run out")
    assert watched.metrics()["plan_left_seconds"] == 0
    watched.show(page)
    assert page.locator("#summary dd").first.text_content() == "not known"


def test_a_refusal_is_shown_as_text_beside_the_last_input_stored(watched, page):
    news = watched.view.news
    news.read_answer("generator", "diesel", {"accepted": True, "time": "2026-06-21T12:09:30Z"})
    news.read_answer("generator", "diesel", {"accepted": False, "reason": "<i>bad", "time": NOON + 590})
    news.read_answer("generator", "diesel", {"accepted": True, "time": NOON})  # from a broker that was away
    watched.show(page)
    assert rows(page, "now")[1][-1] == "refused (<i>bad); the last stored came 30 s ago"


@pytest.mark.parametrize("value", [None, "text", [], {}, [1], float("nan"), 1e400, 10**400])
def test_odd_setpoints_and_answers_break_nothing(watched, value):
    setpoint = {"on": True, "mw": 1, "from": None, "until": None, "slots": [{"slot": 0, "stored_mwh": 1}]}
    for key in setpoint:
        watched.view.news.read_setpoint(0, setpoint | {key: value})
        watched.view.news.read_setpoint(1, setpoint | {"slots": [{"slot": 0, "stored_mwh": value}]})
        watched.view.news.read_answer("area", "site", {"accepted": value, "reason": value, "time": value})
        assert watched.metrics()["live"] and "Health" in watched.status()


def test_memory_stays_flat_and_an_unchanged_plan_is_not_called_a_change():
    watched = Watched(GRID)
    for hour in range(16, 24):
        watched.time_s = NOON + (hour - 12) * HOUR
        plan(watched, hour)
    assert len(watched.history.past._planned) == 2 * GRID.horizon >= len(watched.history.past._ran)
    assert not any(watched.history.versions[1].changes[what] for what in ("on", "off", "kept"))
