"""The manual's examples print what it shows, its links lead somewhere, and it names what the code has."""

import re
import shutil
from typing import get_args

import pytest
import typer

from coordinator_free import load_grid
from coordinator_free.cli import app
from coordinator_free.protocol.messages.codec import Message
from tests.support.grids import EXAMPLES, ROOT
from tests.support.manual import DOCS, FENCED, PAGES, README, examples, paste, unprinted
from tests.support.needs import need_program

MANUAL = "\n".join(page.read_text() for page in PAGES)


def with_examples():
    for page in filter(examples, PAGES):
        marks = () if page == README else pytest.mark.slow
        yield pytest.param(page, id=str(page.relative_to(ROOT)), marks=marks)


@pytest.mark.parametrize("page", list(with_examples()))
def test_the_examples_run_and_print_what_is_shown(page, tmp_path):
    if any("mosquitto" in example.code for example in examples(page)):
        need_program("mosquitto")
    if page != README and page.name != "tutorial.md":  # which need no clone
        shutil.copytree(EXAMPLES, tmp_path / "examples")
    for example, printed in zip(examples(page), paste(page, tmp_path), strict=True):
        assert unprinted(example.shown, printed) == [], printed


def test_a_line_that_was_not_printed_is_noticed():
    shown = "cost   12\nAgreed by ... in\ncost 13"
    assert unprinted(shown, "cost 12\nAgreed by 8 processes in 0.02 s") == ["cost 13"]


def test_the_grids_that_are_shown_load(tmp_path):
    grids = [code for kind, code in FENCED.findall(MANUAL) if kind == "toml" and "[[generators]]" in code]
    assert grids
    for code in grids:
        (tmp_path / "shown.toml").write_text(code)
        assert load_grid(tmp_path / "shown.toml").generators


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    dead = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                dead.append(f"{page.name}: {link}")
    assert dead == []


def test_every_source_file_that_is_named_exists():
    folders = ("coordinator_free", "agent", "benchmarks", "tests", "formal", "examples")
    known = [f"/{path.relative_to(ROOT)}" for folder in folders for path in (ROOT / folder).rglob("*.p*")]
    named = set(re.findall(r"`([\w/-]+\.(?:py|pml))`", MANUAL))
    assert named
    assert sorted(name for name in named if not any(path.endswith(f"/{name}") for path in known)) == []


def test_the_architecture_names_every_package():
    text = (ROOT / "docs" / "architecture.md").read_text()
    packages = [path.parent.name for path in ROOT.glob("coordinator_free/*/**/__init__.py")]
    assert [name for name in packages if not re.search(rf"`(\w+/)*{name}/?`", text)] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in DOCS if f"(docs/{page.name})" not in README.read_text()] == []


def test_every_kind_of_message_is_described():
    text = "".join((ROOT / "docs" / f"{page}.md").read_text() for page in ("protocol", "searches", "market"))
    kinds = [model.model_fields["kind"].default for model in get_args(Message)]
    assert [kind for kind in kinds if f"`{kind}`" not in text] == []


def test_every_command_and_option_has_help_and_a_place_in_the_manual():
    app._register()
    commands = typer.main.get_command(app.app).commands
    assert len(commands) >= 16
    assert [
        name for name, command in commands.items() if not command.help or f"cfree {name}" not in MANUAL
    ] == []
    options = [(name, p) for name, c in commands.items() for p in c.params if p.param_type_name == "option"]
    missing = [
        f"{name} {option.opts[0]}"
        for name, option in options
        if not option.help or not any(re.search(rf"[` ]{flag}\b", MANUAL) for flag in option.opts)
    ]
    assert missing == []
