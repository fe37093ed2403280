"""One member's part in the `rounds` search: its messages, and the credit that they carry."""

from coordinator_free.protocol.messages.codec import Address
from coordinator_free.protocol.messages.search import Credit, Flip, InRound, Offers, Prices
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import Purse, RoundBased
from coordinator_free.protocol.search.rounds.phase1_room import Room, opens
from coordinator_free.protocol.search.rounds.phase2_offers import Bidder
from coordinator_free.protocol.search.rounds.phase2_prices import Speaker


class RoundsSearcher(RoundBased):
    def __init__(self, roster: Roster, costs: dict[int, int]) -> None:
        super().__init__(roster)
        self._rank = roster.seat.rank
        self._area = roster.ground.area_of[self._rank]
        self._speaker_rank = roster.in_area(self._area)[0]
        self._room = Room(roster)
        self._bidder = Bidder(roster.ground, costs, self._room)
        self._speaker = Speaker(roster, self._area, self._room) if self._speaker_rank == self._rank else None
        self._bidder_purse, self._speaker_purse = Purse(), Purse()
        self._open_round()

    def _open_round(self) -> None:
        self._opening = opens(self.roster.ground, self._rank, self.round)
        if self._opening:
            self._bidder_purse.credit += 1
            self._bidder.open_round()
        if self._speaker:
            self._speaker_purse.credit += 1
            self._speaker.open_round(self.round)

    def handle(self, sender: int, message: InRound) -> None:
        if isinstance(message, Prices):
            self._bidder_purse.credit += message.credit
            for holder, price in message.paths:
                self._bidder.on_price(holder, price)
        elif isinstance(message, Offers) and self._speaker:
            self._speaker_purse.credit += message.credit
            self._speaker.on_offers(sender, message)
        elif isinstance(message, Flip):
            self._on_flip(message)

    def _on_flip(self, flip: Flip) -> None:
        ground, spent = self.roster.ground, set(flip.sinks)
        on_in_area = [element for element in flip.on if ground.area_of[ground.owner(element)] == self._area]
        self._room.fill(flip.sinks)
        self._bidder.on_flip(on_in_area, spent)
        if self._speaker:
            self._speaker.on_flip(on_in_area, spent)
        self.next_round()
        self._open_round()

    def flush(self) -> None:
        if self._bidder_purse.credit:
            self._send_offers()
        if self._speaker and self._speaker_purse.credit and not self._speaker.awaited:
            self._send_prices(self._speaker)

    def _send_offers(self) -> None:
        seat, credit, paths = self.roster.seat, self._bidder_purse.split(1), self._bidder.take_offers()
        if not (paths or self._opening or self._speaker):
            seat.channel.send(self.roster.convener, Credit(**self.stamp(), credit=credit))
            return
        offers = Offers(**self.stamp(), credit=credit, opening=self._opening, paths=paths)
        self._opening = False
        if self._speaker:
            self.handle(self._rank, offers)
        else:
            seat.channel.send(self._speaker_rank, offers)

    def _send_prices(self, speaker: Speaker) -> None:
        roster = self.roster
        prices, paths = speaker.take_news()
        goes_home = bool(paths) or not prices
        credit = self._speaker_purse.split(goes_home + sum(len(roster.on_line(line)) for line in prices))
        for line, batch in prices.items():
            roster.channel.publish(
                Address("line", line), Prices(**self.stamp(), credit=credit, paths=tuple(batch))
            )
        if goes_home:
            roster.channel.send(roster.convener, Credit(**self.stamp(), credit=credit, paths=tuple(paths)))
