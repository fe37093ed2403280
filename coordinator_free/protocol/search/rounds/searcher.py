"""One bidder's part in the `rounds` search: its messages, and the credit that they carry."""

from collections.abc import Callable
from functools import partial

from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.messages.codec import Address
from coordinator_free.protocol.messages.search import (
    Credit,
    Flip,
    ForLine,
    InRound,
    Offers,
    Path,
    Prices,
    Quote,
    Repair,
)
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import Purse, RoundBased
from coordinator_free.protocol.search.rounds.phase1_room import Revision, Room
from coordinator_free.protocol.search.rounds.phase2_batches import LineSpeaker
from coordinator_free.protocol.search.rounds.phase2_offers import Bidder
from coordinator_free.protocol.search.rounds.phase2_prices import AreaSpeaker, PricesByLine
from coordinator_free.protocol.search.rounds.repair import Memory
from coordinator_free.protocol.search.rounds.speakers import Speakers

Draft = tuple[int, Callable[..., InRound]]  # a recipient, and a message that lacks its stamp and credit


class RoundsSearcher(RoundBased):
    def __init__(self, roster: Roster, speakers: Speakers, memory: Memory, repair: Repair) -> None:
        super().__init__(roster)
        ground, rank = roster.ground, roster.seat.rank
        self._rank, self._speakers = rank, speakers
        self._room = Room(roster, repair.on)
        self._purse = Purse()
        members = roster.in_area(ground.area_of[rank])
        bids_for = {member for member in members if speakers.bidder_for(member) == rank}
        lines = {ground.line_of[member] for member in bids_for}
        self._crowded = {line: by for line in sorted(lines) if (by := speakers.of_line(line)) is not None}
        self._unquoted = {member for member in bids_for - {rank} if includes(repair.changed, member)}

        self._bidder: Bidder = memory.bidder
        self._bidder.begin(roster, self._room, sorted(bids_for - self._unquoted - {rank}), lines)
        self._bidder.learn(rank, memory.costs)
        self._speaker: AreaSpeaker | None = None
        self._other_bidders: set[int] = set()
        if speakers.of_area(rank) == rank:
            self._speaker, self._other_bidders = memory.speaker, set(members) - bids_for
            self._speaker.begin(roster, self._room, ground.area_of[rank])
        self._open_round(Revision(roster, self._room, repair.spent, repair.outdated, repair.retied))

    def _open_round(self, revision: Revision) -> None:
        self._purse.credit += 1
        self._opening = True
        self._awaited = set(self._other_bidders)  # for their opening offers
        self._to_answer = set(self._crowded)
        self._lines = {
            line: LineSpeaker(self._speakers.bidders_on(line))
            for line, speaker in self._crowded.items()
            if speaker == self._rank
        }
        self._bidder.revise(revision)
        if self._speaker:
            self._speaker.revise(revision)

    def handle(self, sender: int, message: InRound) -> None:
        ground = self.roster.ground
        if isinstance(message, Prices):
            self._purse.credit += message.credit
            for holder, price in message.paths:
                self._bidder.on_price(holder, price)
            if message.batch_for in self._crowded:
                self._to_answer.add(message.batch_for)
        elif isinstance(message, ForLine) and message.line in self._lines:
            self._lines[message.line].on_prices(sender, message)
        elif isinstance(message, Offers) and self._speaker:
            self._purse.credit += message.credit
            self._speaker.on_offers(sender, message.paths)
            if message.opening:
                self._awaited.discard(sender)
        elif isinstance(message, Quote) and sender in self._unquoted:
            self._unquoted.remove(sender)
            self._bidder.learn(sender, {e: cost for e, cost in message.costs if ground.owner(e) == sender})
        elif isinstance(message, Flip) and sender == self.roster.convener:
            self._room.flip(message.on, message.sinks)
            self.next_round()
            self._open_round(Revision(self.roster, self._room, message.sinks))

    def flush(self) -> None:
        """A speaker waits for all opening offers, which saves prices that would fall again at once."""
        if self._purse.credit and not self._unquoted and not self._awaited:
            drafts = self._drafts() or [(self.roster.convener, Credit)]
            credit = self._purse.split(len(drafts))
            for recipient, draft in drafts:
                self.roster.channel.send(recipient, draft(**self.stamp(), credit=credit))
        for line, speaker in self._lines.items():
            if speaker.is_due:
                self._pass_on(line, speaker)

    def _drafts(self) -> list[Draft]:
        opening, self._opening = self._opening, False
        if opening:
            self._bidder.open_round()
        offers = self._bidder.take_offers()
        if self._speaker is None:
            offering = self._speakers.of_area(self._rank), partial(Offers, opening=opening, paths=offers)
            return self._price_drafts({}) + ([offering] if offers or opening else [])
        self._speaker.on_offers(self._rank, offers)
        prices, paying = self._speaker.take_news()
        homing = self.roster.convener, partial(Credit, paths=tuple(paying))
        return self._price_drafts(prices) + ([homing] if paying else [])

    def _price_drafts(self, prices: PricesByLine) -> list[Draft]:
        drafts: list[Draft] = []
        direct: dict[int, list[tuple[int, Path]]] = {}
        for line in sorted({*prices, *self._to_answer}):
            batch = prices.get(line, [])
            if (speaker := self._speakers.of_line(line)) is None:
                for bidder in self._speakers.bidders_on(line):
                    direct.setdefault(bidder, []).extend(batch)
            else:
                answers = line in self._to_answer
                drafts.append((speaker, partial(ForLine, line=line, answers=answers, paths=tuple(batch))))
        self._to_answer.clear()
        direct.pop(self._rank, None)  # no shortest path passes through a demand twice
        return drafts + [(bidder, partial(Prices, paths=tuple(batch))) for bidder, batch in direct.items()]

    def _pass_on(self, line: int, speaker: LineSpeaker) -> None:
        roster = self.roster
        if batch := speaker.take_batch():
            credit = speaker.purse.split(len(speaker.bidders))
            prices = Prices(**self.stamp(), credit=credit, paths=batch, batch_for=line)
            roster.tell(speaker.bidders, prices, Address("line", line))
        else:
            roster.channel.send(roster.convener, Credit(**self.stamp(), credit=speaker.purse.split(1)))
