"""What the network does to each delivery."""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

from coordinator_free.simulation.host import Host

_MEAN_DELAY_S = 3


@dataclass
class Links:
    """`blame` hears whose link spoilt a delivery, or None where it is the whole network's fault."""

    random: Random = field(repr=False)
    blame: Callable[[Host | None], None] = field(repr=False)
    # Chances for each delivery
    loss: float = 0
    repeat: float = 0
    delay: float = 0
    # No will tells of any of these
    cut_off: set[Host] = field(default_factory=set)  # one side of a partition
    deaf: set[Host] = field(default_factory=set)
    mute: set[Host] = field(default_factory=set)
    slow: dict[Host, float] = field(default_factory=dict)  # by so many seconds, each way

    def isolate(self, host: Host) -> None:
        self.deaf.add(host)
        self.mute.add(host)

    def mend(self, host: Host) -> None:
        self.deaf.discard(host)
        self.mute.discard(host)
        self.slow.pop(host, None)

    def mend_all(self) -> None:
        self.loss = self.repeat = self.delay = 0
        self.cut_off, self.deaf, self.mute, self.slow = set(), set(), set(), {}

    def delays(self, sender: Host, host: Host) -> list[float]:
        """One for each copy that arrives."""
        random = self.random.random
        if sender in self.mute or host in self.deaf:
            self.blame(sender if sender in self.mute else host)
            return []
        if (sender in self.cut_off) != (host in self.cut_off) or (self.loss and random() < self.loss):
            self.blame(None)
            return []
        delay_s = 0.0
        if self.slow:
            for end in (sender, host):
                if end in self.slow:
                    self.blame(end)
                    delay_s += self.slow[end]
        delays = [delay_s, delay_s] if self.repeat and random() < self.repeat else [delay_s]
        if self.delay and random() < self.delay:
            self.blame(None)
            delays[-1] += self.random.expovariate(1 / _MEAN_DELAY_S)
        return delays
