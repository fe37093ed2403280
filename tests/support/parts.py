"""A lone agent in each part of a ballot, as its convener or as a member."""

import math

import pytest

from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import Commit, Refusal
from tests.support.lone import Lone, M, proposal


def settled(size=3, **settings):
    others = range(1, size)
    lone = Lone(size, **settings).convene(*others).commit(*others)
    lone.take("call")
    return lone


def searching(size=3):
    lone = Lone(size)
    lone.solving = False
    lone.convene(*range(1, size)).answers(*range(1, size))
    lone.take("call")
    return lone


def refuse(lone, rank, promised, led=False, ballot=None):
    lone.hear(rank, Refusal(ballot=ballot or lone.ballot, promised=promised, led=led))


def following(size=3, rank=1, **settings):
    lone = Lone(size, rank, **settings)
    lone.call(0, M)
    lone.beat(0, M)
    lone.sent.clear()
    return lone


def adopted(**settings):
    lone = following(**settings)
    lone.hear(0, proposal(on=(Holding(1, 0, 5),)))
    lone.hear(0, Commit(ballot=M))
    lone.sent.clear()
    return lone


def convenes_after(lone):
    start = lone.now
    while not lone.last("call") and lone.node.deadline < math.inf:
        lone.run(lone.node.deadline - lone.now)
    return pytest.approx(lone.now - start, abs=0.001) if lone.last("call") else None
