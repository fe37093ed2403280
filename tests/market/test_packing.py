"""A large schedule's holdings travel and are stored packed."""

import json

import pytest

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol import packing
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import Proposal
from coordinator_free.protocol.messages.codec import BadMessage, decode, encode
from coordinator_free.protocol.packing import Packed, holdings_of, packed
from tests.support.general_grids import grid_of
from tests.support.scene import Scene
from tests.support.timed_grids import site

GROUND = GroundSet(site([5] * 48, *({"name": f"g{n}", "max_mw": 1} for n in range(60))))
HOLDINGS = tuple(
    Holding(rank, slot, 10**19 + slot, ((0, rank * slot),), rank, slot or None, slot == 3)
    for rank in range(60)
    for slot in range(48)
)


def proposal(holdings=HOLDINGS):
    return Proposal(ballot=1, version=1, members=1, on=packed(holdings), before=holdings[:2], kept=())


def test_holdings_come_back_whole_from_a_message_and_from_a_journal():
    sent = decode(GROUND, "all", encode(GROUND, "x", proposal())).body
    stored = Journal.model_validate_json(Journal(accepted=sent).model_dump_json(by_alias=True)).accepted
    assert isinstance(stored.on, Packed) and tuple(stored.on) == HOLDINGS and stored.before == HOLDINGS[:2]
    assert holdings_of(7, stored.on) == holdings_of(7, HOLDINGS) != ()


def test_damaged_or_foreign_rows_are_refused():
    message = json.loads(encode(GROUND, "x", proposal()))
    message["body"]["on"]["rows"]["3"] = "AAAA"
    strays = (Holding(60, 0, 0), Holding(0, 48, 0), Holding(0, 0, 0, ((1, 5),)))
    foreign = [encode(GROUND, "x", proposal((*HOLDINGS[1:], stray))) for stray in strays]
    for payload in (json.dumps(message).encode(), *foreign):
        with pytest.raises(BadMessage):
            decode(GROUND, "all", payload)


def test_agents_replan_from_a_packed_schedule(monkeypatch):
    monkeypatch.setattr(packing, "MOST_UNPACKED", 0)
    plants = ({"name": f"g{n}", "area": "A", "max_mw": 4, "cost_per_mw": n} for n in (1, 2, 3))
    scene = Scene(grid_of(areas=[{"name": "A", "demand_mw": 6}], generators=list(plants)), search="market")
    scene.through_codec = True
    first, _, last = scene.begin()
    scene.comes_to("g1 g2", 5)
    scene.reload(last, first.costs)
    scene.comes_to("g1 g3", 20)
    assert isinstance(last.journal.accepted.before, Packed)
