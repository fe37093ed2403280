import json

import pandapower as pp
import pandapower.networks
import pytest

from coordinator_free import InputError, solve
from coordinator_free.importer.conversion import import_case
from coordinator_free.solvers.report import schedule_document

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def imported(tmp_path):
    def imported(net, **options):
        pp.to_json(net, str(tmp_path / "net.json"))
        return import_case(tmp_path / "net.json", **options)

    return imported


def assert_same_flows(net, schedule):
    ours = {flow["branch"]: flow["mw"] for flow in schedule_document(schedule)["flows"]}
    for table, column, suffix in (
        ("line", "p_from_mw", ""),
        ("trafo", "p_hv_mw", ""),
        ("trafo3w", "p_hv_mw", "-hv"),
    ):
        for index, mw in net[f"res_{table}"][column].fillna(0).items():
            assert ours.get(f"{table}{index}{suffix}", 0) == pytest.approx(mw, abs=1e-4), (table, index)


def test_a_case_matches_pandapowers_optimal_power_flow(imported):
    net = pandapower.networks.case5()
    schedule = solve(imported(net, areas=1).grid)
    pp.rundcopp(net)
    assert float(schedule.cost) == pytest.approx(net.res_cost, rel=1e-6)
    assert_same_flows(net, schedule)


def test_switches_transformers_and_equivalents_match_pandapowers_power_flow(imported):
    net = pandapower.networks.example_multivoltage()
    net.gen["controllable"] = False
    net.gen["p_mw"] = 1.0
    net.trafo.loc[0, "shift_degree"] = 3
    net.line.loc[3, "in_service"] = False
    net.bus.loc[net.load.bus.iloc[-1], "in_service"] = False
    pp.create_pwl_cost(net, 0, "gen", [[0, 200, -1]])
    grid, notes, _ = imported(net, areas=1)
    pp.rundcpp(net)
    assert_same_flows(net, solve(grid))
    assert any("merged into others by closed switches" in note for note in notes)


def test_costs_zones_and_controllable_elements(imported):
    net = pp.create_empty_network()
    north, south = (pp.create_bus(net, 20, index=i, zone=zone) for i, zone in ((7, "North"), (3, "South")))
    pp.create_line(net, north, south, 1, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_pwl_cost(net, pp.create_ext_grid(net, north, min_p_mw=0), "ext_grid", [[0, 2, 10], [2, 9, 50]])
    pp.create_load(net, south, 8, scaling=0.5)
    pp.create_sgen(net, south, 1)
    limits = {"controllable": True, "min_p_mw": 0, "max_p_mw": 2}
    pp.create_poly_cost(net, pp.create_sgen(net, south, 9, **limits), "sgen", 20)
    pp.create_poly_cost(net, pp.create_load(net, south, 9, **limits), "load", -30)
    schedule = solve(imported(net).grid)
    assert [area.name for area in schedule.grid.areas] == ["North", "South"]
    outputs = {row["generator"]: row["mw"] for row in schedule.to_dict()["on"]}
    assert (outputs, schedule.cost) == ({"ext_grid0": 2, "sgen1": 2, "load1": -1}, 20 + 40 - 30)

    pp.create_dcline(net, north, south, 1, 0, 0, 1, 1)
    with pytest.raises(InputError, match="dcline0: DC lines"):
        imported(net)
    assert imported(net, drop_dc_lines=True).grid == schedule.grid


@pytest.mark.parametrize("text", ["{}", '{"_class": "pandapowerNet"', '["pandapowerNet"]'])
def test_other_json_is_refused(tmp_path, text):
    (tmp_path / "net.json").write_text(text)
    with pytest.raises(InputError, match="pandapower"):
        import_case(tmp_path / "net.json")


def feeder():
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 3, 20)
    for start in (0, 1):
        pp.create_line(net, buses[start], buses[start + 1], 1, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0), "ext_grid", 50)
    pp.create_load(net, 1, 10)
    pp.create_load(net, 2, 3)
    return net


def demand_mw(grid):
    return sum(sum(bus.demand_w) for bus in grid.buses) / 1e6


@pytest.mark.parametrize("cut", ["switch at its end", "switch at the other", "line off", "no line"])
def test_load_that_nothing_reaches_is_kept_and_named(imported, cut):
    net = feeder()
    if cut.startswith("switch"):
        pp.create_switch(net, 2 if cut.endswith("end") else 1, 1, "l", closed=False)
    elif cut == "line off":
        net.line.loc[1, "in_service"] = False
    else:
        net.line.drop(1, inplace=True)
    grid, notes, _ = imported(net)
    assert (demand_mw(grid), solve(grid).served) == (13, 0)
    assert any("no generator reaches" in note and note.endswith("2 (3 MW)") for note in notes)


def test_demand_of_every_kind_is_kept_or_named(imported):
    net = feeder()
    pp.create_motor(net, 1, 0.4, 0.9, efficiency_percent=80)
    pp.create_ward(net, 1, 1, 0, 0.25, 0)
    pp.create_xward(net, 1, 2, 0, 0, 0, 1, 1, 1)
    pp.create_asymmetric_load(net, 1, 0.01, 0.02, 0.03)
    pp.create_sgen(net, 1, 4)
    pp.create_load(net, 1, 7, in_service=False)
    pp.create_load(net, 1, 6, controllable=True, min_p_mw=0, max_p_mw=6)
    net.bus.loc[2, "in_service"] = False
    grid, notes, _ = imported(net)
    assert demand_mw(grid) == pytest.approx(10 + 0.5 + 1.25 + 2 + 0.06 - 4)
    assert {
        "7 MW of demand is out of service, and left out (1): load2",
        "3 MW of demand is on buses out of service, and left out (1): load1",
        "6 MW of demand is controllable, so a schedule chooses what it draws (1): load3",
        "not controllable, so their power is part of their bus's demand (1): sgen0",
    } <= set(notes)


def test_the_layout_before_version_2_is_read(imported, tmp_path):
    net = feeder()
    net.poly_cost.drop(0, inplace=True)
    tables = {key: json.loads(net[key].to_json()) for key in ("bus", "line", "load", "ext_grid")}
    (tmp_path / "old.json").write_text(json.dumps(tables | {"version": pp.__version__, "name": ""}))
    assert solve(import_case(tmp_path / "old.json").grid).cost == 13


def test_keep_on_gives_the_optimal_power_flow_where_a_schedule_would_stop_a_generator(imported):
    net = feeder()
    fixed = pp.create_gen(net, 1, 3, controllable=False, min_p_mw=0, max_p_mw=5)
    pp.create_poly_cost(net, fixed, "gen", 80, cp0_eur=7)
    grid, notes, _ = imported(net)
    assert solve(grid).cost == 13 * 50 and "--keep-on" in notes[-1]
    assert solve(imported(net, keep_on=True).grid).cost == 10 * 50 + 3 * 80 + 7
