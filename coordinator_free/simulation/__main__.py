"""python -m coordinator_free.simulation: run many trials, or replay one with its trace."""

import argparse
import gc
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from coordinator_free.simulation.sweep import KINDS, broken_promise


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m coordinator_free.simulation", description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000, help="how many trials (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: %(default)s)")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    parser.add_argument("--kind", choices=KINDS, help="of every trial (default: the seed chooses)")
    parser.add_argument("--replay", type=int, metavar="SEED", help="print this one trial's trace")
    options = parser.parse_args()
    if options.replay is not None:
        trace: list[str] = []
        broken = broken_promise(options.replay, options.kind, trace)
        print(*trace, broken or "Every promise was kept.", sep="\n")
        return 1 if broken else 0
    gc.set_threshold(50_000)  # trials make many short-lived objects, and few cycles
    failures = 0
    with ProcessPoolExecutor(options.jobs) as pool:
        seeds = range(options.first, options.first + options.seeds)
        for broken in filter(None, pool.map(partial(broken_promise, kind=options.kind), seeds, chunksize=50)):
            failures += 1
            print(broken, flush=True)
    print(f"{options.seeds:,} seeds, {failures} with a broken promise")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
