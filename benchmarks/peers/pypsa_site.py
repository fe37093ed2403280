"""A site's grid file by PyPSA, on one thread of HiGHS. It knows the keys that examples/sites use.

    python -m benchmarks.peers.pypsa_site SITE.toml GAP

Its last line is JSON, with the `cost`.
"""

import json
import math
import sys
import tomllib
from pathlib import Path
from typing import Any

import pandas
import pypsa


def least_cost(site: dict[str, Any], folder: Path, gap: float) -> float:
    slot = pandas.Timedelta(site["slot_length"])
    network: Any = pypsa.Network(snapshots=range(site["horizon"]))
    network.snapshot_weightings.loc[:, :] = slot / pandas.Timedelta("1h")

    def by_slot(value: Any) -> Any:
        if isinstance(value, dict):
            value = pandas.read_csv(folder / value["file"])[value["column"]].to_numpy()
        return pandas.Series(value, index=network.snapshots, dtype=float)

    def add_generator(name: str, most: Any, price: Any, **keys: Any) -> None:
        size = keys.pop("p_nom", by_slot(most).max())
        limit = by_slot(most) / size
        network.add("Generator", name, bus="site", p_nom=size, p_max_pu=limit, marginal_cost=price, **keys)

    (area,) = site["areas"]
    network.add("Bus", "site")
    network.add("Load", "load", bus="site", p_set=by_slot(area["demand_kw"]))
    add_generator("shed", area["demand_kw"], area["shed_cost_per_kwh"])
    stores = {g["name"]: g for g in site["generators"] if "storage" in g}
    for g in site["generators"]:
        name, least, price = g["name"], g.get("min_kw", 0), by_slot(g.get("cost_per_kwh", 0))
        if name in stores:
            _add_store(network, g)
        elif least > 0:
            times = {
                f"{key}_time": math.ceil(pandas.Timedelta(g[key]) / slot) for key in ("min_up", "min_down")
            }
            costs = {"stand_by_cost": g["cost_per_hour"], "start_up_cost": g["start_cost"]}
            idle = {"up_time_before": 0, "down_time_before": 10**4}
            add_generator(
                name,
                g["max_kw"],
                price,
                committable=True,
                p_min_pu=least / g["max_kw"],
                **times,
                **costs,
                **idle,
            )
        else:
            add_generator(name, g["max_kw"], price)
            if least:
                add_generator(f"{name} export", 0, by_slot(g["credit_per_kwh"]), p_nom=-least, p_min_pu=-1)
    model = network.optimize.create_model(include_objective_constant=False)
    burning_pays = (network.get_switchable_as_dense("Generator", "marginal_cost") < 0).any(axis=None)
    for g in stores.values():
        _add_store_rules(model, g, burning_pays)
    network.optimize.solve_model(solver_name="highs", threads=1, mip_rel_gap=gap, log_to_console=False)
    return float(network.objective)


def _add_store(network: Any, g: dict[str, Any]) -> None:
    """PyPSA's state of charge has no minimum, so it counts from ours."""
    storage = g["storage"]
    network.add(
        "StorageUnit",
        g["name"],
        bus="site",
        p_nom=g["max_kw"],
        p_min_pu=g["min_kw"] / g["max_kw"],
        max_hours=(storage["max_kwh"] - storage["min_kwh"]) / g["max_kw"],
        state_of_charge_initial=storage["initial_kwh"] - storage["min_kwh"],
        efficiency_store=storage["charge_efficiency"],
        efficiency_dispatch=storage["discharge_efficiency"],
    )


def _add_store_rules(model: Any, g: dict[str, Any], one_way: bool) -> None:
    """Binaries against charging and discharging at once cost time, so it has them only where that pays."""
    stored, given, drawn = (
        model[f"StorageUnit-{key}"].sel(name=g["name"])
        for key in ("state_of_charge", "p_dispatch", "p_store")
    )
    model.add_constraints(stored.isel(snapshot=-1) >= g["storage"]["final_kwh"] - g["storage"]["min_kwh"])
    if one_way:
        giving = model.add_variables(
            binary=True, coords=[given.indexes["snapshot"]], name=f"giving-{g['name']}"
        )
        model.add_constraints(given <= g["max_kw"] * giving)
        model.add_constraints(drawn - g["min_kw"] * giving <= -g["min_kw"])


if __name__ == "__main__":
    path = Path(sys.argv[1])
    print(json.dumps({"cost": least_cost(tomllib.loads(path.read_text()), path.parent, float(sys.argv[2]))}))
