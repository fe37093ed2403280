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
