"""Who may be holding what, worked out from the answers to a roll call.

Every proposal lists all that anyone may hold before it and after it, and nothing of it is taken until all
its members, a majority, have stored it. So the newest proposal that any later majority has stored says all
that the silent may hold. formal/commit.pml checks this argument.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from coordinator_free.protocol.holding import Holdings, places
from coordinator_free.protocol.messages.agreement import UNSEEN, Answer, Claim, Proposal
from coordinator_free.protocol.messages.base import bits_of, includes


@dataclass(frozen=True)
class Census:
    size: int  # of the grid, in generators
    ballot: int
    answers: Mapping[int, Answer]
    known: Proposal | None  # the convener's own newest

    @cached_property
    def latest(self) -> Proposal | None:
        proposals = (self.known, *(answer.proposal for answer in self.answers.values()))
        return max(filter(None, proposals), key=lambda proposal: proposal.ballot, default=None)

    # Lost journals

    @cached_property
    def forgetful(self) -> set[int]:
        """Those whose journal is not the one on record, or replaced it and has yet to see a commit."""
        if (latest := self.latest) is None:
            return set()
        return {
            rank
            for rank, answer in self.answers.items()
            if latest.identity(rank) not in (UNSEEN, answer.identity)
            or (includes(latest.untrusted, rank) and not answer.adopted)
        }

    @property
    def quorate(self) -> bool:
        """A lost journal cannot speak for the past. With everyone present, nobody needs to."""
        return len(self.answers) == self.size or len(self.answers) - len(self.forgetful) > self.size // 2

    @property
    def journals(self) -> str:
        """The next proposal's record of identities."""
        answers, latest = self.answers, self.latest
        return "".join(
            answers[rank].identity if rank in answers else latest.identity(rank) if latest else UNSEEN
            for rank in range(self.size)
        )

    @property
    def untrusted(self) -> int:
        absent = self.latest.untrusted & ~bits_of(self.answers) if self.latest else 0
        return absent | bits_of(self.forgetful)

    # The fate of the latest proposal

    @cached_property
    def _committed(self) -> bool:
        latest = self.latest
        return latest is not None and any(answer.adopted == latest.ballot for answer in self.answers.values())

    @cached_property
    def _abandoned(self) -> bool:
        """Whether a member of the latest proposal has moved on without storing it."""
        if (latest := self.latest) is None or self._committed:  # then a twin confirmed in that one's place
            return False
        return any(
            includes(latest.members, rank) and answer.accepted < latest.ballot and rank not in self.forgetful
            for rank, answer in self.answers.items()
        )

    @property
    def version(self) -> int:
        if self.latest is None:
            return 1
        return self.latest.version if self._abandoned else self.latest.version + 1

    @cached_property
    def claims(self) -> list[Claim]:
        """Of a proposal that may or may not have been committed, both the before and the after count.

        What was held before its window began counts in any case.
        """
        if (latest := self.latest) is None:
            return []
        before = (each for each in latest.before if not self._committed or each.slot < latest.origin)
        holdings = (*before, *(() if self._abandoned else latest.on))
        claims = (*latest.kept, *(Claim(holding, latest.ballot) for holding in holdings))
        return list({claim.holding.place: claim for claim in claims}.values())

    def sort_out(
        self, void: Callable[[Claim], bool], unable: Collection[int], oldest_slot: int = 0
    ) -> tuple[Holdings, tuple[Claim, ...]]:
        """A proposal's `before` and `kept`. Members that are `unable` to change keep what they hold.

        A member's holding that no claim covers was evicted or lapsed. It is left out of `before`, which
        tells that member to release it.
        """
        reported = places(holding for answer in self.answers.values() for holding in answer.held)
        before, kept = [], {}
        for claim in self.claims:
            if (holding := claim.holding).slot < oldest_slot:
                continue
            if holding.rank not in self.answers:
                if not void(claim):
                    kept[holding.place] = claim
            elif holding.place in reported or holding.rank in self.forgetful:
                if holding.rank in unable:
                    kept[holding.place] = Claim(holding, self.ballot)
                else:
                    before.append(holding)
        for rank, answer in self.answers.items():
            if rank in unable:
                kept.update((holding.place, Claim(holding, self.ballot)) for holding in answer.held)
        return tuple(sorted(before)), tuple(sorted(kept.values()))
