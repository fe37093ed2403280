"""These tests use whatever Docker engine answers."""

import shutil
import subprocess

import pytest

from tests.support.needs import need


@pytest.fixture(scope="session", autouse=True)
def engine():
    def answers(*command):
        return subprocess.run(["docker", *command], capture_output=True).returncode == 0

    need(
        shutil.which("docker") and answers("info") and answers("compose", "version"), "Docker and Compose v2"
    )
