"""The quick tests of the protocol, run against one mutant at a time in a forked process."""

import contextlib
import importlib
import io
import os
import pickle
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import coverage
import pytest

from tests.mutation.mutants import FILES, ROOT

_LEFT_OUT = (
    "test_codec",
    "test_searches",
    "test_channel",
    "test_market",
    "test_repair",
    "thousands",
    "linear",
)
_HUNG_S = 600  # by the clock, for a mutant that uses no CPU


class Test(NamedTuple):
    name: str
    run: Callable[[], None]
    seconds: float
    lines: set[tuple[str, int]]


def _aside(work):
    """Its result, from a process of its own. None if that process is killed."""
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            with os.fdopen(writer, "wb") as pipe:
                pickle.dump(work(), pipe)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        result = pipe.read()
    if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 1:
        sys.exit("a test fails with no mutant planted, or a mutant cannot be planted")
    return pickle.loads(result) if result else None


def _collect():
    class Plugin:
        def pytest_collection_finish(self, session):
            for item in session.items:
                arguments = item.callspec.params if hasattr(item, "callspec") else {}
                if set(item._fixtureinfo.argnames) <= set(arguments):
                    found[item.name] = partial(item.obj, **arguments)

    found = {}
    with contextlib.redirect_stdout(io.StringIO()) as said:
        quick = " and ".join(f"not {word}" for word in _LEFT_OUT)
        status = pytest.main(["--co", "-m", "not slow", "-k", quick, ROOT / "tests/protocol"], [Plugin()])
    if status:
        sys.exit(said.getvalue())
    return found


def _measure(runs):
    facts = []
    for run in runs:
        tracer, start = coverage.Coverage(None, include=list(map(str, FILES))), time.process_time()
        with tracer.collect():
            run()
        seconds, data = time.process_time() - start, tracer.get_data()
        facts.append((seconds, {(path, line) for path in data.measured_files() for line in data.lines(path)}))
    return facts, list(sys.modules)


class Suite:
    def __init__(self):
        runs = _collect()
        # The solver starts threads, which a fork would lose. So this process runs no test itself.
        measured = _aside(partial(_measure, runs.values()))
        for module in measured[1]:
            with contextlib.suppress(ImportError):
                importlib.import_module(module)
        self.tests = [Test(*named, *fact) for named, fact in zip(runs.items(), measured[0], strict=True)]
        self._kills = Counter()

    def killer(self, mutant, most_s):
        """The name of a test that fails, or "". Of the tests that reach its lines, likely ones go first."""
        lines = {(str(mutant.path), line) for line in range(mutant.first, mutant.last + 1)}
        tests = [test for test in self.tests if test.lines & lines]
        tests.sort(key=lambda test: test.seconds / (1 + 3 * self._kills[mutant.path, test.name]))
        name = _aside(partial(_first_to_fail, mutant, tests, most_s))
        self._kills[mutant.path, name] += 1
        return "(it hangs)" if name is None else name


def _first_to_fail(mutant, tests, most_s):
    mutant.plant()
    signal.alarm(_HUNG_S)
    for test in tests:
        if time.process_time() > most_s:
            break
        signal.setitimer(signal.ITIMER_PROF, 0.5 + 3 * test.seconds)
        try:
            test.run()
        except (Exception, pytest.fail.Exception):
            return test.name
    return ""
