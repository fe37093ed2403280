"""Running the installed commands as a user would."""

import subprocess
import sys
from pathlib import Path

BIN = Path(sys.executable).parent


def cfree(*arguments, timeout=240, **options):
    command = [BIN / "cfree", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
