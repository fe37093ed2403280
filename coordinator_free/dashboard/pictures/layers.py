"""Which plants share a colour: none on a site, and on a large grid those of like cost."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.units import rounded
from coordinator_free.wording import counted

_COLOURS = 10  # c0 and on, in the style sheet
_BANDS = 7  # q0 and on, from cheap to dear
_USUAL = {  # colours that readers expect, by a word in a plant's name
    "pv|solar": (3, 9),
    "battery|bess|storage": (0, 6),
    "diesel|genset|gas|coal|chp": (1, 9, 7),
    "utility|grid|mains|hydro": (4, 5),
    "wind": (8, 5),
}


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

    # A live plant keeps its colour and place from plan to plan, where there are colours for all.
    everybody = range(len(dispatch.grid.generators))
    colours = _colours(dispatch, everybody if len(everybody) <= _COLOURS else used)
    ranks = sorted(used, key=(lambda rank: order(rank)[0]) if dispatch.grid.rolling else order)
    return [
        Layer(dispatch.name(rank), f"c{colours[rank]}", [rank], rank in dispatch.stores) for rank in ranks
    ]


def _colours(dispatch: Dispatch, ranks: Sequence[int]) -> dict[int, int]:
    colours: dict[int, int] = {}
    for words, usual in _USUAL.items():
        named = (r for r in ranks if r not in colours and re.search(words, dispatch.name(r), re.IGNORECASE))
        colours |= dict(zip(named, [c for c in usual if c not in colours.values()], strict=False))
    free = (colour for colour in range(_COLOURS) if colour not in colours.values())
    return colours | dict(zip((rank for rank in ranks if rank not in colours), free, strict=False))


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
