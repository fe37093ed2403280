"""Sites against PyPSA, and PGLib-UC cases against a checker of their own JSON and other solvers' results."""

import json
from random import Random

import pytest

from benchmarks.pglib_uc_check import CASES, check
from coordinator_free import solve
from coordinator_free.importer.conversion import import_case

pytestmark = pytest.mark.slow


def random_site(random):
    def by_slot(least, most):
        return [round(random.uniform(least, most), 3) for _ in range(16)]

    def diesel(name, size):
        times = {"min_up": f"{random.choice([20, 60, 130])}min", "min_down": f"{random.choice([30, 90])}min"}
        costs = {
            "cost_per_kwh": random.uniform(0.2, 0.4),
            "cost_per_hour": 6,
            "start_cost": random.randint(5, 40),
        }
        return {"name": name, "min_kw": size * 0.3, "max_kw": size, **times, **costs}

    buy = by_slot(random.choice([-0.2, 0.1]), 0.6)
    energy = {"max_kwh": 400, "min_kwh": 40, "initial_kwh": 200, "final_kwh": random.choice([40, 300])}
    storage = {**energy, "charge_efficiency": 0.9, "discharge_efficiency": 0.95}
    utility = {"min_kw": -80, "max_kw": 150, "cost_per_kwh": buy, "credit_per_kwh": [p - 0.05 for p in buy]}
    return {
        "slot_length": "30min",
        "horizon": 16,
        "areas": [{"name": "site", "demand_kw": by_slot(50, 800), "shed_cost_per_kwh": 2}],
        "generators": [
            diesel("small", 150),
            diesel("large", 350),
            {"name": "pv", "max_kw": by_slot(0, 200)},
            {"name": "battery", "min_kw": -120, "max_kw": 150, "storage": storage},
            {"name": "utility", **utility},
        ],
    }


@pytest.mark.filterwarnings("ignore:::pypsa")
@pytest.mark.parametrize("seed", range(6))
def test_a_site_costs_what_pypsa_finds(seed, tmp_path):
    from benchmarks.peers.pypsa_site import least_cost

    site = random_site(Random(seed))
    assert float(solve(site, gap=0).cost) == pytest.approx(least_cost(site, tmp_path, 0), abs=0.01)


@pytest.mark.parametrize(
    ("name", "gap", "least", "most"),
    [  # The optimum lies between these, by Egret and by a plain three-binary program.
        ("rts_gmlc/2020-07-06", 0.005, 3_728_646, 3_729_195),
        ("rts_gmlc/2020-01-27", 0.05, 1_227_125, 1_232_809),
        ("ca/2014-09-01_reserves_3", 0.005, 48_404, 48_409),
    ],
)
def test_a_pglib_uc_schedule_keeps_the_cases_own_rules(name, gap, least, most):
    path = CASES / f"{name}.json"
    document = solve(import_case(path).grid, gap=gap, time_limit_s=280).to_dict()
    verdict = check(json.loads(path.read_text()), document)
    assert (verdict.violations, verdict.cost) == ([], pytest.approx(document["cost"], rel=1e-6))
    assert document["bound"] <= most and least <= document["cost"] <= most / (1 - gap)
