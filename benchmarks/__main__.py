"""Measure speed and scale, and print the tables of docs/performance.md. Needs Linux and Mosquitto."""

import argparse
import os
import platform
import resource
import subprocess
import tempfile
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks import central, living, processes, simulated
from benchmarks.tables import publish
from coordinator_free.launcher.local_broker import find_mosquitto


def _hardware(folder: Path, repeats: int) -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.partition(": ")[2] for line in lines if "model name" in line), platform.machine())
    usage = subprocess.run([find_mosquitto() or "", "-h"], capture_output=True, text=True).stdout
    return (
        f"{os.cpu_count()} cores ({processor}), {psutil.virtual_memory().total / 2**30:.0f} GiB, Linux; "
        f"Python {platform.python_version()}, Mosquitto {usage.split()[2]}, aiomqtt {version('aiomqtt')}."
    )


PARTS = {
    "hardware": _hardware,
    "processes": processes.measure,
    "living": living.measure,
    "central": central.measure,
    "simulated": simulated.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    parser.add_argument("--repeats", type=int, default=5, help="runs for each median (default: %(default)s)")
    parser.add_argument("--write", action="store_true", help="also put the tables into docs/performance.md")
    options = parser.parse_args()
    if not find_mosquitto():
        parser.error("Mosquitto is not installed")
    most_files = min(65_536, resource.getrlimit(resource.RLIMIT_NOFILE)[1])  # the broker inherits this
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    for name in options.only:
        with tempfile.TemporaryDirectory() as folder:
            text = PARTS[name](Path(folder), options.repeats)
        print(text, end="\n\n", flush=True)
        if options.write:
            publish(name, text)


if __name__ == "__main__":
    main()
