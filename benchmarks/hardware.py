"""The machine and the software that the figures come from."""

import os
import platform
import subprocess
from importlib.metadata import version
from pathlib import Path

import psutil

from coordinator_free.launcher.local_broker import find_mosquitto


def measure(folder: Path, repeats: int) -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.partition(": ")[2] for line in lines if "model name" in line), platform.machine())
    broker = "no Mosquitto"
    if program := find_mosquitto():
        usage = subprocess.run([program, "-h"], capture_output=True, text=True).stdout
        broker = f"Mosquitto {usage.split()[2]}"
    return (
        f"{os.cpu_count()} cores ({processor}), {psutil.virtual_memory().total / 2**30:.0f} GiB, Linux; "
        f"Python {platform.python_version()}, {broker}, aiomqtt {version('aiomqtt')}."
    )
