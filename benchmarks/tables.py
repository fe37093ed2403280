"""Results as Markdown tables, and their place in the docs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
MEASURES = ("Measure", "Measured")

Row = Sequence[str]


def table(header: Row, rows: Iterable[Row]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def figure(measure: str, value: float, unit: str = "", detail: str = "") -> Row:
    """A row under the header MEASURES."""
    return measure, f"{value:.1f}{unit}" + (f" ({detail})" if detail else "")


def medians_of(repeats: int) -> str:
    return "One run of each." if repeats == 1 else f"Medians of {repeats} runs."


def publish(name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->`, on the page that has them."""
    section = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.S)
    pages = [page for page in DOCS.glob("*.md") if section.search(page.read_text())]
    if len(pages) != 1:
        raise SystemExit(f"One page in {DOCS} needs a <!-- {name} --> marker, and {len(pages)} have it")
    pages[0].write_text(section.sub(lambda match: f"{match[1]}{text}\n{match[2]}", pages[0].read_text()))
