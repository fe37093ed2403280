"""A grid's searches with no agreement around them, so that a test sets every fact of every ballot."""

import math

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.context import Context, Output
from coordinator_free.protocol.search.interface import Mandate, Own
from coordinator_free.protocol.search.session import Session
from coordinator_free.protocol.settings import Settings


class Searchers:
    def __init__(self, grid, search, random):
        self.ground, self.random = GroundSet(grid), random
        ranks = range(len(grid.generators))
        self.contexts = [Context(self.ground, rank, "", Settings(search), Journal()) for rank in ranks]
        self.memories = [{} for _ in ranks]
        self.ballot = 0
        self.delivered = []  # in the last search: (recipient, message)

    def search(self, costs, convener, kept=(), in_force=(), origin=0, most_deliveries=math.inf):
        """Among the ranks in `costs`, in a random order of delivery. Returns the Lead."""
        self.ballot += 1
        self.delivered = []
        sessions = {
            rank: Session(
                self.contexts[rank], self.ballot, convener, Own(own, (), origin), self.memories[rank]
            )
            for rank, own in {convener: self.ground.grid.generators[convener].costs, **costs}.items()
        }
        told = {rank: sessions[rank].disclosure for rank in costs}
        lead = sessions[convener].lead(Mandate(self.ground, told, tuple(kept), tuple(in_force), 60, 0.01))
        under_way = self._step(convener, sessions[convener])
        while under_way and len(self.delivered) < most_deliveries:
            sender, rank, message = under_way.pop(self.random.randrange(len(under_way)))
            if rank in sessions:
                self.delivered.append((rank, message))
                sessions[rank].receive(sender, message)
                under_way += self._step(rank, sessions[rank])
        return lead

    def _step(self, rank, session):
        context = self.contexts[rank]
        session.advance()
        while context.to_self:
            session.receive(rank, context.to_self.popleft())
            session.advance()
        sends, context.output = context.output.sends, Output()
        return [(rank, to, message) for address, message in sends for to in self._readers(rank, address)]

    def _readers(self, sender, address):
        if address.channel == "all":
            return [rank for rank in range(len(self.contexts)) if rank != sender]
        groups = {"line": self.ground.on_line, "area": self.ground.in_area}
        return groups[address.channel][address.target] if address.channel in groups else [address.target]
