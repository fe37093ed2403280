"""The journal on disk."""

import json
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from cfree_agent.journal_file import JournalFile
from coordinator_free import InputError, load_grid
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.holding import Holding
from tests.support.grids import TWELVE_BUS, best_cost
from tests.support.live import LiveGrid

GRID = load_grid(TWELVE_BUS)
HOLDING = Journal(promised=2_000_000, held=(Holding(2, 1, 4_000_000),))

WRITER = """
import itertools, pathlib, sys
from cfree_agent.journal_file import JournalFile
from coordinator_free import load_grid
from coordinator_free.protocol.agreement.journal import Journal
file, grid = JournalFile(pathlib.Path(sys.argv[1]), "g3"), load_grid(sys.argv[2])
for ballot in itertools.count(1):
    file.store(grid, Journal(promised=ballot))
    print(ballot, flush=True)
"""


@pytest.fixture
def file(tmp_path):
    with closing(JournalFile(tmp_path, "g3")) as opened:
        yield opened


def test_a_kill_in_mid_write_loses_nothing_that_was_stored(tmp_path):
    for lines in (1, 2, 5, 11, 30):
        with subprocess.Popen(
            [sys.executable, "-c", WRITER, tmp_path, TWELVE_BUS], stdout=subprocess.PIPE
        ) as writer:
            stored = [writer.stdout.readline() for _ in range(lines)]
            writer.kill()
            last = int([*stored, *writer.stdout][-1])
        with closing(JournalFile(tmp_path, "g3")) as file:
            assert file.load(GRID).promised in (last, last + 1)


def test_any_damage_is_noticed(file):
    file.store(GRID, HOLDING)
    whole, random = file.path(GRID).read_bytes(), Random(0)
    digits = [at for at in range(20, len(whole)) if whole[at : at + 1].isdigit()]
    damaged = [whole[:length] for length in range(0, len(whole), 7)] + [b"\0" * len(whole), b"[]", b"1"]
    damaged += [
        whole[:at] + b"%d" % ((whole[at] - 47) % 10) + whole[at + 1 :] for at in random.sample(digits, 20)
    ]
    for content in damaged:
        file.path(GRID).write_bytes(content)
        with pytest.raises(InputError, match="the journal is corrupt"):
            file.load(GRID)


def test_a_newer_format_is_refused(file):
    file.path(GRID).write_text(json.dumps({"format": 3}))
    with pytest.raises(InputError, match="format 3 is newer"):
        file.load(GRID)


def test_a_format_1_journal_opens(file):
    shutil.copy(Path(__file__).with_name("format-1.journal"), file.path(GRID))
    journal = file.load(GRID)
    assert file.path(GRID).name == "g3-3878ff3b.ae1208057c0ccfe6.journal"
    assert (journal.held, journal.accepted.version) == ((Holding(2, 1, 3_500_000),), 2)
    assert journal.override.costs.fixed == (3_500_000, None, 5_000_000)


def test_a_holder_does_not_start_on_a_changed_grid(file):
    file.store(GRID, HOLDING)
    with pytest.raises(InputError, match="still holds a slot in another version of this grid"):
        file.load(replace(GRID, horizon=4))


def test_nor_on_a_grid_that_it_ran_before(file):
    file.store(GRID, Journal(promised=1))
    file.store(replace(GRID, horizon=4), HOLDING)
    with pytest.raises(InputError, match="still holds a slot in another version of this grid"):
        file.load(GRID)


def test_a_full_disk_stops_that_agent_before_it_promises(tmp_path):
    with LiveGrid(tmp_path) as live:
        live.start().agreed(cost=12)
        (journal,) = tmp_path.glob("state/g3-*.journal")
        before = journal.read_bytes()
        journal.with_suffix(".part").symlink_to("/dev/full")
        g3 = live.agents.pop("g3")
        live.cfree("set", "g1", "--cost", "-9")
        assert g3.exits() == 1
        assert "the journal cannot be written (No space left on device)" in g3.log
        assert (journal.read_bytes(), len(g3.out)) == (before, 1)
        live.agreed(on="g3 g4 g6", kept="g3")

        journal.with_suffix(".part").unlink()
        journal.write_bytes(before[:-9])
        corrupt = live.agent("g3")
        assert (corrupt.exits(), "the journal is corrupt" in corrupt.log) == (2, True)
        journal.unlink()
        live.start("g3").agreed(cost=best_cost(g1=-9), kept="")
        assert "g3 has lost its journal" in live.story()
        assert live.stop("g3", signal.SIGINT) == 0
