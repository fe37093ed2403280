"""`cfree report`, and through it the pictures that the dashboard shares."""

import json
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from random import Random

import pytest

from coordinator_free import load_grid, solve
from coordinator_free.dashboard.report import write_report
from coordinator_free.simulation.random_grids import sized_grid
from tests.support.commands import cfree
from tests.support.general_grids import grid_of, random_document
from tests.support.grids import EXAMPLES, TWELVE_BUS

WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["aiohttp", "prometheus_client", "matplotlib"]))
from coordinator_free.cli.app import main
main()
"""

BOXES = """() => [...document.querySelectorAll("#tiers svg g")].map((g) => {
  const [box, text] = ["rect", "text"].map((name) => g.querySelector(name).getBoundingClientRect());
  const all = g.ownerSVGElement.getBoundingClientRect();
  const fits = text.right <= box.right && box.right <= all.right && box.bottom <= all.bottom;
  return [box.left, box.right, box.top, box.bottom, fits && text.height >= 12];
})"""

CHART = """(rows) => Object.fromEntries(rows.map(({ cells: [name, ...bars] }) =>
  [name.textContent, bars.flatMap((bar) => Array(bar.colSpan).fill(bar.textContent))]))"""


def plain_cfree(*arguments):
    command = [sys.executable, "-c", WITHOUT_EXTRAS, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def chart(page, name):
    return page.locator(f"#{name} tbody tr").evaluate_all(CHART)


def assert_readable(page):
    boxes = page.evaluate(BOXES)
    assert all(fits for *_, fits in boxes)
    for one, other in combinations(boxes, 2):
        assert one[1] <= other[0] or other[1] <= one[0] or one[3] <= other[2] or other[3] <= one[2]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.fixture
def schedule_file(tmp_path):
    path = tmp_path / "schedule.json"
    path.write_text(json.dumps(solve(TWELVE_BUS).to_dict()))
    return path


def test_a_plain_install_writes_a_report_that_stands_alone(tmp_path, schedule_file, page):
    result = plain_cfree("report", TWELVE_BUS, schedule_file, "-o", tmp_path / "report.html")
    assert (result.returncode, result.stderr) == (0, "")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("svg .on text").all_text_contents() == ["● g3", "● g4", "● g6"]
    assert page.locator("svg path").count() == 16 and page.locator("svg path.lit").count() == 6
    assert chart(page, "lines") == {"gamma1": ["", "g3", ""], "gamma2": ["g6", "", "g4"]}
    assert page.locator("script").count() == 0
    assert_readable(page)


def test_a_plain_install_names_the_extra(tmp_path):
    for result, extra in (
        (plain_cfree("dashboard", TWELVE_BUS), "dashboard"),
        (plain_cfree("study", "-o", tmp_path), "study"),
    ):
        assert result.returncode == 2 and f"pip install '.[{extra}]'" in result.stderr


@pytest.mark.parametrize("name", ["ieee300-60x30", "ieee300-240x45", "ieee300-120x30-day"])
def test_large_grids_are_shown_whole_and_readably(page, name):
    schedule = solve(EXAMPLES / f"{name}.toml")
    grid, on = schedule.grid, schedule.to_dict()["on"]
    page.set_content(write_report(schedule))
    assert page.locator("svg .generator").count() == len(grid.generators)
    assert set(page.locator("svg .on text").all_text_contents()) == {f"● {row['generator']}" for row in on}
    expected = {line.name: [""] * grid.horizon for line in grid.lines}
    for row in on:
        expected[row["line"]][row["slot"]] = row["generator"]
    assert chart(page, "lines") == expected
    assert_readable(page)
    assert page.evaluate(
        "[...document.querySelectorAll('.scroller')].every(s => s.scrollWidth <= s.clientWidth)"
    )


def test_a_general_grid_shows_output_and_loadings(page):
    """In a ring of equal reactances, two thirds of a transfer go the direct way."""
    page.set_content(write_report(solve(EXAMPLES / "valley.toml")))
    assert chart(page, "output") == {"gas": ["", "45"], "hydro": ["75", "105"], "solar": ["", "30"]}
    assert chart(page, "branches")["dam-town"] == ["67% · 40 MW → town", "▲ 100% · 60 MW → town"]
    assert_readable(page)


def test_awkward_grids_are_readable(page):
    grids = [grid_of(**random_document(Random(seed))) for seed in range(15)]
    shared = [{"name": f"g{n}", "areas": "all", "max_mw": 2, "cost": n} for n in range(90)]
    grids.append(grid_of(areas=[{"name": f"A{n}", "demand_mw": 5} for n in range(4)], generators=shared))
    long = [{"name": f"{'Kraftwerk ' * 8}{n}", "area": "Süd " * 20 + "1", "cost": n} for n in range(3)]
    grids.append(grid_of(generators=long))
    for grid in grids:
        schedule = solve(grid)
        page.set_content(write_report(schedule))
        assert page.locator("svg .on").count() == len({row["generator"] for row in schedule.to_dict()["on"]})
        assert_readable(page)


def test_a_kept_slot_is_marked(page):
    schedule = solve(TWELVE_BUS)
    page.set_content(write_report(replace(schedule, kept=schedule.choices[:1])))
    assert chart(page, "lines")["gamma1"] == ["", "◆ g3", ""]


def test_a_huge_grid_gives_a_small_report_that_says_what_it_left_out():
    html = write_report(solve(sized_grid(Random(0), 10_000, 1_250, 2_500), "greedy"))
    assert len(html) < 1_000_000
    assert all(
        text in html for text in ("Not drawn", "The first 2,000 of 2,500 rows", "The first 2,000 are listed")
    )
    long = write_report(solve(replace(load_grid(EXAMPLES / "ieee300-60x30.toml"), horizon=200), "greedy"))
    assert "168 of 200 slots" in long


def test_an_infeasible_schedule_is_drawn_with_a_warning(tmp_path, schedule_file):
    schedule_file.write_text(json.dumps({"on": [{"generator": name, "start": 0} for name in ("g3", "g8")]}))
    result = cfree("report", TWELVE_BUS, schedule_file, cwd=tmp_path)
    assert result.returncode == 0 and "not feasible" in result.stderr
    assert "line gamma1 carries g3, g8 in slot 1" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_bad_input_writes_nothing(tmp_path, schedule_file):
    before = schedule_file.read_text()
    for grid, output, cause in (
        (TWELVE_BUS, schedule_file, "end its name in .html"),
        (TWELVE_BUS, tmp_path / "missing" / "report.html", "cannot be written"),
        (EXAMPLES / "valley.toml", tmp_path / "report.html", "'g3' is not in grid"),
    ):
        result = cfree("report", grid, schedule_file, "-o", output)
        assert result.returncode == 2 and cause in result.stderr
    assert list(tmp_path.iterdir()) == [schedule_file] and schedule_file.read_text() == before
