"""The network as a map, with an arrow on each branch, in the slot in which it is most loaded."""

import math
from collections import Counter, defaultdict
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import note, scroller, section, tag
from coordinator_free.dashboard.pictures.loadings import FULL, Loadings
from coordinator_free.dashboard.pictures.tier_layout import shorten
from coordinator_free.grid.spans import at

_MOST_BUSES = 320
_MOST_LABELLED = 40  # buses; past it, only the ends of the most loaded branches are named
_NAMED_BRANCHES = 5
_WIDTH, _HEIGHT, _LONGEST = 1000, 640, 170
_MARGIN_X, _MARGIN_Y = 90, 30

_Point = tuple[float, float]


def draw_network(loadings: Loadings) -> Element:
    from coordinator_free.dashboard.pictures.network_layout import place_buses

    grid, slot = loadings.grid, loadings.worst_slot
    buses = _nearest_buses(loadings)
    drawn = [n for n in loadings.order if set(loadings.ends(n, slot)) <= buses.keys()]
    ends = tuple(sorted((buses[grid.branches[n].from_bus], buses[grid.branches[n].to_bus]) for n in drawn))
    points = place_buses(len(buses), ends)
    across, down = (max(axis) for axis in zip(*points, strict=True))
    scale = min(_LONGEST, _WIDTH / max(across, 1e-9), _HEIGHT / max(down, 1e-9))
    places = {
        bus: (_MARGIN_X + points[n][0] * scale, _MARGIN_Y + points[n][1] * scale) for bus, n in buses.items()
    }

    centre_x = _MARGIN_X + across * scale / 2
    small = len(buses) <= _MOST_LABELLED
    named = drawn if small else drawn[:_NAMED_BRANCHES]
    most_w = max(abs(loadings.watts[n][slot]) for n in drawn) or 1
    twins: Counter[frozenset[str]] = Counter()
    branches, words = [], []
    for number in drawn:
        source, sink = loadings.ends(number, slot)
        pair = frozenset((source, sink))
        aside = (
            (-1) ** twins[pair]
            * ((twins[pair] + 1) // 2)
            * (30 if small else 8)
            * (1 if source < sink else -1)
        )
        twins[pair] += 1
        shape, (x, y) = _branch(loadings, number, slot, (places[source], places[sink]), aside, most_w, small)
        branches.append(shape)
        if number in named:
            full = "▲ " * (loadings.shares[number][slot] >= FULL)
            text = full + loadings.unit.power(abs(loadings.watts[number][slot]))
            text = text if small else f"{shorten(grid.branches[number].name)}: {text}"
            wide, high = (abs(a - b) for a, b in zip(places[source], places[sink], strict=True))
            if high > wide:  # beside a steep branch, on its outer side
                x += math.copysign(12 + 4 * len(text), x - centre_x)
            words.append(tag("text", text, x=round(x), y=round(y - 15 * (high <= wide)), class_="label"))

    fed: dict[str, float] = defaultdict(float)
    for number, branch in enumerate(grid.branches):
        fed[branch.from_bus] += loadings.watts[number][slot]
        fed[branch.to_bus] -= loadings.watts[number][slot]
    nodes = [_bus(loadings, bus, place, fed[bus], small) for bus, place in places.items()]
    title = f"Flows {at(grid, slot)}, when the network is most loaded" if grid.horizon > 1 else "Flows"
    picture = tag(
        "svg",
        branches[::-1],
        nodes,
        words,
        width=round(across * scale) + 2 * _MARGIN_X,
        height=round(down * scale) + 2 * _MARGIN_Y,
        role="img",
        aria_label=f"{title}. The most loaded branches follow, slot by slot.",
    )
    cut = f" The {len(buses)} buses nearest the most loaded branch are drawn, of {len(grid.buses):,}."
    legend = "An arrow shows which way power flows. ● feeds power in, ○ does not, and ▲ is at its rating."
    return section(
        "network", title, scroller("network", title, picture), note(legend + cut * (len(fed) > len(buses)))
    )


def _nearest_buses(loadings: Loadings) -> dict[str, int]:
    """Numbered, of those that have a branch."""
    neighbours = defaultdict(list)
    for branch in loadings.grid.branches:
        neighbours[branch.from_bus].append(branch.to_bus)
        neighbours[branch.to_bus].append(branch.from_bus)
    chosen = list(neighbours)
    if len(chosen) > _MOST_BUSES:
        chosen = list(loadings.ends(loadings.order[0], 0))
        for bus in chosen:
            chosen += [n for n in dict.fromkeys(neighbours[bus]) if n not in chosen][
                : _MOST_BUSES - len(chosen)
            ]
    return {bus: number for number, bus in enumerate(chosen)}


def _branch(
    loadings: Loadings,
    number: int,
    slot: int,
    ends: tuple[_Point, _Point],
    aside: int,
    most_w: float,
    small: bool,
) -> tuple[Element, _Point]:
    """From its source to its sink, bowed so far aside of any parallel one; and its middle."""
    (x1, y1), (x2, y2) = ends
    watts, share = abs(loadings.watts[number][slot]), loadings.shares[number][slot]
    angle = math.atan2(y2 - y1, x2 - x1)
    bow_x, bow_y = -math.sin(angle) * aside, math.cos(angle) * aside
    x, y = (x1 + x2) / 2 + bow_x, (y1 + y2) / 2 + bow_y
    width = 1 + (4 if small else 3) * math.sqrt(watts / most_w)
    size = round(width + (4 if small else 1.8), 1)
    branch, (source, sink) = loadings.grid.branches[number], loadings.ends(number, slot)
    tip = f"{branch.name}: {loadings.unit.power(watts)} from {source} to {sink}"
    arrow = tag(
        "polygon",
        points=f"{size},0 {-size},{size * 0.8:.1f} {-size},{-size * 0.8:.1f}",
        transform=f"translate({x:.0f} {y:.0f}) rotate({math.degrees(angle):.0f})",
    )
    shape = tag(
        "g",
        tag("title", tip + (f", {share:.0%} of its rating" if branch.rating_w else "")),
        tag(
            "path",
            d=f"M{x1:.0f} {y1:.0f}Q{x + bow_x:.0f} {y + bow_y:.0f} {x2:.0f} {y2:.0f}",
            stroke_width=f"{width:.1f}",
        ),
        arrow if watts else None,
        class_="branch full" if share >= FULL else "branch",
        data_name=branch.name,
    )
    return shape, (x, y)


def _bus(loadings: Loadings, name: str, place: _Point, fed_w: float, small: bool) -> Element:
    x, y = map(round, place)
    fed_w = fed_w if abs(fed_w) > 10 else 0  # each flow is rounded to a watt
    tip = f"{name} {'feeds in' if fed_w > 0 else 'takes'} {loadings.unit.power(abs(fed_w))}"
    return tag(
        "g",
        tag("title", tip),
        tag("circle", cx=x, cy=y, r=6 if small else 3),
        tag("text", shorten(name), x=x, y=y + 17, class_="label") if small else None,
        class_="bus feeds" if fed_w > 0 else "bus",
        data_name=name,
    )
