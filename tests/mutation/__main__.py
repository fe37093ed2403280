"""Plant small bugs in agreement and execution, one at a time, and list those that no test notices."""

import argparse
import gc
import math
import sys
import tomllib
from collections import Counter
from pathlib import Path

from tests.mutation.mutants import FILES, ROOT, mutants_of
from tests.mutation.suite import Suite

HARMLESS = Path(__file__).with_name("harmless.toml")
KILLED = ROOT / "build" / "killed-mutants.txt"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("files", nargs="*", help="such as lease.py (default: all)")
    parser.add_argument("--again", action="store_true", help="leave out those that earlier runs killed")
    parser.add_argument("--seconds", type=float, default=math.inf, help="of tests, for each mutant")
    options = parser.parse_args()
    harmless = {name for kind in tomllib.loads(HARMLESS.read_text()).values() for name in kind["mutants"]}
    killed = set(KILLED.read_text().splitlines() if options.again else ())
    suite, counts, seen = Suite(), Counter(), Counter()
    gc.freeze()  # or each fork would copy the heap
    KILLED.parent.mkdir(exist_ok=True)
    with KILLED.open("a" if options.again else "w", buffering=1) as record:
        for path in (path for path in FILES if path.name in options.files or not options.files):
            for mutant in mutants_of(path):
                seen[mutant.name] += 1
                name = mutant.name + (f" ({seen[mutant.name]})" if seen[mutant.name] > 1 else "")
                if name in harmless:
                    counts["harmless"] += 1
                elif name in killed or suite.killer(mutant, options.seconds):
                    counts["killed"] += 1
                    record.write("" if name in killed else f"{name}\n")
                else:
                    counts["survive"] += 1
                    print(f"{path.name}:{mutant.first} {name}", flush=True)
    print(f"{counts.total():,} mutants:", ", ".join(f"{n:,} {fate}" for fate, n in counts.most_common()))
    return 1 if counts["survive"] else 0


if __name__ == "__main__":
    sys.exit(main())
