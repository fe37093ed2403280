"""Who is on: a bar for each plant or, where there are too many, their number and the starts and stops."""

from itertools import pairwise
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import tag
from coordinator_free.dashboard.pictures.layers import Layer
from coordinator_free.dashboard.pictures.plot import Frame, Plot, key
from coordinator_free.dashboard.pictures.time_axis import TimeAxis
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.spans import runs, spans
from coordinator_free.wording import counted

_MOST_BARS = 30
_MOST_LETTERS = 14
_PITCH = 19
_TITLE = "Who is on"


def draw_commitment(dispatch: Dispatch, axis: TimeAxis, layers: list[Layer]) -> list[Element]:
    colours = {rank: layer.colour for layer in layers for rank in layer.ranks}
    everybody = range(len(dispatch.grid.generators))
    if len(everybody) <= _MOST_BARS:
        return [_bars(dispatch, axis, list(everybody), colours, _TITLE)]
    switched = [rank for rank, rows in dispatch.plants.items() if len(rows) < axis.length]
    largest = sorted(switched, key=lambda rank: -dispatch.totals(rank).given_wh)[:_MOST_BARS]
    largest.sort(key=lambda rank: (min(dispatch.plants[rank]), -len(dispatch.plants[rank])))
    which = f"The {len(largest)} that give most, of the" if len(largest) < len(switched) else "The"
    title = f"{which} {counted(len(switched), 'plant')} that start or stop"
    bars = [_bars(dispatch, axis, largest, colours, title)] if largest else []
    return [_count(dispatch, axis, len(switched)), *bars]


def _bars(
    dispatch: Dispatch, axis: TimeAxis, ranks: list[int], colours: dict[int, str], title: str
) -> Element:
    frame, said, idles = Frame(axis, _PITCH * len(ranks)), [], False
    for row, rank in enumerate(ranks):
        name, rows, top = dispatch.name(rank), dispatch.plants.get(rank, {}), row * _PITCH + 3
        working = {slot for slot, choice in rows.items() if choice.watts or not dispatch.grid.metered}
        idles |= len(working) < len(rows)
        said.append(f"{name}: {spans(dispatch.grid, rows) or 'off'}")
        for kind, slots, inset in (("", working, 0), (" idle", rows.keys() - working, 5)):
            if slots:
                outline = "".join(
                    f"M{run.start} {top + inset}H{run.stop}v{_PITCH - 6 - 2 * inset}H{run.start}Z"
                    for run in runs(slots)
                )
                kind = f"area {colours.get(rank, 'c0')}{kind}"
                frame.shapes.append(
                    tag("path", tag("title", said[-1]), d=outline, class_=kind, data_name=name)
                )
        short = name if len(name) <= _MOST_LETTERS else f"{name[:6]}…{name[7 - _MOST_LETTERS :]}"
        frame.front.append(
            tag("text", short, tag("title", name), x=-6, y=top + _PITCH // 2 - 3, class_="level name")
        )
    remark = tag("span", "A thin bar is on, with no output.", class_="key") if idles else None
    return frame.draw("commitment", title, "; ".join(said) + ".", remark)


def _count(dispatch: Dispatch, axis: TimeAxis, switched: int) -> Element:
    counts = [None if moment.demand_w is None else len(moment.on) for moment in dispatch.moments]
    steps = axis.means(counts)
    plot = Plot(axis, 110, steps, whole=True)
    plot.band([0] * len(steps), steps, "spread", "on")
    plot.line(steps, "price", "on")
    changes = [
        (0, 0),
        *((len(b.on.keys() - a.on), len(a.on.keys() - b.on)) for a, b in pairwise(dispatch.moments)),
    ]
    plot.tips(
        f"{len(dispatch.moments[s].on):,} on; {changes[s][0]} start, {changes[s][1]} stop" for s in axis.steps
    )
    always, never = len(dispatch.plants) - switched, len(dispatch.grid.generators) - len(dispatch.plants)
    words = f"{always:,} are always on, {switched:,} start or stop, and {never:,} stay off"
    return plot.draw("count", "Plants on", f"{words}.", key("spread", words))
