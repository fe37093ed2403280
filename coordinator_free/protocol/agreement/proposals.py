"""Reading a proposal: the schedule that it stands for, its faults, and what stands in a taker's way."""

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.schedule import Choice, Gap, Schedule
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.holding import Holdings, Window, holdings_of, places
from coordinator_free.protocol.messages.agreement import Proposal
from coordinator_free.protocol.messages.base import includes


def schedule_of(ground: GroundSet, proposal: Proposal) -> Schedule:
    """Kept choices are shown as on, but for those that contradict one another."""
    window = Window(ground)
    shown = kept = window.choices(proposal.kept_holdings)
    if kept and not ground.grid.general:
        occupancy = Occupancy(ground)
        shown = tuple(choice for choice in kept if occupancy.try_add(choice.element))
    return Schedule(
        ground.grid,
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


def faults_in(context: Context, proposal: Proposal) -> list[str]:
    """Why a member must not confirm it."""
    ground = context.ground
    if ground.grid.general:
        return list(context.settings.solvers.general_violations(schedule_of(ground, proposal)))
    window = Window(ground)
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
