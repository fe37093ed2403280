"""Programs written against release 0.1.0 find all that it offered."""

import re
import subprocess
import sys
import tomllib

from coordinator_free import load_grid
from coordinator_free.link.broker import Broker
from coordinator_free.protocol.settings import default_time_limit_s
from tests.compatibility.breaks import breaks
from tests.support.grids import EXAMPLES


def test_every_name_argument_command_flag_and_variable_remains(old, new):
    before, now = old.ask("offered.py"), new.ask("offered.py")
    assert [len(part) for part in before.values()] == [12, 16, 20]
    # A schedule is made by `solve` and `run`: its constructor takes private types.
    del before["python"]["Schedule"]["constructor"]
    for name, command in before["commands"].items():  # what was required may have become optional
        assert set(now["commands"][name]["required"]) <= set(command.pop("required"))
        assert now["commands"][name]["required arguments"] <= command.pop("required arguments")
    # The time limit's default now depends on the search, and is the same for those that there were.
    limits = {
        before["commands"]["run"]["--time-limit"].pop("default"),
        before["agent"]["--time-limit"].pop("default"),
    }
    assert limits == {str(default_time_limit_s(load_grid(EXAMPLES / "valley.toml"), "gather"))}
    # --broker may now be repeated, so its default is filled in later.
    urls = {command.get("--broker", {}).pop("default", None) for command in before["commands"].values()}
    assert urls == {None, Broker().url}
    assert list(breaks(before, now)) == []


def test_every_extra_and_program_remains(old, new):
    before, now = (tomllib.loads((r.root / "pyproject.toml").read_text())["project"] for r in (old, new))
    for table in ("optional-dependencies", "scripts"):
        assert set(before[table]) <= set(now[table])
    assert before["requires-python"] == now["requires-python"]


def test_the_programs_in_its_manual_still_run(old):
    pages = "".join(page.read_text() for page in sorted(old.root.glob("docs/*.md")))
    programs = re.findall(r"^```python\n(.*?)^```$", pages, re.S | re.M)
    assert len(programs) == 3
    done = subprocess.run(
        [sys.executable, "-P", "-c", "\n".join(programs)], cwd=old.root, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_the_comparison_sees_each_kind_of_break():
    before = {"gone": 1, "changed": 1, "retyped": 1, "shorter": [1, 2], "pid": 7, "deep": [{"mw": 0.5}]}
    now = {"added": 1, "changed": 2, "retyped": True, "shorter": [1], "pid": 8, "deep": [{"mw": 0.6}]}
    places = [found.split()[0] for found in breaks(before, now, loose={"pid"})]
    assert places == ["/gone", "/changed", "/retyped", "/shorter", "/deep/0/mw"]
