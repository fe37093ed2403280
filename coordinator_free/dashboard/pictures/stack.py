"""Output stacked by plant under the demand line. What a plant draws hangs below zero."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import disclosure, scroller, table, tag
from coordinator_free.dashboard.pictures.layers import Layer
from coordinator_free.dashboard.pictures.plot import Plot, Values, key
from coordinator_free.dashboard.pictures.time_axis import TimeAxis
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.spans import at, clock, runs
from coordinator_free.grid.units import rounded

_HEIGHT = 290
_LABEL_HEIGHT = 13
_MOST_LABELS = 3  # of one band
_LETTERS_ACROSS = 130  # roughly, on a page of ordinary width


class Stack:
    """All figures are in the grid's unit, with one for each step of the axis."""

    def __init__(self, dispatch: Dispatch, axis: TimeAxis, layers: list[Layer]) -> None:
        self._dispatch, self._axis, self._layers = dispatch, axis, layers
        self._demand = self._steps([moment.demand_w for moment in dispatch.moments])
        self._unserved = self._steps([max(0, moment.unserved_w) for moment in dispatch.moments])
        self._given, self._drawn = [], []
        for layer in layers:
            outputs = list(zip(*map(dispatch.output_w, layer.ranks), strict=True))
            self._given.append(self._steps([sum(w for w in slot if w > 0) for slot in outputs]))
            self._drawn.append(self._steps([sum(w for w in slot if w < 0) for slot in outputs]))

    def draw(self, name: str, title: str, marks: Sequence[tuple[int, str]] = ()) -> Element:
        """`marks` are slots to point at, each with its few letters."""
        above, below = (
            _piled([*self._given, self._unserved]),
            _piled(self._drawn or [[0] * len(self._demand)]),
        )
        plot = Plot(self._axis, _HEIGHT, above[-1], below[-1], self._demand)
        for n, layer in enumerate(self._layers):
            plot.band(above[n], above[n + 1], layer.colour, layer.label)
            drawing = f"{layer.label} {'charges' if layer.stores else 'takes'}"
            plot.band(below[n + 1], below[n], f"{layer.colour} drawn", drawing)
            under = [
                min(top or 0, demand or 0) for top, demand in zip(above[n + 1], self._demand, strict=True)
            ]
            _label(plot, above[n], under, layer.label)
            _label(plot, below[n + 1], below[n], drawing)
        plot.band(above[-2], above[-1], "shed", "not served")
        _label(plot, above[-2], above[-1], "not served")
        plot.line(self._demand, "demand", "demand")
        plot.tips(
            "\n".join(f"{what}: {text}" for what, text in row.items() if text != "0") for row in self._rows()
        )
        for slot, text in marks:
            plot.front.append(plot.upright(slot, "mark", top=4))
            plot.word(text, slot, -4, "label")
        if self._axis.now is not None:
            plot.word("now", self._axis.now, -6, "label")
        legend = [key("demand", "demand"), *(key(layer.colour, layer.label) for layer in self._layers)]
        if any(self._unserved):
            legend.append(key("shed", "not served"))
        if any(below[-1]):
            legend.append(tag("span", "Output above the demand goes to what hangs below zero.", class_="key"))
        return plot.draw(name, f"{title}, in {self._dispatch.unit.name}", self._description(), legend)

    def figures(self, name: str) -> Element:
        rows, summary = self._rows(), f"Table of output, in {self._dispatch.unit.name}"
        listing = table(list(rows[0]), (list(row.values()) for row in rows))
        return disclosure(name, summary, scroller(name, summary, listing))

    def _steps(self, watts: Sequence[int | None]) -> Values:
        return self._axis.means([None if w is None else w / self._dispatch.unit.watts for w in watts])

    def _rows(self) -> list[dict[str, str]]:
        """The headings that are ours end in a space, which no plant's name does."""
        columns = {"Demand ": self._demand} | {
            layer.label: [(up or 0) + (down or 0) for up, down in zip(given, drawn, strict=True)]
            for layer, given, drawn in zip(self._layers, self._given, self._drawn, strict=True)
        }
        if any(self._unserved):
            columns["Not served "] = self._unserved
        return [
            {"From ": clock(self._dispatch.grid, slot)}
            | {
                what: "" if self._demand[n] is None else rounded(values[n] or 0)
                for what, values in columns.items()
            }
            for n, slot in enumerate(self._axis.steps)
        ]

    def _description(self) -> str:
        dispatch = self._dispatch
        peak = max(range(len(dispatch.moments)), key=lambda slot: dispatch.moments[slot].demand_w or 0)
        watts = dispatch.unit.power(dispatch.moments[peak].demand_w or 0)
        return f"Demand peaks at {watts} {at(dispatch.grid, peak)}. The table of output has the same facts."


def _piled(layers: Sequence[Values]) -> list[Values]:
    """The edges between the layers, from zero."""
    edges: list[Values] = [[0.0] * len(layers[0])]
    for layer in layers:
        edges.append([(edge or 0) + (value or 0) for edge, value in zip(edges[-1], layer, strict=True)])
    return edges


def _label(plot: Plot, bottom: Values, top: Values, text: str) -> None:
    """In the band itself, amid each stretch with room, so that reading it does not rest on colour."""
    lows, highs = ([plot.y(value or 0) for value in edge] for edge in (bottom, top))
    width = math.ceil(len(lows) * len(text) / _LETTERS_ACROSS)
    room = {n: (min(lows[n : n + width]), max(highs[n : n + width])) for n in range(len(lows) - width + 1)}
    stretches = runs(n for n, (low, high) in room.items() if low - high >= _LABEL_HEIGHT)
    taken: list[int] = []
    for stretch in sorted(stretches, key=len, reverse=True)[:_MOST_LABELS]:
        first = stretch[len(stretch) // 2]
        if all(abs(first - other) > 2 * width for other in taken):
            taken.append(first)
            plot.word(text, (first + width / 2) * plot.axis.stride, sum(room[first]) / 2, "label inside")
