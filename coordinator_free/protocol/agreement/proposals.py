"""Reading a proposal: the schedule that it stands for, its faults, and what stands in a taker's way."""

from dataclasses import dataclass

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.own_check import own_violations
from coordinator_free.grid.rolling.outlook import Outlook, outlook_of, window_of
from coordinator_free.grid.schedule import Choice, Gap, Schedule
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.holding import Holdings, Window, places
from coordinator_free.protocol.messages.agreement import Proposal
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.packing import Packed, holdings_of


def window_for(ground: GroundSet, outlook: Outlook | None) -> Window:
    """A timed grid's demand is the convener's, whatever this file says."""
    grid = ground.grid
    if outlook is None or (not grid.rolling and outlook == outlook_of(grid)):
        return Window(ground)
    window = window_of(grid, outlook)
    if not grid.rolling:
        window = window.with_costs({rank: generator.costs for rank, generator in enumerate(grid.generators)})
    return Window(GroundSet(window), outlook.origin)


def schedule_of(ground: GroundSet, proposal: Proposal) -> Schedule:
    """Kept choices are shown as on, but for those that contradict one another."""
    window = window_for(ground, proposal.outlook)
    shown = kept = window.choices(proposal.kept_holdings)
    if kept and not ground.grid.general:
        occupancy = Occupancy(ground)
        shown = tuple(choice for choice in kept if occupancy.try_add(choice.element))
    return Schedule(
        window.ground.grid,
        tuple(sorted((*window.choices(proposal.on), *shown))),
        proposal.version,
        kept,
        proposal.met,
        Gap.from_signed(proposal.gap),
        shed=proposal.shed,
        bound=proposal.bound,
        prices=proposal.prices,
        warnings=proposal.warnings,
    )


@dataclass(frozen=True)
class Adoption:
    """A proposal that has come into force. A large one is unpacked only for whoever asks."""

    ground: GroundSet
    proposal: Proposal

    @property
    def schedule(self) -> Schedule:
        return schedule_of(self.ground, self.proposal)


def faults_in(context: Context, proposal: Proposal, costs: Costs | None) -> list[str]:
    """Why a member must not confirm it. `costs` are those that it searched with, if it did.

    Of a packed proposal it checks only its own rows. The convener's search has checked the shared rules.
    """
    ground = context.ground
    if isinstance(proposal.on, Packed):
        window = window_for(ground, proposal.outlook)
        own = window.choices(proposal.on.of(context.rank))
        return own_violations(window.ground.grid, context.rank, costs, own) if costs else []
    if ground.grid.general:
        schedule = schedule_of(ground, proposal)
        faults = list(context.settings.solvers.general_violations(schedule))
        if costs:
            faults += own_violations(schedule.grid, context.rank, costs, schedule.choices)
        return faults
    window = Window(ground, proposal.origin)
    occupancy = Occupancy(ground, (choice.element for choice in window.choices(proposal.kept_holdings)))
    if all(occupancy.try_add(choice.element) for choice in window.choices(proposal.on)):
        return []
    return ["it overloads a line or serves an area twice"]


def unobstructed(ground: GroundSet, proposal: Proposal, rank: int, releasing: int) -> Holdings:
    """What this member may take while the ranks `releasing` still hold what they are to lose.

    On a general grid that is all or nothing, since a generator's slots depend on one another.
    """
    window, staying = Window(ground), places(proposal.on)
    going = window.choices(
        holding
        for holding in proposal.before
        if includes(releasing, holding.rank) and holding.place not in staying
    )
    own = window.choices(holdings_of(rank, proposal.on))
    free = [choice for choice in own if not any(_in_the_way(ground, other, choice) for other in going)]
    return () if ground.grid.general and len(free) < len(own) else window.holdings(free)


def _in_the_way(ground: GroundSet, going: Choice, coming: Choice) -> bool:
    grid = ground.grid
    if ground.line_slot(going.element) == ground.line_slot(coming.element):
        return True
    if not grid.general:
        return ground.demand(going.element) == ground.demand(coming.element)
    if not dict(going.supply).keys().isdisjoint(dict(coming.supply)):
        return True
    names = {grid.generators[ground.owner(choice.element)].name for choice in (going, coming)}
    return ground.slot(going.element) == ground.slot(coming.element) and (
        bool(grid.buses) or any(names <= set(group) for group in grid.conflicts)
    )
