"""One generator's site: a computer with its disk and clock, perhaps an agent running on it, and a plant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Generator
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.node import Node

Input = Callable[[Node, float], object]


@dataclass(eq=False, repr=False)
class Host:
    generator: Generator
    costs: Costs  # in its file
    ground: GroundSet  # of its file. While a grid grows, hosts differ in this and the next two
    rank: int
    peers: list["Host"]  # by rank
    journal: Journal = field(default_factory=Journal)  # on its disk
    plant: set[int] = field(default_factory=set)  # the slots for which it is physically on
    clock_origin: float = 0.0
    clock_rate: float = 1.0

    # The agent's process
    node: Node | None = None
    incarnation: str = ""
    adopted: Schedule | None = None
    connected: bool = False
    paused: bool = False
    inbox: list[tuple[Input, int]] = field(default_factory=list)  # each with the hops that led to it
    hops: int = 0
    wake_at: float = math.inf

    @property
    def name(self) -> str:
        return self.generator.name

    def __repr__(self) -> str:
        return self.name

    def clock(self, true_time: float) -> float:
        return self.clock_origin + true_time * self.clock_rate

    def true_time(self, reading: float) -> float:
        return (reading - self.clock_origin) / self.clock_rate
