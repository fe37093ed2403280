import csv
import hashlib
import re
import signal
from collections import Counter

import psutil
import pytest
from PIL import Image

from benchmarks.pypower_reference import PGLIB
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.power import Power
from coordinator_free.importer.conversion import import_case
from coordinator_free.study.design import METHODS, POINTS, Point
from coordinator_free.study.experiment import Mean, Result, Study, run_study
from coordinator_free.study.figure import draw
from coordinator_free.study.realisation import ieee300, realise
from coordinator_free.study.table import study_to_csv
from tests.support.commands import BIN, cfree
from tests.support.grids import ROOT, network_simplex
from tests.support.live import Process

DOCS = ROOT / "docs"
PUBLISHED = DOCS / "study.csv"


def read(path):
    rows = csv.DictReader(path.read_text().splitlines())
    return {(Point(int(row["generators_per_area"]), int(row["lines"])), row["method"]): row for row in rows}


def shows(figure, table):
    with Image.open(figure) as image:
        return image.text["Description"] == hashlib.sha256(table.read_text().encode()).hexdigest()


def test_the_system_is_the_imported_ieee_300_bus_case():
    grid = import_case(PGLIB / "opf" / "pglib_opf_case300_ieee.m", areas=30, policy="own").grid
    demands = zip(grid.areas, Power(grid).area_demands(0), strict=True)
    assert ieee300().demand_mw == {area.name: watts / SCALE for area, watts in demands}
    assert ieee300().plants == [(g.area, g.costs.per_mw[0] / SCALE) for g in grid.generators if g.max_w[0]]


def test_realisations_differ_by_seed_and_number_and_spread_evenly():
    grids = [realise(Point(8, 45), seed, number) for seed in range(5) for number in range(10)]
    assert len({grid.fingerprint for grid in grids}) == 50
    assert {(len(grid.areas), len(grid.generators), len(grid.lines)) for grid in grids} == {(30, 240, 45)}
    for key, count in (("line", 45), ("area", 30)):
        drawn = Counter(getattr(g, key) for grid in grids for g in grid.generators[57:])
        assert len(drawn) == count and max(drawn.values()) < 1.6 * min(drawn.values())


@pytest.mark.slow
def test_a_published_point_is_computed_afresh():
    header, *rows = study_to_csv(run_study([Point(2, 90)], 100, seed=0)).splitlines()
    published = PUBLISHED.read_text().splitlines()
    assert header == published[0] and len(rows) == 3 and set(rows) <= set(published)


def test_the_published_figure_and_table_show_the_published_csv():
    published = read(PUBLISHED)
    assert set(published) == {(point, method) for point in POINTS for method in METHODS}
    assert shows(DOCS / "images" / "study.png", PUBLISHED)
    rows = re.findall(r"^\| (\d+) \| (\d+) \| (.*) \|$", (DOCS / "study.md").read_text(), re.MULTILINE)
    assert rows
    for generators, lines, cells in rows:
        stated = [published[Point(int(generators), int(lines)), method] for method in METHODS]
        served = [f"{float(row['served_percent']):.1f}%" for row in stated]
        assert cells.split(" | ") == served + [f"{float(row['cost_per_area']):,.0f}" for row in stated]


def test_area_greedy_serves_as_many_as_theory_says():
    """Each area with a generator asks for one random line, and each line that is asked for serves one."""
    staffed = len({plant.area for plant in ieee300().plants})
    for (point, method), row in read(PUBLISHED).items():
        if method == "area-greedy":
            askers = 30 - (30 - staffed) * (29 / 30) ** (30 * point.generators_per_area - 57)
            expected = 100 * point.lines * (1 - (1 - 1 / point.lines) ** askers) / 30
            assert float(row["served_percent"]) == pytest.approx(
                expected, abs=4 * float(row["served_percent_se"])
            )


def test_each_panel_plots_its_own_figures():
    results = [
        Result(point, method, *(Mean(unit * (100 * point[0] + point[1] + n / 4), 0) for unit in (1, -1000)))
        for point in POINTS
        for n, method in enumerate(METHODS)
    ]
    panels = draw(Study(0, 2, results)).axes
    held = [200, 400, 30, 45, 400, 800, 30, 45]  # the caption of Fig. 5
    for index, (axes, fixed) in enumerate(zip(panels, held, strict=True)):
        assert axes.get_title("left").startswith(f"({'abcdefgh'[index]})")
        for n, curve in enumerate(axes.lines[:3]):
            for x, y in curve.get_xydata():
                assert y == (1 if index < 4 else -1) * (fixed + (x if fixed > 100 else 100 * x) + n / 4)


@pytest.mark.slow
def test_the_command_with_workers_matches_an_outside_solver(tmp_path):
    folder = tmp_path / "new" / "study"
    result = cfree("study", "-o", folder, "--realisations", 1, "--seed", 7, "--workers", 2)
    assert result.returncode == 0, result.stderr
    assert result.stderr.splitlines()[-1] == "Scheduled 26 of 26 grids"
    assert shows(folder / "study.png", folder / "study.csv")
    found = read(folder / "study.csv")
    for point in POINTS:
        served, cost = network_simplex(realise(point, 7, 0))
        assert found[point, "protocol"]["served_percent"] == f"{served / 0.3:.2f}"
        assert found[point, "protocol"]["cost_per_area"] == f"{cost / SCALE / served:.2f}"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_study_leaves_no_worker_and_no_file(tmp_path, number):
    study = Process(BIN / "cfree", "study", "-o", tmp_path, "--realisations", 2, "--workers", 2)
    study.says("Scheduled")
    workers = psutil.Process(study.popen.pid).children()
    study.signal(number)
    assert study.exits() != 0  # its pipes have closed, so no worker holds them
    assert len(workers) >= 2 and not list(tmp_path.iterdir())


def test_an_unusable_folder_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "study.png").mkdir()
    for folder, cause in ((tmp_path / "file", "it is a file"), (tmp_path, "is a folder")):
        result = cfree("study", "-o", folder)
        assert result.returncode == 2 and cause in result.stderr and "Scheduled" not in result.stderr
