import subprocess
import sys

from tests.support.grids import EXAMPLES

CHECK = """
import sys
from coordinator_free import load_grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.gathered import general_violations, load_checks

schedule = Schedule(load_grid(sys.argv[1]), (), met=(0,))
load_checks(schedule.grid)
loaded = set(sys.modules)
assert general_violations(schedule)
print(sorted(set(sys.modules) - loaded))
"""


def test_checking_a_proposal_loads_no_library():
    command = [sys.executable, "-c", CHECK, EXAMPLES / "valley.toml"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
