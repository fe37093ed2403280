"""What energy is worth where one plant stands, by the schedule's marginal prices, in millionths a MWh."""

from collections.abc import Iterable

from coordinator_free.grid.dispatch import Dispatch


def price_at(dispatch: Dispatch, rank: int, slot: int) -> int | None:
    """At its bus or, with no network, in the dearest area that it may serve. None: there are no prices."""
    grid, generator = dispatch.grid, dispatch.grid.generators[rank]
    own = [generator.bus] if grid.buses else [generator.area] if generator.area else generator.areas
    places = [bus.name for bus in grid.buses] or [area.name for area in grid.areas]
    prices = zip(places, dispatch.moments[slot].prices, strict=False)
    return max((price for place, price in prices if not own or place in own), default=None)


def worth(dispatch: Dispatch, rank: int, slots: Iterable[int]) -> float | None:
    """The mean over these slots, weighted by what the plant gives or draws in them."""
    pairs = [
        (price, abs(dispatch.plants[rank][slot].watts))
        for slot in slots
        if (price := price_at(dispatch, rank, slot)) is not None
    ]
    watts = sum(weight for _, weight in pairs)
    return sum(price * weight for price, weight in pairs) / watts if watts else None
