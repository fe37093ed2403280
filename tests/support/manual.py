"""The manual's pages, and a reader who pastes a page's `sh` and `python` blocks into one shell."""

import os
import re
import signal
import subprocess
from contextlib import suppress
from typing import NamedTuple

from tests.support.commands import BIN
from tests.support.grids import ROOT
from tests.support.ports import free_port

README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").glob("*.md"))
PAGES = [README, *sorted(ROOT.glob("deploy/*.md")), *sorted(ROOT.glob("examples/*/*.md")), *DOCS]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.S | re.M)

_EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?", re.S | re.M)
_TUTORIAL_PORT = "18830"
_END = "--- end of an example ---"
_PATIENCE_S = 240


class Example(NamedTuple):
    language: str
    code: str
    shown: str  # the `text` block that follows it, if one does


def examples(page):
    return [Example(*found) for found in _EXAMPLE.findall(page.read_text())]


def paste(page, folder, programs=BIN):
    """What each example printed. The shell stops at the first command that fails."""
    blocks = (
        e.code if e.language == "sh" else f"python - <<'PYTHON'\n{e.code}PYTHON\n" for e in examples(page)
    )
    script = "".join(f"{block}echo '{_END}'\n" for block in blocks).replace(_TUTORIAL_PORT, str(free_port()))
    out, err = folder / ".stdout", folder / ".stderr"
    with out.open("w") as stdout, err.open("w") as stderr:
        shell = subprocess.Popen(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=folder,
            env=os.environ | {"PATH": f"{programs}:{os.environ['PATH']}"},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        )
    try:
        with suppress(subprocess.TimeoutExpired):
            shell.wait(_PATIENCE_S)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    *printed, rest = out.read_text().split(f"{_END}\n")
    assert shell.wait() == 0, f"{examples(page)[len(printed)].code}\n{rest}\n{err.read_text()}"
    return printed


def unprinted(shown, printed):
    """The lines of `shown` that were not printed. Spacing does not count, and ... stands for anything."""

    def squeezed(text):
        return " ".join(text.split())

    def pattern(line):
        return ".*".join(re.escape(squeezed(part)) for part in line.split("..."))

    return [line for line in shown.splitlines() if not re.search(pattern(line), squeezed(printed))]
