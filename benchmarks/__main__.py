"""Measure speed and scale, and print the tables of the docs. Needs Linux, and for most parts Mosquitto."""

import argparse
import resource
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.tables import publish

# Each is a module here, whose `measure(folder, repeats)` returns Markdown.
PARTS = (
    "hardware",
    "searches",
    "processes",
    "living",
    "brokers",
    "moving_window",
    "clock",
    "replayed",
    "central",
    "sites",
    "commitment",
    "simulated",
    "lossy",
    "market",
    "market_days",
    "market_simulated",
    "market_privacy",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--only", nargs="+", default=[], help=argparse.SUPPRESS)
    parser.add_argument("--repeats", type=int, default=5, help="runs for each median (default: %(default)s)")
    parser.add_argument("--write", action="store_true", help="also put the tables into the docs")
    options = parser.parse_args()
    names = [*options.parts, *options.only] or PARTS
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    most_files = min(65_536, resource.getrlimit(resource.RLIMIT_NOFILE)[1])  # the broker inherits this
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            text = import_module(f"benchmarks.{name}").measure(Path(folder), options.repeats)
        print(text, end="\n\n", flush=True)
        if options.write:
            publish(name, text)


if __name__ == "__main__":
    main()
