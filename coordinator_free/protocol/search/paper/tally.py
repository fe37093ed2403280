"""The convener's part in `paper`: it supplies the synchronous rounds that the paper assumes."""

from fractions import Fraction

from coordinator_free.protocol.messages.search import Augment, Compare, Credit, InRound, Stop
from coordinator_free.protocol.search.paper.phase1_routing import areas_in_g1
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import Tally


class PaperTally(Tally):
    def __init__(self, roster: Roster) -> None:
        super().__init__(roster)
        self._open_round()

    def _open_round(self) -> None:
        self._abroad = Fraction(len(self.roster.searchers))
        if not areas_in_g1(self.roster, [choice.element for choice in self.on.values()]):
            self.finish()

    def handle(self, sender: int, message: InRound) -> None:
        if isinstance(message, Credit):
            self._abroad -= message.credit
            if self._abroad == 0:
                self.roster.channel.broadcast(Compare(**self.stamp()))
        elif isinstance(message, Augment):
            before = {choice.element for choice in self.on.values()}
            self.switch_on((choice.element, choice.cost) for choice in message.on)
            self.report([tuple(choice.element for choice in message.on if choice.element not in before)], [])
            self.next_round()
            self._open_round()
        elif isinstance(message, Stop):
            self.report([], [])
            self.finish()
