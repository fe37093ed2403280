"""python -m coordinator_free.simulation: run many trials, or replay one with its trace."""

import argparse
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor

from coordinator_free.simulation.promises import BrokenPromise
from coordinator_free.simulation.trial import Trial


def broken_promise(seed: int, trace: list[str] | None = None) -> str | None:
    try:
        Trial(seed, trace).run()
    except BrokenPromise as broken:
        return f"seed {seed}: {broken}"
    except Exception as error:  # a sweep goes on, and names the seed
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"seed {seed}: {error!r} at {place.filename}:{place.lineno}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m coordinator_free.simulation", description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000, help="how many trials (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: %(default)s)")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    parser.add_argument("--replay", type=int, metavar="SEED", help="print this one trial's trace")
    options = parser.parse_args()
    if options.replay is not None:
        trace: list[str] = []
        broken = broken_promise(options.replay, trace)
        print(*trace, broken or "Every promise was kept.", sep="\n")
        return 1 if broken else 0
    failures = 0
    with ProcessPoolExecutor(options.jobs) as pool:
        seeds = range(options.first, options.first + options.seeds)
        for broken in filter(None, pool.map(broken_promise, seeds, chunksize=50)):
            failures += 1
            print(broken, flush=True)
    print(f"{options.seeds:,} seeds, {failures} with a broken promise")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
