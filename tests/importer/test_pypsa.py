import logging
import random

import numpy as np
import pandas as pd
import pypsa
import pytest

from coordinator_free import InputError, solve, verify
from coordinator_free.grid.power import Power
from coordinator_free.importer.conversion import import_case
from coordinator_free.solvers.report import schedule_document

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.slow]
pypsa.options.general.allow_network_requests = False
for name in ("pypsa", "linopy"):
    logging.getLogger(name).setLevel(logging.WARNING)

SLOTS = 8


def site(seed=0, minutes=30, buses=4):
    """Two engines, wind, a battery and a dear backstop, on one bus or on a ring with two transformers."""
    draw, n = random.Random(seed), pypsa.Network()
    n.set_snapshots(pd.date_range("2026-06-21 10:00", periods=SLOTS, freq=f"{minutes}min"))
    n.snapshot_weightings.loc[:, :] = minutes / 60

    def series(low, high):
        return [round(draw.uniform(low, high), 2) for _ in range(SLOTS)]

    at = [f"b{number % buses}" for number in range(4)]
    n.add("Bus", at[:buses], v_nom=[110, 110, 20, 20][:buses])
    if buses > 1:
        n.add("Line", "0", bus0="b0", bus1="b1", x=12, r=1, s_nom=draw.uniform(20, 40), s_max_pu=0.8)
        n.add("Line", "1", bus0="b2", bus1="b3", type="NA2XS2Y 1x240 RM/25 12/20 kV", length=4, s_nom=60)
        n.add("Transformer", "0", bus0="b1", bus1="b2", x=0.1, s_nom=80, tap_ratio=1.05)
        n.add("Transformer", "t", bus0="b0", bus1="b3", x=0.12, s_nom=63)
    n.add("Load", "town", bus=at[2], p_set=series(40, 90))
    n.add("Load", ["mill", "pump"], bus=at[1], p_set=[12, 3])
    for number, size in enumerate((60, 40)):
        was_on, ramp = draw.random() < 0.5, draw.choice([0.15, 0.3])
        n.add(
            "Generator",
            f"engine {number}",
            **{"bus": at[number], "p_nom": size, "committable": True, "p_min_pu": 0.3},
            **{"marginal_cost": series(20, 60), "stand_by_cost": draw.randrange(300)},
            **{"start_up_cost": draw.randrange(400), "p_init": size / 2 if was_on else np.nan},
            **{"min_up_time": draw.randrange(5), "min_down_time": draw.randrange(5)},
            **{"up_time_before": 2 * was_on, "down_time_before": 1 - was_on},
            **{"ramp_limit_up": ramp, "ramp_limit_start_up": 0.3 + ramp / 2},
            **{"ramp_limit_down": ramp + 0.1, "ramp_limit_shut_down": 0.3 + ramp},
        )
    n.add("Generator", "wind", bus=at[3], p_nom=70, p_max_pu=series(0, 1))
    n.add("Generator", "river", bus=at[3], p_nom=20, marginal_cost=series(10, 70), ramp_limit_up=0.25)
    n.add("Generator", "backstop", bus=at[2], p_nom=1e9, marginal_cost=300)
    n.add("Generator", "export", bus=at[0], p_nom=80, p_min_pu=-1, p_max_pu=0, marginal_cost=5)
    lossy = seed % 2
    n.add(
        "StorageUnit",
        "wind",
        **{"bus": at[2], "p_nom": 15, "max_hours": 2, "p_min_pu": -0.8, "marginal_cost": 2},
        **{"efficiency_store": 0.9, "efficiency_dispatch": 0.95, "standing_loss": 0.05 * lossy},
        state_of_charge_initial=0 if lossy else 10,
        state_of_charge_set=[np.nan] * (SLOTS - 1) + [8],
    )
    return n


@pytest.fixture
def imported(tmp_path):
    def imported(network, **options):
        network.export_to_netcdf(tmp_path / "site.nc")
        return import_case(tmp_path / "site.nc", **options)

    return imported


@pytest.fixture
def folder(tmp_path):
    site().export_to_csv_folder(tmp_path / "site")
    return tmp_path / "site"


def optimum(network):
    options = {"mip_rel_gap": 0, "threads": 1, "output_flag": False}
    assert network.optimize(solver_options=options)[1] == "optimal"
    return network.objective


@pytest.mark.parametrize(
    ("seed", "minutes", "buses"), [(0, 60, 1), (1, 15, 1), (2, 30, 4), (3, 15, 4), (4, 180, 4), (5, 60, 4)]
)
def test_the_optimum_is_pypsas(imported, seed, minutes, buses):
    network = site(seed, minutes, buses)
    grid = imported(network).grid
    schedule = solve(grid)
    best = optimum(network)
    assert schedule.to_dict()["bound"] - 1e-3 <= best <= float(schedule.cost) + 1e-3
    assert float(schedule.cost) == pytest.approx(best, rel=1e-4)
    assert verify(grid, schedule)


def test_a_quadratic_cost_is_within_the_stated_error(imported):
    network = site(buses=1)
    network.remove("Generator", ["engine 0", "engine 1"])
    network.add("Generator", "steam", bus="b0", p_nom=90, marginal_cost=9, marginal_cost_quadratic=0.4)
    grid, _, error = imported(network)
    assert 0 < float(solve(grid).cost) - optimum(network) <= error < 10


def test_flows_with_a_phase_shift_are_those_of_pypsas_power_flow(imported):
    network = site()
    network.transformers.loc["t", "phase_shift"] = 2
    document = schedule_document(solve(imported(network).grid))
    outputs = pd.DataFrame(document["on"]).pivot(index="slot", columns="generator", values="mw").fillna(0)
    outputs.index = network.snapshots
    network.storage_units_t.p_set = outputs.pop("StorageUnit wind").to_frame("wind")
    network.generators_t.p_set = outputs.reindex(columns=network.generators.index, fill_value=0)
    network.lpf()
    ours = [flow["mw"] for flow in document["flows"] if flow["branch"] == "t"]
    assert ours == pytest.approx(list(network.transformers_t.p0["t"]), abs=1e-4)


def test_demand_in_is_demand_out_or_is_named(imported):
    network = site()
    network.add("Bus", "far")
    network.add("Load", "hut", bus="far", p_set=2)
    network.add("Load", "closed", bus="b0", p_set=7, active=False)
    grid, notes, _ = imported(network)
    out = [sum(Power(grid).area_demands(slot)) / 1e6 for slot in range(SLOTS)]
    assert out == pytest.approx(list(network.loads_t.p_set["town"] + 12 + 3 + 2))
    assert "7 MW of demand at its peak is not active, and left out (1): closed" in notes
    assert any("no generator reaches" in note and "far (2 MW)" in note for note in notes)
    assert grid.slot_time(1) == "2026-06-21T10:30:00+00:00"


def test_the_weightings_give_a_slot_its_length_as_in_pypsa(imported):
    network = site()
    network.snapshot_weightings.loc[:, :] = 1
    grid, notes, _ = imported(network)
    assert (grid.slot_s, grid.start_s) == (3600, None)
    assert "their times are left out" in notes[0]
    network.snapshot_weightings.iloc[0, :] = 2
    with pytest.raises(InputError, match="snapshot_weightings: run from 1 to 2"):
        imported(network)


def test_all_that_cannot_be_represented_is_refused_by_name_at_once(imported):
    network, plant = site(), {"bus": "b0", "p_nom": 10}
    engine, varying = plant | {"committable": True, "p_min_pu": 0.2}, np.linspace(0.1, 0.5, SLOTS)
    ends = {"bus0": "b0", "bus1": "b1"}
    cases = [
        ("Generator", "p_nom_extendable", plant | {"p_nom_extendable": True}),
        ("Generator", "e_sum_max", plant | {"e_sum_max": 5}),
        ("Generator", "sign", plant | {"sign": -1}),
        ("Generator", "p_set", plant | {"p_set": 11}),
        ("Generator", "bus", plant | {"bus": "nowhere"}),
        ("Generator", "shut_down_cost", engine | {"shut_down_cost": 3}),
        ("Generator", "ramp_limit_start_up", engine | {"ramp_limit_up": 0.1}),
        ("Generator", "ramp_limit_down", plant | {"ramp_limit_down": 0.1, "p_min_pu": varying}),
        ("Generator", "up_time_before", engine | {"down_time_before": 1, "min_down_time": 3}),
        ("StorageUnit", "cyclic_state_of_charge", plant | {"cyclic_state_of_charge": True}),
        ("StorageUnit", "inflow", plant | {"inflow": varying}),
        ("StorageUnit", "efficiency_store", plant | {"efficiency_store": varying}),
        ("StorageUnit", "state_of_charge_set", plant | {"state_of_charge_set": varying}),
        ("Load", "p_set", {"bus": "b0", "p_set": [np.nan, *varying[1:]]}),
        ("Line", "x", ends | {"s_nom": 1}),
        ("Line", "s_nom", ends | {"x": 1}),
        ("Line", "s_max_pu", ends | {"x": 1, "s_nom": 1, "s_max_pu": varying}),
        ("Link", "a controlled flow", ends),
        ("Store", "storage needs", {"bus": "b0"}),
        ("GlobalConstraint", "a grid file cannot", {}),
    ]
    for number, (kind, _, keys) in enumerate(cases):
        network.add(kind, f"n{number}", **keys)
    with pytest.raises(InputError) as caught:
        imported(network)
    assert len(caught.value.problems) == len(cases)
    for number, (kind, cause, _) in enumerate(cases):
        assert f"site.nc: {kind} 'n{number}': {cause}" in str(caught.value)


def test_links_and_global_constraints_are_dropped_on_request(imported):
    network = site()
    network.add("Link", "cable", bus0="b0", bus1="b1", p_nom=5)
    network.add("GlobalConstraint", "co2")
    grid, notes, _ = imported(network, drop_dc_lines=True, drop_extensions=True)
    assert grid == imported(site()).grid
    assert {"links left out (1): cable", "global constraints left out (1): co2"} <= set(notes)


def test_a_csv_folder_reads_as_the_netcdf_file_also_once_excel_has_saved_it(imported, folder):
    for path in list(folder.glob("*.csv")):
        text = path.read_text().replace("True", "TRUE").replace("False", "FALSE").replace(",", " , ")
        if path.name != "network.csv":
            text = text.replace(",", ";").replace(".", ",").replace("\n", ";\n")
        path.unlink()
        path.with_suffix(".CSV").write_text(text + "\n\n", encoding="utf-16", newline="\r\n")
    assert import_case(folder).grid == imported(site()).grid


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("loads.csv", "pump", "mill", "'mill': is repeated"),
        ("snapshots.csv", "0.5", "half", "could not convert string to float: 'half'"),
        ("loads-p_set.csv", "town", "twon", "'twon': has a series of p_set, but is not defined"),
        ("loads-p_set.csv", "\n7,", "\n6,1\n7,", "has 9 rows for 8 snapshots"),
        ("loads.csv", "p_set", "P_set", "P_set: PyPSA would pass it over"),
        ("loads.csv", "name,", "Loads\nname,", "row 2 has 3 cells"),
    ],
)
def test_load_that_pypsa_would_drop_from_a_folder_is_refused(folder, file, old, new, message):
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        import_case(folder)


def test_what_is_no_network_is_refused(tmp_path):
    (tmp_path / "text.nc").write_text("hello")
    for path, message in ((tmp_path / "text.nc", "cannot load"), (tmp_path, "no buses.csv")):
        with pytest.raises(InputError, match=message):
            import_case(path)
