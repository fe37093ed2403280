"""An observer's view that is told what a convener would say, with no broker and a clock that a test sets."""

import io
from contextlib import redirect_stdout

from coordinator_free.cli.status_text import print_status
from coordinator_free.dashboard.history import History
from coordinator_free.dashboard.live_page import LivePage
from coordinator_free.dashboard.metrics import GridMetrics
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.mail import Letter
from coordinator_free.protocol.holding import Window
from coordinator_free.protocol.messages.agreement import Claim, Proposal
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.messages.operating import Status


class Watched:
    def __init__(self, grid, time_s=0):
        self.grid, self.time_s, self.proposal = grid, time_s, None
        self.view, self.history = GridView(grid.with_costs({}), lambda: self.time_s), History()
        self.view.outage = None
        self._page = LivePage(self.view, self.history)

    def ranks(self, names):
        return bits_of(self.grid.ranks[name] for name in names.split())

    def adopt(self, schedule, kept="", origin=0, **fields):
        holdings = Window(self.view.ground, origin).holdings(schedule.choices)
        silent = [h for h in holdings if self.grid.generators[h.rank].name in kept.split()]
        number = self.proposal.version + 1 if self.proposal else 1
        self.proposal = Proposal(
            ballot=number,
            version=number,
            members=self.ranks(" ".join(self.grid.ranks)),
            on=tuple(h for h in holdings if h not in silent),
            before=(),
            kept=tuple(Claim(h, 0) for h in silent),
            **{key: getattr(schedule, key) for key in ("met", "shed", "bound", "prices", "warnings")}
            | fields,
        )
        return self.says(absent=kept)

    def says(self, absent="", sender=0, **fields):
        """Sets of generators are names with spaces between."""
        sets = {
            key: self.ranks(v)
            for key, v in fields.items()
            if key in ("left", "failed", "stuck", "waiting", "set_aside", "skewed")
        }
        usual = {
            "ballot": self.proposal.ballot if self.proposal else 1,
            "search": "gather" if self.grid.general else "rounds",
            "stage": "settled",
            "lease_s": None,
            "beat_s": 1,
            "online": self.ranks(" ".join(self.grid.ranks)) & ~self.ranks(absent),
            "waiting": 0,
            "stuck": 0,
            "reason": "",
            "schedule": self.proposal,
            "rounds": (),
        }
        return self.hear(sender, Status(**usual | fields | sets))

    def hear(self, sender, message):
        self.view.read(Letter(sender, "one", message, False), 0)
        self.history.record(self.view)
        return self

    def html(self):
        self.history.record(self.view)
        return self._page.html()

    def show(self, page):
        """With no script, which would ask a server for more."""
        html = self.html()
        page.set_content(html[: html.index("<script>")])

    def status(self):
        with redirect_stdout(io.StringIO()) as text:
            print_status(self.view)
        return text.getvalue()

    def metrics(self):
        """By name, or by name and the last label where there is one beside the grid."""
        samples = (s for family in GridMetrics(self.view, self.history).collect() for s in family.samples)
        return {
            " ".join([s.name.removeprefix("cfree_"), *list(s.labels.values())[1:][-1:]]): s.value
            for s in samples
        }
