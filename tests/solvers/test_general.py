import json
from dataclasses import replace
from random import Random

import networkx as nx
import pytest

from coordinator_free import InputError, RunError, load_grid, solve, verify
from coordinator_free.files.schedule_file import load_schedule
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.schedule import Choice
from coordinator_free.simulation.random_grids import awkward_grid
from coordinator_free.solvers import clock
from coordinator_free.solvers.gathered import general_violations, solve_gathered
from coordinator_free.solvers.program import Program
from coordinator_free.solvers.report import schedule_document
from tests.support import grids
from tests.support.general_grids import brute_force, grid_of, random_document

VALLEY = grids.EXAMPLES / "valley.toml"


def outputs(schedule):
    return {(row["generator"], row["slot"]): row["mw"] for row in schedule.to_dict()["on"]}


def reduction(graph):
    """Section IV: a generator and an area for each vertex, and a conflict for each edge."""
    graph = nx.convert_node_labels_to_integers(graph)
    return grid_of(
        generators=[{"name": f"g{v}", "area": f"A{v}", "cost": 1} for v in graph],
        conflicts=[{"generators": [f"g{u}", f"g{v}"]} for u, v in graph.edges],
    )


def test_the_papers_three_generators():
    schedule = solve(grids.EXAMPLES / "three-generators.toml")
    assert (outputs(schedule), schedule.cost) == ({("g1", 0): 6, ("g3", 0): 4}, 30)


@pytest.mark.parametrize(
    ("graph", "independence_number"),
    [
        (nx.petersen_graph(), 4),
        (nx.cycle_graph(9), 4),
        (nx.complete_graph(6), 1),
        (nx.dodecahedral_graph(), 8),
        (nx.icosahedral_graph(), 3),
        (nx.hypercube_graph(4), 8),
        (nx.mycielski_graph(4), 5),
        (nx.hoffman_singleton_graph(), 15),
    ],
)
def test_the_reduction_finds_known_maximum_independent_sets(graph, independence_number):
    schedule = solve(reduction(graph))
    chosen = [int(name[1:]) for name, _ in outputs(schedule)]
    assert (schedule.served, schedule.cost, schedule.proven) == (
        independence_number,
        independence_number,
        True,
    )
    assert not nx.convert_node_labels_to_integers(graph).subgraph(chosen).edges


@pytest.mark.parametrize("seed", range(40))
def test_random_grids_against_brute_force(seed, tmp_path):
    document = random_document(Random(seed))
    grid = grid_of(**document)
    schedule = solve(grid)
    assert (schedule.served, float(schedule.cost)) == pytest.approx(brute_force(document), abs=1e-3)
    path = tmp_path / "schedule.json"
    path.write_text(json.dumps(schedule_document(schedule)))
    assert load_schedule(grid, path) == schedule == solve(grid)
    assert verify(grid, path)


@pytest.mark.parametrize("seed", range(40))
def test_a_restricted_grid_has_the_same_optimum_as_a_general_one(seed):
    grid = awkward_grid(Random(seed))
    idle = tuple(replace(grid.generators[0], name=name, delay=grid.horizon) for name in "xy")
    schedule = solve(replace(grid, generators=grid.generators + idle, conflicts=(("x", "y"),)))
    assert schedule.grid.general
    assert (schedule.served, schedule.total) == grids.brute_force(grid)


def test_without_mw_a_generator_in_two_policy_sets_serves_one():
    grid = grid_of(
        generators=[{"name": "both", "areas": ["A", "B"], "cost": 1}, {"name": "a", "area": "A", "cost": 5}]
    )
    assert [(row["generator"], row["area"]) for row in solve(grid).to_dict()["on"]] == [
        ("a", "A"),
        ("both", "B"),
    ]


@pytest.mark.parametrize(("start", "end"), [("plant", "town"), ("town", "plant")])
@pytest.mark.parametrize(("rating", "served"), [(10, 1), (9.99, 0)])
def test_a_rating_holds_in_both_directions(start, end, rating, served):
    grid = grid_of(
        buses=[{"name": "plant"}, {"name": "town", "area": "A", "demand_mw": 10}],
        branches=[{"name": "link", "from": start, "to": end, "reactance": 1, "rating_mw": rating}],
        generators=[{"name": "g", "area": "A", "bus": "plant", "max_mw": 50, "cost_per_mw": 2}],
    )
    schedule = solve(grid)
    assert (schedule.served, schedule.cost) == (served, 20 * served)


def test_a_big_area_half_a_kilowatt_short_is_not_served():
    grid = grid_of(
        areas=[{"name": "A", "demand_mw": 20_000.0005}],
        generators=[{"name": f"g{n}", "area": "A", "max_mw": 10_000, "cost": 1} for n in range(2)],
    )
    assert solve(grid).served == 0


def test_a_phase_shifter_that_overloads_an_idle_grid_is_named():
    branch = {"from": "a", "to": "b", "reactance": 0.1, "rating_mw": 1}
    grid = grid_of(
        buses=[{"name": "a", "area": "A"}, {"name": "b"}],
        branches=[{"name": "one", **branch}, {"name": "two", "shift_deg": 30, **branch}],
    )
    with pytest.raises(RunError, match="shift_deg"):
        solve(grid)


def test_reactances_that_cancel_are_named():
    grid = grid_of(
        buses=[{"name": "a", "area": "A"}, {"name": "b"}],
        branches=[{"name": str(x), "from": "a", "to": "b", "reactance": x} for x in (0.1, -0.1)],
    )
    with pytest.raises(InputError, match="negative reactance"):
        solve(grid)


def test_a_search_cut_short_says_so_and_reports_progress(monkeypatch):
    monkeypatch.setattr(clock, "_REPORT_EVERY_S", 0)
    grid, lines = reduction(nx.gnp_random_graph(300, 0.05, seed=1)), []
    schedule = solve(grid, time_limit_s=0.3, progress=lines.append)
    document = schedule.to_dict()
    assert (document["proven"], document["gap_in"]) == (False, "served")
    assert 0 < document["gap"] <= 1
    assert not general_violations(schedule)
    assert any("serving the most areas" in line for line in lines)


def test_the_gap_in_cost_is_the_share_above_the_bound(monkeypatch):
    minimise = Program.minimise

    def cut_short(self, objective, seconds, watch, options, start=None):
        outcome = minimise(self, objective, seconds, watch, options, start)
        return outcome if start is None else outcome._replace(proven=False, bound=24.0)

    monkeypatch.setattr(Program, "minimise", cut_short)
    path = grids.EXAMPLES / "three-generators.toml"
    schedule = solve(path)
    assert (schedule.to_dict()["gap"], schedule.to_dict()["gap_in"]) == (pytest.approx(0.2), "cost")
    verdict = verify(path, schedule)
    assert (bool(verdict), verdict.feasible, verdict.optimal) == (False, True, None)


def test_kept_choices_are_pinned_and_bar_their_rivals():
    grid = load_grid(VALLEY)
    gas = Choice(grid.ranks["gas"] * 2 + 1, 0, ((1, 70 * SCALE),))
    found = solve_gathered(grid, (gas,), 60)
    assert outputs(found) == {("hydro", 0): 75, ("hydro", 1): 80, ("solar", 1): 30}
    assert found.served == 4
    assert not general_violations(replace(found, kept=(gas,), grid=grid.with_costs({})))
    assert general_violations(found)


def test_no_schedule_fits_around_output_that_nobody_can_complete():
    grid = load_grid(VALLEY)
    gas = Choice(grid.ranks["gas"] * 2 + 1, 0, ((1, 70 * SCALE),))
    with pytest.raises(RunError, match="kept by gas"):
        solve_gathered(grid.with_costs({}), (gas,), 60)


def test_kept_output_may_be_a_rounded_watt_off():
    grid = grid_of(
        areas=[{"name": "A", "demand_mw": 1}],
        generators=[{"name": f"g{n}", "area": "A", "max_mw": 1} for n in range(3)],
    )
    assert solve_gathered(grid, tuple(Choice(n, 0, ((0, 333_333),)) for n in range(3)), 60).served == 1


@pytest.mark.parametrize("seed", range(20))
def test_keeping_part_of_an_optimum_leaves_the_optimum(seed):
    random = Random(seed)
    grid = grid_of(**random_document(random))
    best, silent = solve(grid), random.randrange(len(grid.generators))
    kept = tuple(choice for choice in best.choices if choice.element // grid.horizon == silent)
    found = solve_gathered(grid, kept, 60)
    whole = replace(found, choices=tuple(sorted(found.choices + kept)), kept=kept)
    assert (whole.served, float(whole.cost)) == pytest.approx((best.served, float(best.cost)), abs=1e-3)
    assert verify(grid, whole)
