"""Results as Markdown tables, and their place in docs/performance.md."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
TARGETS = ("Measure", "Measured", "Target", "Met")

Row = Sequence[str]


def table(header: Row, rows: Iterable[Row]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def target(
    measure: str, value: float, bound: float, unit: str = "", detail: str = "", least: bool = False
) -> Row:
    met = value >= bound if least else value <= bound
    measured = f"{value:.1f}{unit}" + (f" ({detail})" if detail else "")
    return measure, measured, f"{'≥' if least else '≤'} {bound:g}{unit}", "yes" if met else "**no**"


def publish(name: str, text: str) -> None:
    """Replace what stands between this part's two markers."""
    section = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.S)
    page, found = section.subn(lambda match: f"{match[1]}{text}\n{match[2]}", PAGE.read_text())
    if found != 1:
        raise SystemExit(f"{PAGE} needs one <!-- {name} --> marker")
    PAGE.write_text(page)
