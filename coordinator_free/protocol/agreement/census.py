"""Who may be holding what, worked out from the answers to a roll call.

Every proposal lists all that anyone may hold before it and after it, and it is committed only when all
its members, a majority, have confirmed it. So the newest proposal that any later majority has confirmed
says all that the silent may hold. formal/commit.pml checks this argument.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.protocol.messages.agreement import Answer, Claim, Proposal
from coordinator_free.protocol.messages.base import includes


@dataclass(frozen=True)
class Census:
    ground: GroundSet
    ballot: int
    answers: Mapping[int, Answer]
    known: Proposal | None  # the convener's own newest

    @cached_property
    def latest(self) -> Proposal | None:
        proposals = (self.known, *(answer.proposal for answer in self.answers.values()))
        return max(filter(None, proposals), key=lambda proposal: proposal.ballot, default=None)

    @cached_property
    def forgetful(self) -> set[int]:
        """Those who took part in a ballot from before their journal begins."""
        if (latest := self.latest) is None:
            return set()
        last_seen = {self.ground.owner(claim.choice.element): claim.since for claim in latest.kept}
        return {
            rank
            for rank, answer in self.answers.items()
            if answer.remembers_from
            > (latest.ballot if includes(latest.members, rank) else last_seen.get(rank, 2**53))
        }

    @property
    def quorate(self) -> bool:
        """A lost journal cannot speak for the past. With everyone present, nobody needs to."""
        size = len(self.ground.grid.generators)
        return len(self.answers) == size or len(self.answers) - len(self.forgetful) > size // 2

    @cached_property
    def _committed(self) -> bool:
        latest = self.latest
        return latest is not None and any(answer.adopted == latest.ballot for answer in self.answers.values())

    @cached_property
    def _abandoned(self) -> bool:
        """Whether a member of the latest proposal has moved on without confirming it."""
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
        """Of a proposal that may or may not have been committed, both the before and the after count."""
        if (latest := self.latest) is None:
            return []
        choices = (*(() if self._committed else latest.held), *(() if self._abandoned else latest.on))
        claims = (*latest.kept, *(Claim(choice, latest.ballot) for choice in choices))
        return list({claim.choice.element: claim for claim in claims}.values())

    def sort_out(self, void: Callable[[Claim], bool]) -> tuple[tuple[Choice, ...], tuple[Claim, ...]]:
        """A proposal's `held` and `kept`.

        A member's holding that no claim covers was evicted or lapsed. It is left out of `held`, which
        tells that member to release it.
        """
        held, kept = [], {}
        for claim in self.claims:
            element = claim.choice.element
            answer = self.answers.get(self.ground.owner(element))
            if answer is None:
                if not void(claim):
                    kept[element] = claim
            elif not answer.accepted or any(choice.element == element for choice in answer.held):
                if answer.stuck:
                    kept[element] = Claim(claim.choice, self.ballot)
                else:
                    held.append(claim.choice)
        for answer in self.answers.values():
            if answer.stuck:
                kept.update((choice.element, Claim(choice, self.ballot)) for choice in answer.held)
        return tuple(sorted(held)), tuple(sorted(kept.values()))


def schedule_of(ground: GroundSet, proposal: Proposal) -> Schedule:
    """Kept choices are shown as on, but for those that contradict one another."""
    shown = kept = tuple(claim.choice for claim in proposal.kept)
    if kept and not ground.grid.general:
        occupancy = Occupancy(ground)
        shown = tuple(choice for choice in kept if occupancy.try_add(choice.element))
    choices = tuple(sorted((*proposal.on, *shown)))
    return Schedule(ground.grid, choices, proposal.version, kept, proposal.met, proposal.gap)
