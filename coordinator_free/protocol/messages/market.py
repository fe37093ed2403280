"""Messages of the `market` search. What their `data` means is in solvers/market/wire.py."""

from typing import Literal

from pydantic import ConfigDict

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.base import Count, Ranks, ranks_fit
from coordinator_free.protocol.messages.channel import InSearch


class _InMarket(InSearch):
    model_config = ConfigDict(frozen=True, ser_json_bytes="base64", val_json_bytes="base64")

    round: Count
    data: bytes


class Tender(_InMarket):
    """From the convener: prices to answer or, in the last round, the output that a generator is awarded."""

    kind: Literal["tender"] = "tender"
    asked: Ranks | None = None  # None: whoever it was sent to

    def fits(self, ground: GroundSet) -> bool:
        return ranks_fit(ground, self.asked or 0)


class Bids(_InMarket):
    """To the convener: plans and their costs or, in the last round, the cost of the award."""

    kind: Literal["bids"] = "bids"
