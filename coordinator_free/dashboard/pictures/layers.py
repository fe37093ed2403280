"""Which plants share a colour: none on a site, and on a large grid those of like cost."""

from itertools import pairwise
from typing import NamedTuple

from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.units import rounded
from coordinator_free.wording import counted

_COLOURS = 10  # c0 and on, in the style sheet
_BANDS = 7  # q0 and on, from cheap to dear


class Layer(NamedTuple):
    label: str
    colour: str
    ranks: list[int]
    stores: bool = False


def layers_of(dispatch: Dispatch) -> list[Layer]:
    """From the bottom of the stack: the steadiest first, and storage last."""
    used = [rank for rank, rows in dispatch.plants.items() if any(c.watts for c in rows.values())]
    if len(used) > _COLOURS:
        return _by_cost(dispatch, used)

    def order(rank: int) -> tuple[bool, int]:
        return rank in dispatch.stores, -sum(choice.watts > 0 for choice in dispatch.plants[rank].values())

    # By rank where they suffice, so that a live plant keeps its colour and place from plan to plan.
    few = len(dispatch.grid.generators) <= _COLOURS
    ranks = sorted(used, key=(lambda rank: order(rank)[0]) if dispatch.grid.rolling else order)
    return [
        Layer(dispatch.name(rank), f"c{rank if few else used.index(rank)}", [rank], rank in dispatch.stores)
        for rank in ranks
    ]


def _by_cost(dispatch: Dispatch, used: list[int]) -> list[Layer]:
    """Bands of about equal energy, by what a plant's energy cost in this schedule."""
    unit, stores = dispatch.unit, [rank for rank in used if rank in dispatch.stores]
    totals = {rank: dispatch.totals(rank) for rank in used if rank not in stores}
    energy = {rank: t.given_wh or t.drawn_wh for rank, t in totals.items()}
    price = {rank: rounded(unit.per_energy(t.cost / energy[rank] * 1e6)) for rank, t in totals.items()}
    ranks = sorted(totals, key=lambda rank: totals[rank].cost / energy[rank])
    bands: list[list[int]] = [ranks[:1]] if ranks else []
    left, held = sum(energy.values()), 0.0
    for before, rank in pairwise(ranks):
        held += energy[before]
        if price[before] != price[rank] and held >= left / (_BANDS - len(bands) + 1):
            bands.append([])
            left, held = left - held, 0
        bands[-1].append(rank)

    def names(members: list[int]) -> str:
        return dispatch.name(members[0]) if len(members) == 1 else counted(len(members), "plant")

    layers = [
        Layer(
            f"{names(band)} at {' to '.join(dict.fromkeys(ends))} a {unit.name}h",
            f"q{number * (_BANDS - 1) // max(1, len(bands) - 1)}",
            band,
        )
        for number, band in enumerate(bands)
        for ends in [(price[band[0]], price[band[-1]])]
    ]
    return [*layers, Layer(f"storage ({names(stores)})", "c0", stores, True)] if stores else layers
