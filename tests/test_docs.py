"""The manual's examples run, its links lead somewhere, and its tables name what the code has."""

import os
import re
import shutil
import subprocess
import sys
from typing import get_args

import pytest

from coordinator_free import load_grid
from coordinator_free.protocol.messages.codec import Message
from tests.support.commands import BIN, cfree
from tests.support.grids import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", ROOT / "deploy" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.S | re.M)


def examples(page):
    blocks = FENCED.findall(page.read_text())
    return [(kind, code) for kind, code in blocks if kind in ("sh", "python") or "[[generators]]" in code]


def page_id(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=page_id)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    for kind, code in examples(page):
        if kind == "toml":
            (tmp_path / "shown.toml").write_text(code)
            assert load_grid(tmp_path / "shown.toml").generators
            continue
        program = ["bash", "-euo", "pipefail"] if kind == "sh" else [sys.executable]
        done = subprocess.run(
            [*program, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), f"{page.name}: {link}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_every_kind_of_message_is_in_the_table():
    table = (ROOT / "docs" / "protocol.md").read_text().partition("## Messages")[2]
    kinds = [model.model_fields["kind"].default for model in get_args(Message)]
    assert [kind for kind in kinds if f"`{kind}`" not in table] == []


def test_every_command_has_help_and_a_place_in_the_manual():
    commands = re.findall(r"^│ ([a-z]+)  ", cfree("--help").stdout, re.M)
    assert len(commands) >= 15
    for command in commands:
        assert f"Usage: cfree {command}" in cfree(command, "--help").stdout
        assert any(f"cfree {command}" in page.read_text() for page in PAGES)
