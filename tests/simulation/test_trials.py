"""Seeded trials under faults."""

import subprocess
import sys

import pytest

from coordinator_free.simulation.sweep import broken_promise


@pytest.mark.parametrize(
    "seeds", [range(150), pytest.param(range(150, 1000), marks=pytest.mark.slow)], ids=str
)
def test_every_promise_is_kept(seeds):
    assert list(filter(None, map(broken_promise, seeds))) == []


def test_a_seed_replays_the_same_readable_trace():
    command = [sys.executable, "-m", "coordinator_free.simulation", "--replay", "5"]
    first, second = (subprocess.run(command, capture_output=True, text=True, check=True).stdout for _ in "12")
    assert first == second
    assert all(words in first for words in ("STARTS", "ADOPTS version 1", "Every promise was kept."))
