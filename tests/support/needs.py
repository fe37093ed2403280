"""What a test needs from the machine. Elsewhere a lack skips the test; in CI it fails."""

import os
import shutil

import pytest


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return present


def need_program(name):
    return need(shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin"), name)
