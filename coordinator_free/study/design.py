"""What is varied, and which panel of Fig. 5 shows it. The panels follow the figure's caption."""

from typing import Literal, NamedTuple

Method = Literal["protocol", "greedy", "area-greedy"]
METHODS: tuple[Method, ...] = ("protocol", "greedy", "area-greedy")

AREAS = 30
_LINES = (10, 20, 30, 45, 60, 90)
_GENERATORS_PER_AREA = (2, 3, 4, 5, 6, 7, 8)


class Point(NamedTuple):
    generators_per_area: int
    lines: int  # in the whole grid


class Panel(NamedTuple):
    letter: str
    measure: Literal["served_percent", "cost_per_area"]
    varies: Literal["lines", "generators_per_area"]
    fixed: int  # the value of the other

    @property
    def points(self) -> list[Point]:
        if self.varies == "lines":
            return [Point(self.fixed, lines) for lines in _LINES]
        return [Point(count, self.fixed) for count in _GENERATORS_PER_AREA]


PANELS = (
    Panel("a", "served_percent", "lines", 2),
    Panel("b", "served_percent", "lines", 4),
    Panel("c", "served_percent", "generators_per_area", 30),
    Panel("d", "served_percent", "generators_per_area", 45),
    Panel("e", "cost_per_area", "lines", 4),
    Panel("f", "cost_per_area", "lines", 8),
    Panel("g", "cost_per_area", "generators_per_area", 30),
    Panel("h", "cost_per_area", "generators_per_area", 45),
)

POINTS = tuple(sorted({point for panel in PANELS for point in panel.points}))
