import csv
import json
from dataclasses import replace

from coordinator_free import load_grid, solve
from coordinator_free.cli.schedule_table import print_schedule
from coordinator_free.files.grid_writer import grid_to_toml
from coordinator_free.grid.schedule import Gap
from tests.support.commands import cfree
from tests.support.grids import EXAMPLES, TWELVE_BUS

BAD_GRID = """
horizon = 2
colour = "red"
[[generators]]
name = "g1"
area = "A"
cost = [1, 2, 3]
[[generators]]
name = "g1"
area = "A"
delay = -1
cost = nan
"""


def test_solve_then_verify(tmp_path):
    path = tmp_path / "schedule.json"
    solved = cfree("solve", TWELVE_BUS, "-o", path)
    assert "3 of 3 areas served, cost 12" in solved.stdout
    on = json.loads(path.read_text())["on"]
    assert [(row["generator"], row["start"]) for row in on] == [("g3", 0), ("g4", 0), ("g6", 0)]
    verified = cfree("verify", TWELVE_BUS, path)
    assert (verified.returncode, verified.stdout) == (0, f"{path}: feasible and optimal\n")


def test_a_failed_verification_exits_1(tmp_path):
    path = tmp_path / "schedule.json"
    path.write_text(cfree("solve", TWELVE_BUS, "--method", "greedy", "--json").stdout)
    result = cfree("verify", TWELVE_BUS, path, "--json")
    verdict = json.loads(result.stdout)
    assert (result.returncode, verdict["feasible"], verdict["optimal"]) == (1, True, False)


def test_a_general_schedule_is_one_json_document():
    [flow] = json.loads(cfree("solve", EXAMPLES / "three-generators.toml", "--json").stdout)["flows"]
    assert (flow["mw"], flow["rating_mw"], flow["loading"]) == (10, 15, 0.666667)


def test_a_schedule_is_written_as_csv(tmp_path):
    assert cfree("solve", TWELVE_BUS, "-o", tmp_path / "on.csv").returncode == 0
    with (tmp_path / "on.csv").open(encoding="utf-8-sig") as file:
        assert [row["generator"] for row in csv.DictReader(file)] == ["g3", "g4", "g6"]


def test_solve_does_not_write_over_its_grid(tmp_path):
    path = tmp_path / "grid.json"
    path.write_text(text := '{"generators": [{"name": "g", "area": "A", "cost": 1}]}')
    assert cfree("solve", path, "-o", path).returncode == 2
    assert path.read_text() == text


def test_the_table_shows_mw_loadings_and_a_gap(capsys):
    print_schedule(replace(solve(EXAMPLES / "valley.toml"), unproven=Gap(0.0125)))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "hydro Mill, Town dam 1 1 105 1050" in lines
    assert "dam-town dam town 1 60.000 60 100.0%" in lines
    assert lines[-1] == "Not proven optimal: the time limit left a gap of 1.25% in cost"


def test_a_long_table_has_every_row(capsys):
    print_schedule(solve(EXAMPLES / "ieee300-120x30-day.toml"))
    assert sum(line[1:2].isdigit() for line in capsys.readouterr().out.splitlines()) == 637


def test_check_gives_the_class_and_the_papers_vector_ids():
    document = json.loads(cfree("check", TWELVE_BUS, "--json", "--vector-ids").stdout)
    assert document["class"] == "T-RCGS"
    assert {"generator": "g5", "start": 0, "id": "(0 2 0, 2, 2)"} in document["vector_ids"]
    assert len(document["vector_ids"]) == 15


def test_check_accepts_costs_left_out_and_solve_does_not(tmp_path):
    path = tmp_path / "public.toml"
    path.write_text(grid_to_toml(load_grid(EXAMPLES / "valley.toml").with_costs({})))
    checked, solved = cfree("check", path), cfree("solve", path)
    assert checked.returncode == 0
    assert all(text in checked.stdout for text in ("class CGS", "DC flows", "Costs are left out for diesel"))
    assert (solved.returncode, "no cost for diesel" in solved.stderr) == (2, True)


def test_a_bad_grid_gets_all_its_errors_at_once(tmp_path):
    path = tmp_path / "bad.toml"
    path.write_text(BAD_GRID)
    for arguments in (["check", path], ["solve", path], ["verify", path, path]):
        result = cfree(*arguments)
        assert (result.returncode, result.stdout) == (2, "")
        causes = ("unknown key", "has 3 values", "delay: is -1", "cost: is NaN", "repeated")
        lines = result.stderr.splitlines()
        assert all(cause in line and str(path) in line for cause, line in zip(causes, lines, strict=True))
