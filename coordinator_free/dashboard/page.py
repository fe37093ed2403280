"""The whole page, with its style and script inside it."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import Content, tag, to_html
from coordinator_free.grid.model import Grid
from coordinator_free.grid.units import duration
from coordinator_free.wording import counted


def write_page(
    grid: Grid, head: Iterable[Element], pictures: Iterable[Element], *, live: bool = False
) -> str:
    """Its policy lets the browser load nothing, and run nothing but our own script."""
    style, script = _asset("page.css"), _asset("live.js")
    policy = (
        f"default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src {_hash(style)}"
    )
    lost: Content = None
    if live:
        policy += f"; script-src {_hash(script)}; connect-src 'self'"
        lost = tag("div", id="lost", role="alert")
    page = tag(
        "html",
        tag(
            "head",
            tag("meta", charset="utf-8"),
            tag("meta", http_equiv="Content-Security-Policy", content=policy),
            tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
            tag("link", rel="icon", href="data:,"),
            tag("title", f"{grid.name} · coordinator-free"),
            tag("style", style),
        ),
        tag(
            "body",
            tag(
                "header",
                tag("div", tag("h1", grid.name), tag("p", _size(grid), class_="note"), id="name"),
                lost,
                head,
            ),
            tag("main", pictures),
            tag("script", script) if live else None,
        ),
        lang="en",
    )
    return f"<!doctype html>\n{to_html(page)}\n"


def _size(grid: Grid) -> str:
    counts = {
        "generator": len(grid.generators),
        "area": len(grid.areas),
        "line": len(grid.lines),
        "slot": grid.horizon,
    }
    size = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    if grid.timed:
        return f"{size} of {duration(grid.slot_s)}{'; it runs on the clock' * grid.rolling}"
    return f"{size}; a general grid" if grid.general else size


@cache
def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
