import networkx as nx
import numpy as np
import pytest
from scipy.io import savemat

from benchmarks.pypower_reference import MATPOWER, PGLIB, flow_error_mw, optimal_cost, outside_case
from coordinator_free import InputError, check, solve, verify
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.power import Power
from coordinator_free.importer.conversion import import_case

CASE300 = PGLIB / "opf" / "pglib_opf_case300_ieee.m"


def demand_mw(grid):
    return sum(Power(grid).area_demands(0)) / SCALE


@pytest.mark.parametrize(("name", "cost"), [("5_pjm", 17479.897), ("300_ieee", 517585.535)])
def test_one_area_is_the_dc_optimal_power_flow(name, cost):
    path = PGLIB / "opf" / f"pglib_opf_case{name}.m"
    schedule, case = solve(import_case(path, areas=1).grid), outside_case(path)
    assert float(schedule.cost) == pytest.approx(cost, rel=1e-6)
    assert float(schedule.cost) == pytest.approx(optimal_cost(case), rel=1e-6)
    assert flow_error_mw(case, schedule) < 1e-5
    assert sum(choice.watts for choice in schedule.choices) / SCALE == demand_mw(schedule.grid)


@pytest.mark.parametrize(
    "path",
    [
        *(MATPOWER / f"case{name}.m" for name in ("9", "30pwl", "30Q", "33bw", "89pegase", "24_ieee_rts")),
        PGLIB / "opf" / "sad" / "pglib_opf_case3_lmbd__sad.m",
    ],
    ids=lambda path: path.stem,
)
def test_published_cases_match_pypower_within_the_stated_error(path):
    grid, _, error = import_case(path, areas=1)
    schedule, case = solve(grid), outside_case(path)
    assert schedule.served == 1
    assert float(schedule.cost) == pytest.approx(optimal_cost(case, schedule), rel=1e-6, abs=error)
    assert flow_error_mw(case, schedule) < 1e-5


@pytest.mark.parametrize(
    "code",
    [
        {"0.1 0 60 0 0 0 0 1": "0.1 0 60 0 0 0.9 0 1"},
        {"0.1 0 60 0 0 0 0 1": "0.1 0 60 0 0 0 -1 1"},
        {"0.1 0 60 0 0 0 0 1": "0.1 0 60 0 0 0 0 0"},
        {"60 0 0 0 0 1 -360 360": "0 0 0 0 0 1 -3 3"},
        {"60 0 0 0 0 1 -360 360": "60 0 0 0 0 1 0 0"},
        {"700 20 0 0.1": "700 20 0 -0.03"},
        {"700 1  30  0 0": "700 1  30  0 7"},
        {"700 1  30": "700 1  -30"},
        {"100 1 200 0": "100 1 200 -50", "2 0 0 2 10": "2 0 0 2 50", "1 100 0;": "1 150 0;", "0 60": "0 0"},
        {"2 0 0 2 30 0 0 0 0 0": "1 0 0 3 0 0 20 300 100 5000"},
    ],
    ids=["tap", "shift", "out", "angle", "no-angle", "capacitor", "shunt", "feed-in", "pump", "pwl"],
)
def test_network_features_match_pypower(ring, tmp_path, code):
    schedule = solve(ring(changes=code, areas=1).grid)
    case = outside_case(tmp_path / "ring.m")
    assert float(schedule.cost) == pytest.approx(optimal_cost(case), rel=1e-6)
    assert flow_error_mw(case, schedule) < 1e-5


@pytest.mark.parametrize(("name", "mw"), [("33bw", 3.715), ("69", 3.8021), ("141", 14.0525 * 0.85)])
def test_units_are_converted_by_the_code_after_the_matrices(name, mw):
    assert demand_mw(import_case(MATPOWER / f"case{name}.m").grid) == pytest.approx(mw)


def test_expressions_and_missing_costs():
    grid, notes, _ = import_case(MATPOWER / "case533mt_hi.m")
    assert (grid.base_mva, len(grid.buses)) == (50 / 3, 533)
    assert any("has no costs" in note for note in notes)


def test_version_1_has_no_limits_on_angles(ring):
    changes = {
        "mpc = ring": "[baseMVA, bus, gen, branch, areas, gencost] = ring",
        "mpc.": "",
        "-360 360": "1 2",
    }
    assert ring(changes=changes).grid == ring().grid


@pytest.mark.parametrize(
    "coefficients", [(7,), (3, 7), (0.1, 3, 7), (-0.01, 9, 0), (1e-3, -0.2, 20, 5), (1e-6, 0, 0, 1, 0)]
)
def test_the_stated_error_is_the_true_one_for_every_degree(ring, coefficients):
    row = " ".join(map(str, (len(coefficients), *coefficients, *[0] * (6 - len(coefficients)))))
    grid, notes, error = ring(changes={"2 10 0 0 0 0 0": row}, segments=4)
    costs = grid.generators[0].costs
    outputs = np.linspace(0, 120, 801)  # it could give 200 MW, but the demand is 120
    ours = [(costs.fixed[0] + costs.running_at(0, round(mw * SCALE))) / SCALE for mw in outputs]
    assert np.abs(ours - np.polyval(coefficients, outputs)).max() == pytest.approx(error, rel=1e-3, abs=1e-6)
    assert any(f"at most {error:.3g}" in note for note in notes) == (len(coefficients) > 2)


def test_what_is_left_out_or_changed_is_named(ring):
    code = """
    mpc.gen = [mpc.gen; mpc.gen]; mpc.gencost = [mpc.gencost; mpc.gencost];
    mpc.gen(1, 9) = Inf; mpc.gen(3, 8) = 0; mpc.gen(4, 9) = 0; mpc.gencost(1, 2) = 500;
    mpc.bus(2, 2) = 4; mpc.branch(2, 6) = Inf; mpc.owner = 1; mpc.dcline = [10 700 0];
    """
    grid, notes, _ = ring(code)
    assert [g.name for g in grid.generators] == ["g1", "g2"]
    assert [(branch.name, branch.rating_w) for branch in grid.branches] == [("br2", None)]
    assert [note.rpartition(": ")[2] for note in notes] == [
        *("mpc.owner, mpc.dcline", "20", "20", "br1, br3"),
        *("g3", "g1", "g4", "g1"),
    ]
    assert solve(grid).cost == 300


@pytest.mark.parametrize(
    ("code", "problem"),
    [
        ("mpc.dcline = [10 20 1];", "mpc.dcline: DC lines"),
        ("mpc.if.map = [1 1];", "mpc.if.map: a grid file cannot hold"),
        ("mpc.version = '3';", "version"),
        ("mpc.baseMVA = 0;", "baseMVA"),
        ("mpc.bus(2, 1) = 10;", "bus 10 is repeated"),
        ("mpc.bus(2, 3) = NaN;", "mpc.bus row 2: PD is NaN"),
        ("mpc.bus(2, 3) = Inf;", "bus 20: its demand is Inf"),
        ("mpc.bus = mpc.bus(:, 1:5);", "has 5 columns"),
        ("mpc.gen(2, 1) = 5;", "mpc.gen row 2: bus 5 is not in mpc.bus"),
        ("mpc.gen(2, 10) = 101;", "'g2'.*above max_mw"),
        ("mpc.gen(2, 10) = Inf; mpc.gencost(2, 4) = 3;", "g2"),
        ("mpc.branch(3, 4) = 0;", "'br3'.*reactance: is 0"),
        ("mpc.gencost = mpc.gencost(1, :);", "has 1 rows for 2 generators"),
        ("mpc.gencost(2, 1) = 3;", "row 2: MODEL is 3"),
        ("mpc.gencost(2, 4) = 9;", "row 2: NCOST is 9"),
        ("mpc.gencost(2, 1) = 1;", "rising MW"),
        ("mpc.gencost(2, 4:5) = [6 1e300];", "g2"),
    ],
)
def test_what_cannot_be_right_is_refused_by_name(ring, code, problem):
    with pytest.raises(InputError, match=problem):
        ring(code)


def test_dc_lines_can_be_dropped_on_request(ring):
    grid, notes, _ = ring("mpc.dcline = [10 20 1];", drop_dc_lines=True)
    assert (grid, notes) == (ring().grid, ["fields left out (1): mpc.dcline"])


def test_each_island_meets_its_own_demand(ring):
    grid, notes, _ = ring("mpc.branch(2:3, 11) = 0; mpc.branch(1, 6) = 0;")
    assert solve(grid).cost == 90 * 10 + 30 * 30
    assert any("2 islands" in note for note in notes)
    with pytest.raises(InputError, match="3 islands have demand"):
        ring("mpc.branch(:, 11) = 0; mpc.bus(1, 3) = 1;", areas=2)


def test_policies(ring, tmp_path):
    unrated = {"0 60": "0 0"}
    table = tmp_path / "policy.csv"
    table.write_text("Who may sell\n Area ;Generator\nA2;g1\n\nA1;g2\nA2;g2\n")
    costs = [solve(ring(changes=unrated, policy=policy).grid).cost for policy in (None, "own", str(table))]
    assert costs == [120 * 10, 90 * 10 + 30 * 30, 30 * 10 + 90 * 30]
    table.write_text("generator,area\ng11,A1\ng2,\n")
    with pytest.raises(InputError, match=r"(?s)row 2: generator.*did you mean 'g1'.*row 3: area: is missing"):
        ring(policy=str(table))


@pytest.mark.parametrize("count", [2, 30, 150])
def test_areas_are_connected_and_have_demand(count):
    grid = import_case(CASE300, areas=count).grid
    graph = nx.Graph((branch.from_bus, branch.to_bus) for branch in grid.branches)
    assert len(grid.areas) == count
    assert all(bus.area for bus in grid.buses)
    assert min(Power(grid).area_demands(0)) > 0
    for area in grid.areas:
        assert nx.is_connected(graph.subgraph(bus.name for bus in grid.buses if bus.area == area.name))


def test_thirty_areas_that_anyone_may_serve_cost_what_one_does():
    grid = import_case(CASE300, areas=30).grid
    schedule = solve(grid)
    assert (schedule.served, float(schedule.cost)) == (30, pytest.approx(517585.535, rel=1e-6))
    assert verify(grid, schedule)


def test_a_restricted_grid_is_derived_and_says_what_it_lacks(ring):
    grid, notes, _ = ring("mpc.gen(2, 9) = 20; mpc.branch(1, 6) = 130;", restricted=True)
    assert check(grid).problem_class == "1-RCGS"
    # Two thirds of g1's 90 MW take the direct branch, which has room for that twice.
    assert [(line.name, line.units) for line in grid.lines] == [("br1", 2)]
    offers = [(g.area, g.line, g.costs.fixed[0] / SCALE) for g in grid.generators]
    assert offers == [("A1", "br1", 900), ("A2", None, 900)]
    assert "2 of 3 branches are left out" in notes[0]
    assert notes[1].endswith("smaller than their area's demand (1): g2")
    with pytest.raises(InputError, match="--policy own"):
        ring(restricted=True, policy="any")


def test_demand_in_is_demand_out_or_is_named(ring):
    assert demand_mw(ring().grid) == 120
    grid, notes, _ = ring("mpc.bus(3, 2) = 4;")
    assert demand_mw(grid) == 90
    assert "30 MW of demand on isolated buses, left out (1): 700" in notes
    for options in ({}, {"areas": 1}, {"areas": 2}):
        grid, notes, _ = ring("mpc.branch([1 3], 11) = 0;", **options)
        assert demand_mw(grid) == 120
        assert any("no generator reaches" in note and note.endswith("20 (90 MW)") for note in notes)


@pytest.mark.parametrize("limit", [1e3, 1e6, 1e9, "Inf"])
def test_chords_cover_the_output_that_can_be_reached(ring, limit):
    code = f"mpc.gen(1, 9:10) = [{limit} -{limit}]; mpc.gencost(1, 4:7) = [3 0.05 10 0];"
    grid = ring(f"{code} mpc.branch(1, 6) = 0;").grid
    assert float(solve(grid).cost) == pytest.approx(0.05 * 120**2 + 10 * 120, rel=1e-3)


@pytest.mark.parametrize(
    ("code", "named"),
    [
        ("mpc.gen(1, 9:10) = 120.6; mpc.gen(2, 8) = 0;", "g1 120.6 MW"),
        ("mpc.gen(:, 9:10) = [90.4 90.4; 30.2 30.2];", "g1 90.4 MW, g2 30.2 MW"),
    ],
)
def test_minimum_outputs_that_leave_no_way_to_serve_are_named(ring, code, named):
    [note] = [note for note in ring(code).notes if note.startswith("minimum outputs")]
    assert named in note and "the next is 120.6 MW" in note
    assert not any(note.startswith("minimum outputs") for note in ring("mpc.gen(1, 10) = 120;").notes)


@pytest.mark.parametrize(("state", "rating", "cost"), [(1, 0, 1250), (0, 0, 900), (1, 4, 900)])
def test_a_closed_switch_joins_its_buses_up_to_its_rating(ring, state, rating, cost):
    code = "mpc.bus(4, :) = mpc.bus(3, :); mpc.bus(4, [1 3]) = [8 5]; mpc.branch(1, 6) = 0;"
    assert solve(ring(f"{code} mpc.switch = [700 8 0 0 {state} {rating} 1];").grid).cost == cost


def test_extensions_are_refused_or_dropped_on_request(ring):
    code = "mpc.reserves.req = 10; mpc.reserves.zones = [1 1];"
    with pytest.raises(InputError, match=r"mpc\.reserves\.req: .* --drop-extensions"):
        ring(code)
    grid, notes, _ = ring(code, drop_extensions=True)
    assert (grid, notes) == (ring().grid, ["fields left out (2): mpc.reserves.req, mpc.reserves.zones"])


def test_a_field_that_is_not_used_may_be_set_in_any_way_but_not_then_used(ring):
    code = "mpc.bus_name = strcat('b', num2str((1:3)'))'; mpc.gentype = {'ST', 'GT'}';"
    assert ring(code).grid == ring().grid
    with pytest.raises(InputError, match=r"mpc\.extra"):
        ring("mpc.extra = rand(1); mpc.bus(2, 3) = mpc.extra;")


@pytest.mark.parametrize("name", ["mpc", "mycase", None])
def test_a_mat_file_reads_as_the_m_file(ring, tmp_path, name):
    grid, case = ring().grid, outside_case(tmp_path / "ring.m")
    fields = {key: case[key] for key in ("baseMVA", "bus", "gen", "branch", "gencost")}
    struct = fields | {"version": "2", "bus_name": np.array(["a", "b", "c"], dtype=object)}
    savemat(tmp_path / "ring.mat", {name: struct} if name else fields, do_compression=name == "mpc")
    assert import_case(tmp_path / "ring.mat").grid == grid


@pytest.mark.parametrize(("data", "cause"), [(b"MATLAB 7.3 MAT-file", "-v7"), (b"", "not a .mat file")])
def test_other_mat_files_are_refused(tmp_path, data, cause):
    (tmp_path / "case.mat").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        import_case(tmp_path / "case.mat")
