"""Power, energy and prices in the unit that suits a grid's size. JSON and CSV stay in MW."""

import math
from typing import NamedTuple

from coordinator_free.grid.costs import SCALE, as_text
from coordinator_free.grid.model import Grid

_KW_BELOW_W = 2 * SCALE


class Unit(NamedTuple):
    name: str
    watts: int

    def figure(self, watts: float) -> str:
        """Of watts or watt-hours, with no unit."""
        return rounded(watts / self.watts)

    def exact(self, watts: int) -> str:
        return as_text(watts * SCALE // self.watts)

    def to_the_watt(self, watts: float) -> str:
        """For a message in which a small difference is the point."""
        return f"{self.exact(round(watts))} {self.name}"

    def closely(self, watts: float) -> str:
        return f"{rounded(watts / self.watts, digits=5)} {self.name}"

    def power(self, watts: float) -> str:
        return f"{self.figure(watts)} {self.name}"

    def energy(self, watt_hours: float) -> str:
        return f"{self.power(watt_hours)}h"

    def per_energy(self, millionths_per_mwh: float) -> float:
        return millionths_per_mwh / SCALE * self.watts / SCALE

    def price(self, millionths_per_mwh: float) -> str:
        return f"{rounded(self.per_energy(millionths_per_mwh))} a {self.name}h"


KW, MW = Unit("kW", 1000), Unit("MW", SCALE)


def unit_of(grid: Grid) -> Unit:
    """By the peak demand, which is public, so that every view of one grid agrees."""
    demands = (*(area.demand_w for area in grid.areas), *(bus.demand_w for bus in grid.buses))
    return unit_for(sum(max(map(abs, demand), default=0) for demand in demands))


def unit_for(size_w: float) -> Unit:
    """For something of this size, in watts or watt-hours."""
    return KW if 0 < size_w < _KW_BELOW_W else MW


def exact_power(grid: Grid, watts: float) -> str:
    """For a fault in a schedule. Only a timed grid can be written in kW."""
    return (unit_of(grid) if grid.timed else MW).to_the_watt(watts)


def rounded(figure: float, digits: int = 3) -> str:
    """To so many significant digits, or to a whole number if that has more."""
    places = digits - 1 - math.floor(math.log10(abs(figure))) if figure else 0
    text = f"{figure:z,.{min(4, max(0, places))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(millionths: float) -> str:
    """To the cent, or to three significant digits where cents would hide it."""
    figure = millionths / SCALE
    return rounded(figure) if 0 < abs(figure) < 1 else f"{figure:z,.2f}"


def duration(seconds: float) -> str:
    """Such as "45 s", "12 min" or "3.5 h"."""
    for name, length, below in (("s", 1, 120), ("min", 60, 3600), ("h", 3600, 100 * 3600)):
        if abs(seconds) < below:
            return f"{rounded(seconds / length) if name == 'h' else round(seconds / length)} {name}"
    return f"{rounded(seconds / 86400)} days"
