"""One chart over time, in SVG: its frame, and the bands, lines and words that go in it.

Shapes are drawn in slots by pixels, in an inner picture that stretches. Words stay outside it, unstretched.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import Content, tag
from coordinator_free.dashboard.pictures.time_axis import TimeAxis, round_step

Values = Sequence[float | None]  # one for each step of the axis

_TICK_ROOM = 20
_PIXELS_A_LEVEL = 34


class Frame:
    """The time axis, under a picture of this height."""

    def __init__(self, axis: TimeAxis, height: int) -> None:
        self.axis, self.height = axis, height
        self.behind: list[Content] = []
        self.shapes: list[Content] = []
        self.front: list[Content] = []

    def word(self, text: str, slot: float, y: float, kind: str) -> None:
        self.front.append(tag("text", text, x=self.axis.share(slot), y=round(y), class_=kind))

    def upright(self, slot: float, kind: str, top: float = 0) -> Element:
        x = self.axis.share(slot)
        return tag("line", x1=x, x2=x, y1=round(top), y2=self.height, class_=kind)

    def tips(self, texts: Iterable[str]) -> None:
        """What the pointer shows over each step."""
        width = self.axis.stride
        self.shapes += (
            tag("rect", tag("title", text), x=first, width=width, height=self.height, class_="tip")
            for first, text in zip(self.axis.steps, texts, strict=True)
        )

    def draw(self, key: str, title: str, description: str, *legend: Content) -> Element:
        axis, height = self.axis, self.height
        labels = (
            tag("text", tick.label, x=axis.share(tick.slot), y=height + 12, class_=f"tick t{number % 3}")
            for number, tick in enumerate(axis.ticks)
        )
        picture = tag(
            "svg",
            (self.upright(tick.slot, "rule") for tick in axis.ticks),
            self.behind,
            tag(
                "svg",
                self.shapes,
                viewBox=f"0 0 {axis.length} {height}",
                height=height,
                preserveAspectRatio="none",
            ),
            self._present(),
            self.front,
            labels,
            width="100%",
            height=height + _TICK_ROOM,
            role="img",
            aria_label=f"{title}. {description}",
        )
        return tag("figure", tag("figcaption", tag("h3", title), legend), picture, id=key, class_="plot")

    def _present(self) -> Iterator[Element]:
        if (now := self.axis.now) is not None:
            yield tag("rect", width=self.axis.share(now), height=self.height, class_="past")
            yield self.upright(now, "now")


class Plot(Frame):
    def __init__(self, axis: TimeAxis, height: int, *extent: Values, whole: bool = False) -> None:
        """Its scale covers 0 and all of `extent`. `whole`: the values are counts."""
        super().__init__(axis, height)
        known = [0, *(value for values in extent for value in values if value is not None)]
        low, high = min(known), max(known)
        if high - low < 1e-6:
            high = low + 1
        step = round_step(max((high - low) / (height // _PIXELS_A_LEVEL), whole))
        if step > max(high, -low):  # so that 0 is never the only level
            step = round_step(max(high, -low) / 3)
        self._low, self._high = low - (high - low) * 0.03 * (low < 0), high + (high - low) * 0.06
        places = max(0, -math.floor(math.log10(step)))
        for level in range(math.ceil(self._low / step), math.floor(self._high / step) + 1):
            y = self.y(level * step)
            rule = tag("line", x2="100%", y1=y, y2=y, class_="rule" if level else "zero")
            (self.behind if level else self.front).append(rule)
            self.front.append(tag("text", f"{level * step:z,.{places}f}", x=-6, y=y, class_="level"))

    def y(self, value: float) -> float:
        return round(self.height * (self._high - value) / (self._high - self._low), 1)

    def band(self, bottom: Values, top: Values, kind: str, name: str) -> None:
        """Over the steps in which the two differ."""
        outlines = []
        for run in _stretches(
            [None not in pair and pair[0] != pair[1] for pair in zip(bottom, top, strict=True)]
        ):
            back = self._stairs(bottom, run[::-1], -1)
            outlines.append(f"M{self._stairs(top, run, 1)}L{back}Z")
        if outlines:
            self.shapes.append(tag("path", d="".join(outlines), class_=f"area {kind}", data_name=name))

    def line(self, values: Values, kind: str, name: str) -> None:
        """Each value holds through its step."""
        path = "".join(
            f"M{self._stairs(values, run, 1)}" for run in _stretches([v is not None for v in values])
        )
        self.shapes.append(tag("path", d=path, class_=f"curve {kind}", data_name=name))

    def slope(self, values: Values, kind: str, name: str, first: float | None = None) -> None:
        """Each value is reached at its step's end."""
        points = [first, *values]
        path = "".join(
            "M" + "L".join(f"{self._x(n)} {self.y(points[n] or 0):g}" for n in run)
            for run in _stretches([value is not None for value in points])
        )
        self.shapes.append(tag("path", d=path, class_=f"curve {kind}", data_name=name))

    def _x(self, step: int) -> int:
        return min(step * self.axis.stride, self.axis.length)

    def _stairs(self, values: Values, steps: list[int], direction: int) -> str:
        moves: list[str] = []
        for y, level in groupby(steps, lambda step: self.y(values[step] or 0)):
            flat = list(level)
            begin, end = flat[0] + (direction < 0), flat[-1] + (direction > 0)
            moves.append(f"{'V' if moves else f'{self._x(begin)} '}{y:g}H{self._x(end)}")
        return "".join(moves)


def key(kind: str, text: str) -> Element:
    """One entry of a legend."""
    return tag("span", tag("span", class_=f"swatch {kind}"), text, class_="key")


def _stretches(flags: list[bool]) -> list[list[int]]:
    return [list(run) for flag, run in groupby(range(len(flags)), flags.__getitem__) if flag]
