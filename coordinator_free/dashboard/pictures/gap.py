"""The gap of the newest search as it falls: how much the best schedule so far might still be bettered."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.history import Step
from coordinator_free.dashboard.markup import note, section, tag
from coordinator_free.grid.outcome import gap_between, percent
from coordinator_free.grid.units import duration, money
from coordinator_free.link.grid_view import progress_text

_TITLE = "The last search"
_HEIGHT, _TICK_ROOM = 130, 20
_LEAST_GAP = 1e-5


def draw_gap(search: str | None, steps: Sequence[Step], running: bool) -> Element:
    title = "The search under way" if running else _TITLE
    if not steps:
        return section("rounds", title, note("None has been seen since the dashboard started."))
    words = f"{search}, after {duration(steps[-1].elapsed_s)}: {progress_text(steps[-1].progress)}."
    gaps = [
        (elapsed_s, gap_between(p.cost, p.bound))
        for elapsed_s, p in steps
        if p.cost is not None and p.bound is not None
    ]
    bounds = [(elapsed_s, p.bound) for elapsed_s, p in steps if p.bound is not None]
    picture = _gaps(gaps, steps[-1].elapsed_s) if len(gaps) > 1 else None
    rise = None
    if picture is None and len({bound for _, bound in bounds}) > 1:
        rise = note(f"The bound has risen from {money(bounds[0][1])}.")
    return section("rounds", title, tag("p", words), rise, picture)


def _gaps(gaps: list[tuple[float, float]], length_s: float) -> Element:
    """Each power of ten has the same height."""
    powers = [math.log10(max(gap, _LEAST_GAP)) for _, gap in gaps]
    top = math.ceil(max(powers))
    bottom = min(top - 1, math.floor(min(powers)))

    def y(power: float) -> float:
        return round(_HEIGHT * (top - power) / (top - bottom), 1)

    xs = [round(100 * elapsed_s / (length_s or 1), 2) for elapsed_s, _ in gaps]
    stairs = "".join(f"H{x}V{y(power)}" for x, power in zip(xs, powers, strict=True))
    picture = tag(
        "svg",
        (
            [
                tag("line", x2="100%", y1=y(power), y2=y(power), class_="rule"),
                tag("text", percent(float(f"1e{power}")), x=-6, y=y(power), class_="level"),
            ]
            for power in range(bottom, top + 1)
        ),
        tag(
            "svg",
            tag("path", d=f"M{xs[0]} {y(powers[0])}{stairs}", class_="curve c4", data_name="gap"),
            viewBox=f"0 0 100 {_HEIGHT}",
            height=_HEIGHT,
            preserveAspectRatio="none",
            overflow="visible",
        ),
        (tag("text", duration(length_s * n / 2), x=f"{50 * n}%", y=_HEIGHT + 12) for n in range(3)),
        width="100%",
        height=_HEIGHT + _TICK_ROOM,
        role="img",
        aria_label=f"The gap went from {percent(gaps[0][1])} to {percent(gaps[-1][1])}.",
    )
    return tag("figure", tag("figcaption", tag("h3", "Gap")), picture, id="gap", class_="plot")
