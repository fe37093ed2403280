"""A small grid in the simulator, for scripted scenarios. Every promise is checked as it runs."""

from random import Random

from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.grid.model import Area, Generator, Grid, Line
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.faults import FaultyWorld

HOP_S = 0.01
LEASE_S = 16.0  # so that a beat is a second


def grid_of(*rows, **keys):
    """Each row is a generator's area and cost, as "A 5", and perhaps its line. They are g1, g2 and so on."""
    generators = tuple(
        Generator(f"g{n}", area, *line, costs=Costs((int(cost) * SCALE,)))
        for n, (area, cost, *line) in enumerate(map(str.split, rows), 1)
    )
    areas = tuple(map(Area, sorted({g.area for g in generators})))
    lines = tuple(map(Line, sorted({g.line for g in generators if g.line})))
    return Grid("scene", areas, lines, generators, **keys)


class Staged:
    """What a scenario adds to a faulty world."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.latency_s, self.through_codec = (HOP_S, HOP_S), False
        self.plants.command_s = (HOP_S, HOP_S)
        self.notices, self.sent = [], []

    def begin(self, *hosts):
        """Start these agents, or all, and let them agree."""
        hosts = hosts or self.hosts
        for host in hosts:
            self.start(host)
        self.within(20, lambda: all(host.adopted for host in hosts))
        self.run(0.2)
        return self.hosts

    def act(self, host, node, output):
        self.notices += [f"{host}: {notice.text}" for notice in output.notices]
        self.sent += [(host, message) for _, message in output.sends]
        super().act(host, node, output)

    def within(self, seconds, condition):
        """Returns how long it took."""
        start = self.now
        assert self.run(seconds, until=condition), f"not within {seconds} s; {self.running} run"
        return self.now - start

    def throughout(self, seconds, condition):
        start = self.now
        assert not self.run(seconds, until=lambda: not condition()), f"only for {self.now - start:.2f} s"

    def comes_to(self, names, seconds):
        return self.within(seconds, lambda: self.running == names)

    def stays(self, names, seconds):
        self.throughout(seconds, lambda: self.running == names)

    def set_cost(self, host, cost):
        self.reload(host, Costs((cost * SCALE,)))

    @property
    def running(self):
        return " ".join(host.name for host in self.hosts if host.plant)

    def said(self, text):
        return sum(text in notice for notice in self.notices)

    def count(self, kind, sender=None):
        return sum(message.kind == kind and sender in (None, host) for host, message in self.sent)


class Scene(Staged, FaultyWorld):
    def __init__(self, grid, **settings):
        super().__init__(grid, Settings(**settings), Random(0))
