"""The marginal price of energy, beside the tariffs that change over the day."""

from statistics import fmean
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.pictures.layers import Layer
from coordinator_free.dashboard.pictures.plot import Plot, Values, key
from coordinator_free.dashboard.pictures.time_axis import TimeAxis
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.units import rounded

_MOST_TARIFFS = 3


def draw_prices(dispatch: Dispatch, axis: TimeAxis, layers: list[Layer]) -> Element | None:
    unit, prices = dispatch.unit, [moment.prices for moment in dispatch.moments]
    low, mean, high = (
        axis.means([unit.per_energy(measure(slot)) if slot else None for slot in prices])
        for measure in (min, fmean, max)
    )
    tariffs = _tariffs(dispatch, axis, layers)
    known = [value for value in mean if value is not None]
    if not known and not tariffs:
        return None
    plot, legend = Plot(axis, 110, low, high, *(values for _, values in tariffs)), []
    spread = any(slot and min(slot) != max(slot) for slot in prices)
    if known:
        legend.append(key("price", "marginal price, mean" if spread else "marginal price"))
    if spread:
        plot.band(low, high, "spread", "spread")
        legend.append(key("spread", f"cheapest to dearest {'bus' if dispatch.grid.buses else 'area'}"))
    for layer, values in tariffs:
        plot.line(values, f"{layer.colour} tariff", layer.label)
        legend.append(key(layer.colour, f"tariff of {layer.label}"))
    plot.line(mean, "price", "price")
    plot.tips(
        " to ".join(dict.fromkeys(rounded(value) for value in step if value is not None))
        for step in zip(low, high, strict=True)
    )
    description = f"It lies between {rounded(min(known))} and {rounded(max(known))}." if known else ""
    return plot.draw("prices", f"Price of a {unit.name}h", description, legend)


def _tariffs(dispatch: Dispatch, axis: TimeAxis, layers: list[Layer]) -> list[tuple[Layer, Values]]:
    tariffs: list[tuple[Layer, Values]] = []
    for layer in layers:
        costs = dispatch.grid.generators[layer.ranks[0]].costs
        if len(layer.ranks) == 1 and costs and costs.plant and len(set(costs.plant.per_mwh)) > 1:
            tariffs.append((layer, axis.means([dispatch.unit.per_energy(p) for p in costs.plant.per_mwh])))
    return tariffs[:_MOST_TARIFFS]
