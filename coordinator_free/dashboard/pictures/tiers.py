"""The three tiers of the paper's Fig. 1(c): areas, generators and lines, with G_on lit."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import note, scroller, section, tag
from coordinator_free.dashboard.pictures.tier_layout import Box, Layout, lay_out, shorten
from coordinator_free.dashboard.scene import MARKS, MOST_DRAWN, WORDS, Scene, State
from coordinator_free.grid.spans import slot_ranges
from coordinator_free.wording import list_names

_HEAD = 24
_MOST_POLICY_EDGES = 200


def draw_tiers(scene: Scene) -> Element:
    """A grid with buses and no lines has its generators' buses as the third tier."""
    grid = scene.grid
    by_bus = bool(grid.buses) and not grid.lines
    third = "Buses" if by_bus else "Lines"
    line_of = {rank: at for rank, g in enumerate(grid.generators) if (at := g.bus if by_bus else g.line)}
    lines = list(dict.fromkeys(line_of.values())) if by_bus else [line.name for line in grid.lines]
    title = f"Areas, generators and {third.lower()}" if lines else "Areas and generators"
    if max(len(grid.generators), len(grid.areas), len(lines)) > MOST_DRAWN:
        return section("tiers", title, note(f"Not drawn: a tier has room for {MOST_DRAWN:,}."))

    area_labels = {area.name: _area_label(scene, area.name) for area in grid.areas}
    layout = lay_out(scene, area_labels, line_of, lines)
    used = {line_of.get(rank) for rank in scene.holdings}
    lit_last = sorted(layout.generators, key=scene.holdings.__contains__)
    policies = (
        sum(len(g.areas or grid.areas) for g in grid.generators if g.area is None) <= _MOST_POLICY_EDGES
    )
    on = list_names(map(scene.name, scene.holdings), most=30) or "nobody"
    width, height = layout.width + 2, layout.height + _HEAD
    picture = tag(
        "svg",
        _headings(layout, third),
        _bands(scene, layout),
        (_generator(scene, layout, rank, line_of.get(rank), policies) for rank in lit_last),
        (_area(scene, name, area_labels[name], box) for name, box in layout.areas.items()),
        (_line(name, name in used, box) for name, box in layout.lines.items()),
        viewBox=f"-1 {-_HEAD} {width} {height}",
        width=width,
        height=height,
        role="img",
        aria_label=f"{title}. On: {on}. The table of generators has the same facts.",
        class_="crowded" if len(scene.holdings) > 30 else None,
    )
    return section("tiers", title, _legend(scene, layout), scroller("tiers", title, picture))


def _legend(scene: Scene, layout: Layout) -> Element:
    states: list[State] = ["on", "off"]
    shown = {scene.state(rank) for rank in layout.generators}
    states += (state for state in MARKS if state in shown and state not in states)
    keys = (tag("span", f"{MARKS[state]} {WORDS[state]}", class_=f"chip {state}") for state in states)
    remark = (
        "A band holds one area's generators, with those that are on at its right." if layout.bands else None
    )
    return tag("p", keys, remark, class_="note legend")


def _headings(layout: Layout, third: str) -> Iterator[Element]:
    tiers = {
        "Areas": layout.areas.values(),
        "Generators": layout.generators.values(),
        third: layout.lines.values(),
    }
    for heading, boxes in tiers.items():
        if boxes:
            yield tag("text", heading, x=min(box.x for box in boxes), y=-_HEAD // 2, class_="heading")


def _bands(scene: Scene, layout: Layout) -> Iterator[Element]:
    for area, band in layout.bands.items():
        if area is not None:
            yield _edge(layout.areas[area], band, lit=bool(scene.slots_served[area]))
        yield _rectangle(band, "band")


def _area_label(scene: Scene, area: str) -> str:
    served, horizon = len(scene.slots_served[area]), scene.grid.horizon
    if _at_risk(scene, area):
        return f"{MARKS['failed']} {area}"
    if scene.grid.serve == "every-slot" and 0 < served < horizon:
        return f"◐ {area} ({served}/{horizon})"
    return f"{MARKS['on' if served else 'off']} {area}"


def _at_risk(scene: Scene, area: str) -> bool:
    return any(scene.grid.areas[index].name == area for index in scene.risks)


def _area(scene: Scene, name: str, label: str, box: Box) -> Element:
    slots = scene.slots_served[name]
    if _at_risk(scene, name):
        return tag("g", tag("title", f"{name}: at risk"), _node(box, label), class_="area risk")
    tip = f"{name}: served in {slot_ranges(slots)}" if slots else f"{name}: unserved"
    return tag("g", tag("title", tip), _node(box, label), class_="area used" if slots else "area")


def _line(name: str, used: bool, box: Box) -> Element:
    label = f"{MARKS['on' if used else 'off']} {name}"
    tip = f"{name}: {'in use' if used else 'free'}"
    return tag("g", tag("title", tip), _node(box, label), class_="line used" if used else "line")


def _generator(scene: Scene, layout: Layout, rank: int, line: str | None, policies: bool) -> Element:
    """`policies`: whether there is room to show every area that a shared generator might serve."""
    box, state = layout.generators[rank], scene.state(rank)
    generator, lit = scene.grid.generators[rank], rank in scene.holdings
    supplied = scene.supplied(rank)
    if generator.area is not None:
        areas = {} if layout.bands else {generator.area: lit}
    else:
        choosers = (generator.areas or layout.areas) if policies and not layout.bands else ()
        areas = dict.fromkeys(choosers, False) | dict.fromkeys(supplied, True)
    edges = [_edge(layout.areas[area], box, lit=is_lit) for area, is_lit in areas.items()]
    if line is not None and (lit or not layout.bands):
        edges.append(_edge(box, layout.lines[line], lit=lit))
    facts = [WORDS[state], scene.slots_held(rank), generator.area or list_names(supplied), line]
    tip = tag("title", f"{generator.name}: {'; '.join(filter(None, facts))}")
    node = _node(box, scene.label(rank))
    return tag("g", tip, edges, node, class_=f"generator {state}", data_name=generator.name)


def _node(box: Box, label: str) -> list[Element]:
    return [_rectangle(box), tag("text", shorten(label), x=box.x + 5, y=box.y)]


def _rectangle(box: Box, kind: str | None = None) -> Element:
    return tag(
        "rect", x=box.x, y=box.y - box.height // 2, width=box.width, height=box.height, rx=4, class_=kind
    )


def _edge(left: Box, right: Box, *, lit: bool) -> Element:
    bend = (right.x - left.right) // 4
    curve = (
        f"M{left.right} {left.y}C{left.right + bend} {left.y} {right.x - bend} {right.y} {right.x} {right.y}"
    )
    return tag("path", d=curve, class_="lit" if lit else None)
