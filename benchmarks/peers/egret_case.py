"""A PGLib-UC case by Egret's tight formulation, on a copper plate and one thread of HiGHS.

    python -m benchmarks.peers.egret_case CASE.json GAP SECONDS

Its last line is JSON, with the `cost` (null if it found no schedule) and the `bound`.
"""

import json
import sys

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs


def main(case: str, gap: str, seconds: str) -> None:
    model = create_tight_unit_commitment_model(create_ModelData(case), "copperplate_power_flow")
    solver = Highs()
    solver.config.load_solution = False
    solver.highs_options = {"threads": 1, "mip_rel_gap": float(gap), "time_limit": float(seconds)}
    result = solver.solve(model)
    print(json.dumps({"cost": result.best_feasible_objective, "bound": result.best_objective_bound}))


if __name__ == "__main__":
    main(*sys.argv[1:])
