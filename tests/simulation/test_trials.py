"""Seeded trials under faults, and proof that they would notice a bug."""

import subprocess
import sys

import pytest

from coordinator_free.protocol.agreement import lease
from coordinator_free.protocol.agreement.census import Census
from coordinator_free.protocol.execution.executor import Executor
from coordinator_free.simulation.__main__ import broken_promise
from coordinator_free.simulation.world import World


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_every_promise_is_kept(first):
    assert list(filter(None, map(broken_promise, range(first, first + 100)))) == []


def minority_commits(patch):
    patch.setattr(Census, "quorate", property(lambda roll: bool(roll.answers)))
    patch.setattr(lease.LeaseBook, "close_roll", lambda book, members: None)


@pytest.mark.parametrize(
    ("plant", "promises"),
    [
        pytest.param(
            lambda patch: patch.setattr(Executor, "holds_only", lambda plant, elements: True),
            ["No overload"],
            id="no release before take",
        ),
        pytest.param(
            lambda patch: patch.setattr(World, "store", lambda world, host, output: None),
            ["Durability"],
            id="no journal write",
        ),
        pytest.param(minority_commits, ["Agreement", "Silence is not consent"], id="a minority commits"),
        pytest.param(
            lambda patch: patch.setattr(Census, "_abandoned", property(lambda roll: roll.latest is not None)),
            ["Agreement"],
            id="a confirmed proposal is forgotten",
        ),
        pytest.param(
            lambda patch: patch.setattr(lease, "LEASE_SHARE", 2),
            ["Silence is not consent"],
            id="a holder outstays its lease",
        ),
    ],
)
def test_a_planted_bug_is_caught(monkeypatch, plant, promises):
    plant(monkeypatch)
    broken = next(filter(None, map(broken_promise, range(400))), "nothing was caught")
    assert any(promise in broken for promise in promises), broken


def test_a_seed_replays_the_same_readable_trace():
    command = [sys.executable, "-m", "coordinator_free.simulation", "--replay", "5"]
    first, second = (subprocess.run(command, capture_output=True, text=True, check=True).stdout for _ in "12")
    assert first == second
    assert all(words in first for words in ("STARTS", "ADOPTS version 1", "Every promise was kept."))
