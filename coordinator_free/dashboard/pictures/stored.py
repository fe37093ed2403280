"""The energy in storage, with its limits where the grid file gives them."""

from xml.etree.ElementTree import Element

from coordinator_free.dashboard.pictures.layers import Layer
from coordinator_free.dashboard.pictures.plot import Plot, key
from coordinator_free.dashboard.pictures.time_axis import TimeAxis
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.plant import Storage
from coordinator_free.grid.units import rounded


def draw_stored(
    dispatch: Dispatch, axis: TimeAxis, layers: list[Layer], name: str = "stored"
) -> Element | None:
    layers = [layer for layer in layers if layer.stores]
    if not layers:
        return None
    watts = dispatch.unit.watts
    curves = [
        axis.means(
            [
                None if None in slot else sum(filter(None, slot)) / watts
                for slot in zip(*map(dispatch.stored_wh, layer.ranks), strict=True)
            ]
        )
        for layer in layers
    ]
    stores = [_storage(dispatch, layer) for layer in layers]
    limits = [stores[0].min_wh / watts, stores[0].max_wh / watts] if len(stores) == 1 and stores[0] else []
    plot = Plot(axis, 110, limits, *curves)
    legend, ranges = [], []
    for layer, curve, storage in zip(layers, curves, stores, strict=True):
        plot.slope(curve, layer.colour, layer.label, storage.initial_wh / watts if storage else None)
        legend.append(key(layer.colour, layer.label))
        if known := [value for value in curve if value is not None]:
            ranges.append(f"{layer.label} holds {rounded(min(known))} to {rounded(max(known))}.")
    for limit in limits:
        plot.line([limit] * len(axis.steps), "limit", "limit")
    if limits:
        legend.append(key("limit", f"limits, {' and '.join(map(rounded, limits))}"))
    plot.tips(
        "\n".join(
            f"{layer.label}: {rounded(v)}" for layer, v in zip(layers, step, strict=True) if v is not None
        )
        for step in zip(*curves, strict=True)
    )
    return plot.draw(name, f"Stored energy, in {dispatch.unit.name}h", " ".join(ranges), legend)


def _storage(dispatch: Dispatch, layer: Layer) -> Storage | None:
    """The layer's plants as one."""
    costs = (dispatch.grid.generators[rank].costs for rank in layer.ranks)
    known = [c.plant.storage for c in costs if c and c.plant and c.plant.storage]
    if len(known) < len(layer.ranks):
        return None
    return Storage(
        sum(s.max_wh for s in known), sum(s.min_wh for s in known), sum(s.initial_wh for s in known)
    )
