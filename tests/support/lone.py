"""One real agent, to which a test plays all the others. Its plant obeys and its solves end at once."""

from coordinator_free.files.input_message import read_input
from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import Answer, Beat, Call, Presence, Proposal, Pulse, Terms
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.messages.search import Disclosure
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings
from coordinator_free.solvers import gathered
from tests.rolling.plants import NOON_S
from tests.support.scene import grid_of

M = 1_000_000  # the first ballot of g1
START = 100.0  # so that no moment passes for a duration


def context_of(size=3, rank=0, lease_s=None, **settings):
    """For a test of one part."""
    ground = GroundSet(grid_of(*["A 5"] * size, lease_s=lease_s))
    return Context(ground, rank, "life", Settings(**settings), Journal(), START)


def answer(ballot, rank, **fields):
    usual = {"accepted": 0, "adopted": 0, "proposal": None, "held": (), "condition": "able"}
    usual |= {
        "identity": f"{rank:06}",
        "loyal_since": M,
        "disclosure": Disclosure(costs=Costs((9 * SCALE,))),
    }
    return Answer(ballot=ballot, **usual | fields)


def proposal(ballot=M, **fields):
    usual = {"version": ballot // M, "members": 0b111, "on": (), "before": (), "kept": ()}
    return Proposal(ballot=ballot, **usual | fields)


class Lone:
    def __init__(self, size=3, rank=0, lease_s=None, grid=None, **settings):
        grid = grid or grid_of(*["A 5"] * size, lease_s=lease_s)
        settings = Settings("gather", solvers=gathered, **{"wait_s": 0} | settings)
        self.planner = Rolling(grid, rank, read_input) if grid.rolling else None
        costs = grid.generators[rank].costs
        self.node = Node(GroundSet(grid), rank, costs, settings, Journal(), "life", self.planner)
        self.ahead_s = 0  # its host's clock
        self.terms = Terms(search="gather", lease_s=lease_s, known=0)
        self.now, self.size, self.journal = START, size, Journal()
        self.sent, self.notices, self.jobs = [], [], []
        self.setpoint = None
        self.solving = self.obeying = True
        self.do(Node.connected)

    def do(self, event=lambda node, now: None):
        self.node.read_clock(self.time_s + self.ahead_s, self.now)
        event(self.node, self.now)
        output = self.node.step(self.now)
        self.journal = output.journal or self.journal
        self.sent += [(address, message) for address, message in output.sends]
        self.notices += [notice.text for notice in output.notices]
        self.jobs += output.jobs
        self.setpoint = output.setpoint or self.setpoint
        if output.setpoint and self.obeying:
            self.do(lambda node, now: node.actuated(True, now))
        if self.jobs and self.solving:
            job = self.jobs.pop(0)
            self.do(lambda node, now: job.cancelled or node.finished(job, job.work(job), now))

    @property
    def time_s(self):
        return NOON_S + self.now - START

    def run(self, seconds):
        end = self.now + seconds
        while self.node.deadline <= end:
            self.now = max(self.now, self.node.deadline) + 1e-6
            self.do()
        self.now = max(self.now, end)

    def last(self, kind):
        return next((message for _, message in reversed(self.sent) if message.kind == kind), None)

    def take(self, kind):
        """To whom such messages have gone since the last call: ranks, or "all"."""
        taken = [to.target if to.channel == "to" else to.channel for to, m in self.sent if m.kind == kind]
        self.sent = [(address, message) for address, message in self.sent if message.kind != kind]
        return taken

    def said(self, text):
        return sum(text in notice for notice in self.notices)

    # What the others say

    def hear(self, sender, message, life="first"):
        self.do(lambda node, now: node.receive(sender, life, message, now))

    def presence(self, sender, state, life="first", **fields):
        self.hear(sender, Presence(state=state, **fields), life)

    def call(self, sender, ballot, life="first"):
        self.hear(sender, Call(ballot=ballot, terms=self.terms), life)

    def beat(self, sender, ballot, hears=None, life="first", **fields):
        usual = {"terms": self.terms, "number": 1, "stage": "search", "waiting": 0, "patience": 5}
        ranks = bits_of(range(self.size) if hears is None else hears)
        self.hear(sender, Beat(ballot=ballot, hears=ranks, **usual | fields), life)

    @property
    def ballot(self):
        return self.journal.promised

    def answers(self, *ranks, **fields):
        for rank in ranks:
            stored = {
                "accepted": self.journal.accepted_ballot,
                "adopted": self.journal.adopted,
                "clock_s": self.time_s,
            }
            self.hear(rank, answer(self.ballot, rank, **stored | fields))

    def pulses(self, *ranks, step="adopted", life="first", **fields):
        usual = {"ballot": self.ballot, "beat": None, "changed": False, "stuck": False}
        for rank in ranks:
            self.hear(rank, Pulse(step=step, **usual | fields), life)

    def convene(self, *online):
        self.do(Node.convene)
        for rank in online:
            self.presence(rank, "online")
        return self

    def commit(self, *ranks):
        self.answers(*ranks)
        self.pulses(*ranks, step="confirmed")
        assert self.journal.adopted == self.ballot
        return self

    def beats(self, count, *answering, late=0, **fields):
        """Let so many beats go out, each answered by these ranks."""
        for _ in range(count):
            before = self.last("beat")
            while (beat := self.last("beat")) is before or (before and beat.number == before.number):
                self.run(self.node.deadline - self.now)
            self.pulses(*answering, beat=max(0, beat.number - late), **fields)
