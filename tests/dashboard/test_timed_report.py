"""The report of a timed grid, measured in Chromium against the schedule's own JSON."""

import json
from dataclasses import replace
from itertools import combinations

import pytest
from playwright.sync_api import expect

from coordinator_free import load_grid, solve
from coordinator_free.dashboard.report import write_report
from tests.support.commands import cfree
from tests.support.grids import EXAMPLES
from tests.support.timed_grids import output, site

# The names of the bands that cover the middle of a slot at a value of the chart's own scale.
BANDS_AT = """(chart, [slot, value]) => {
  const levels = [...chart.querySelectorAll(".level")]
    .map((t) => [+t.textContent.replaceAll(",", ""), +t.getAttribute("y")]);
  const [[a, ya], [b, yb]] = [levels[0], levels.at(-1)];
  const point = new DOMPoint(slot + 0.5, ya + ((value - a) * (yb - ya)) / (b - a));
  return [...chart.querySelectorAll("path.area")]
    .filter((p) => p.isPointInFill(point)).map((p) => p.dataset.name);
}"""
WORDS = """(chart) => [...chart.querySelectorAll("text")].map((t) => t.getBoundingClientRect())
  .filter((box) => box.width).map((box) => [box.left, box.right, box.top + 2, box.bottom - 2])"""


def bands_at(page, slot, value):
    return page.locator("#stack").evaluate(BANDS_AT, [slot, value])


def assert_fits(page):
    for width in (1280, 420):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        for chart in page.locator("figure.plot").all():
            boxes = chart.evaluate(WORDS)
            assert all(left >= 0 and right <= width for left, right, *_ in boxes)
            for one, other in combinations(boxes, 2):
                assert one[1] <= other[0] or other[1] <= one[0] or one[3] <= other[2] or other[3] <= one[2]


@pytest.fixture(scope="module")
def factory():
    return solve(EXAMPLES / "sites" / "factory.toml")


def test_the_factory_shows_when_the_battery_charges_and_why_the_diesel_starts(factory, page):
    page.set_content(write_report(factory))
    charts = page.locator("main figure").evaluate_all("all => all.map(chart => chart.id)")
    assert charts == ["stack", "stored", "prices", "commitment"]
    for slot, mw in list(enumerate(output(factory, "battery")))[::4]:
        assert bands_at(page, slot, -5) == (["battery charges"] if mw < -0.005 else [])
    for words in ("battery charges", "1. diesel-large starts"):
        expect(page.locator("#stack text", has_text=words).first).to_be_in_viewport()
    expect(page.locator(".starts li")).to_be_in_viewport()
    expect(page.locator(".starts li")).to_contain_text("start included, against 0.52 a kWh from utility")
    assert page.locator("#summary dd").all_text_contents() == ["831.47", "6,903 kWh", "0 kWh", "1"]
    assert_fits(page)


def test_each_band_is_as_high_as_its_output_and_shed_load_fills_the_rest(page):
    base = {"name": "base", "max_mw": 4, "cost_per_mwh": 1}
    peaker = {"name": "<b>peaker", "max_mw": 3, "cost_per_mwh": 9}
    page.set_content(write_report(solve(site([3, 6, 9], base, peaker, shed=100))))
    seen = [[bands_at(page, slot, mw) for mw in (2.9, 3.1, 4.1, 6.1, 7.1, 9.1)] for slot in range(3)]
    low, high, lost = ["base"], ["<b>peaker"], ["not served"]
    assert seen == [[low, [], [], [], [], []], [low, low, high, [], [], []], [low, low, high, high, lost, []]]
    assert page.locator("svg b").count() == 0


def test_plants_have_colours_of_their_own_and_pv_is_yellow(page):
    names = [*(f"diesel {n}" for n in range(5)), "a", "Roof PV", "solar gas", "wind", "z"]
    page.set_content(write_report(solve(site([10], *({"name": n, "max_mw": 1, "cost": 1} for n in names)))))
    fills = dict(
        page.locator("#stack path.area").evaluate_all(
            "all => all.map(p => [p.dataset.name, getComputedStyle(p).fill])"
        )
    )
    assert len(set(fills.values())) == 10 and fills["Roof PV"] == "rgb(242, 194, 48)"


def test_the_day_that_summer_time_ends_has_its_hour_twice(page):
    grid = site(
        [3] * 6, {"name": "g", "max_mw": 4, "cost": 1}, start="2026-10-25T00:00", timezone="Europe/Berlin"
    )
    page.set_content(write_report(solve(grid)))
    ticks = page.locator("#stack .tick").all_text_contents()
    assert ticks == ["25 Oct", "01:00", "02:00", "02:00", "03:00", "04:00", "05:00"]


def test_hundreds_of_plants_are_banded_by_cost(page):
    plants = [{"name": f"plant-number-{n}", "max_mw": 10, "cost_per_mwh": n + 1} for n in range(300)]
    page.set_content(write_report(solve(site([1000, 2000, 2900, 1500], *plants))))
    bands = page.locator("#stack path.area").evaluate_all("all => all.map(band => band.dataset.name)")
    assert len(bands) <= 7 and sum(int(name.split()[0]) for name in bands) == 290
    assert bands_at(page, 2, 2890) == [bands[-1]] and bands[-1].endswith("to 290 a MWh")
    expect(page.locator("#count")).to_contain_text("100 are always on, 190 start or stop, and 10 stay off")
    assert page.evaluate("document.documentElement.scrollHeight") < 1800
    assert_fits(page)


def test_an_arrow_points_the_way_that_power_flows(page):
    grid = {
        "slot_length": "1h",
        "areas": [{"name": "town"}],
        "buses": [{"name": "town", "area": "town", "demand_mw": 5}, {"name": "dam"}],
        "branches": [{"name": "tie", "from": "town", "to": "dam", "reactance": 0.1, "rating_mw": 5}],
        "generators": [{"name": "hydro", "bus": "dam", "max_mw": 9, "cost_per_mwh": 1}],
    }
    page.set_content(write_report(solve(load_grid(grid))))
    tip_is_nearer_to_town = """(arrow) => {
      const town = document.querySelector('.bus[data-name="town"] circle').getBoundingClientRect();
      const [tip, tail] = [...arrow.points].map((p) => p.matrixTransform(arrow.getScreenCTM()));
      const far = (p) => Math.hypot(p.x - town.x - town.width / 2, p.y - town.y - town.height / 2);
      return far(tip) < far(tail);
    }"""
    assert page.locator(".branch.full polygon").evaluate(tip_is_nearer_to_town)
    expect(page.locator("#flow-0")).to_contain_text("dam → town")


def test_a_replay_is_set_beside_hindsight(page):
    cheap, dear = ({"name": name, "max_mw": 9, "cost_per_mwh": cost} for name, cost in (("a", 10), ("b", 11)))
    best = solve(site([5, 5], cheap, dear))
    ran = replace(solve(site([5, 5], cheap | {"max_mw": [9, 0]}, dear)), grid=best.grid)
    page.set_content(write_report(ran, hindsight=best))
    expect(page.locator("#summary")).to_contain_text(
        "What ran cost 5.00 (5%) more than the optimum with hindsight"
    )
    assert bands_at(page, 1, 2) == ["b"] and page.locator("#hindsight-stack").evaluate(BANDS_AT, [1, 2]) == [
        "a"
    ]


def test_the_command_draws_what_solve_wrote(factory, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(factory.to_dict()))
    result = cfree("report", EXAMPLES / "sites" / "factory.toml", "plan.json", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == write_report(factory)
