"""Optimality: a proposal is the best for what its members knew, around no more than the silent may hold."""

from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.grid.model import Grid
from coordinator_free.protocol.messages.agreement import Proposal
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.promises.broken import BrokenPromise
from coordinator_free.simulation.promises.optimum import best_in_mw, best_restricted, price
from coordinator_free.simulation.promises.record import Offer, Pledge, Record

_SOLVER_TOLERANCE = SCALE // 1000


def check_claims(record: Record, offer: Offer, pledges: dict[Host, Pledge]) -> None:
    """Nothing is kept for anybody but what the last commit that a member knew of, or a later try, gave it."""
    settled = max(pledge.adopted for pledge in pledges.values())
    owed = {(host, slot) for host, pledge in pledges.items() if pledge.faulty for slot in pledge.held}
    for earlier in record.offers:
        if settled <= earlier.ballot <= offer.ballot:
            owed.update(earlier.on, earlier.kept, earlier.before if earlier.ballot > settled else ())
    for host, slot in (*offer.kept, *offer.before):
        if (host, slot) not in owed:
            raise BrokenPromise("Optimality", f"{host} is said to hold slot {slot}, which it cannot")
    for host, _ in offer.kept:
        if host in pledges and not pledges[host].faulty:
            raise BrokenPromise("Optimality", f"{host} keeps its slot, though it is present and able")


def check_optimal(grid: Grid, proposal: Proposal, offer: Offer, pledges: dict[Host, Pledge]) -> None:
    """A member whose command has failed may have sat the ballot out, unless it is given a slot."""
    chosen = {host for host, _ in offer.on}
    costs = {host: pledge.costs for host, pledge in pledges.items() if host in chosen or not pledge.faulty}
    if grid.general:
        _check_in_mw(grid, proposal, offer, costs)
        return
    for (host, slot), holding in offer.on.items():
        if host not in costs or price(grid, host.generator, costs[host], slot) != holding.cost:
            raise BrokenPromise("Optimality", f"{host} is not on at its own cost")
    running = {(host, slot) for host in costs for slot in pledges[host].held}
    if running != {seat for seat in offer.before if seat[0] in costs}:
        running = set()  # some of it was evicted, forgotten or on its way out, so there is no one right count
    found = -len(offer.on), sum(h.cost for h in offer.on.values()), -len(running.intersection(offer.on))
    best = best_restricted(grid, costs, offer.kept, running)
    if found[:2] != best[:2]:
        raise BrokenPromise("Optimality", f"(-served, cost) is {found[:2]}, not {best[:2]}")
    if found != best:
        raise BrokenPromise("No stop without cause", "running plants give way to an equally dear schedule")


def _check_in_mw(grid: Grid, proposal: Proposal, offer: Offer, costs: dict[Host, Costs]) -> None:
    pinned = {host for host, _ in offer.kept}
    best = best_in_mw(grid, {host: own for host, own in costs.items() if host not in pinned}, offer.kept)
    served, cost = len(proposal.met or ()), sum(holding.cost for holding in offer.on.values())
    if best is None:
        raise BrokenPromise("No overload", "nothing fits around the silent, yet a schedule is proposed")
    found, least = (-served, cost), (best[0], best[1] - _SOLVER_TOLERANCE)
    if found < least or (proposal.gap is None and found > (best[0], best[1] + _SOLVER_TOLERANCE)):
        raise BrokenPromise("Optimality", f"(-served, cost) is {found}, not {best}")
