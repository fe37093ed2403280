"""The safety promises, checked from outside the agents: against their disks, plants and messages."""

from collections import Counter
from collections.abc import Iterable

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.agreement.member import Vote
from coordinator_free.protocol.holding import Window
from coordinator_free.protocol.messages.agreement import Answer, Call, Proposal, Pulse
from coordinator_free.protocol.messages.base import includes, ranks_in
from coordinator_free.protocol.messages.codec import Message
from coordinator_free.simulation.world import Host


class BrokenPromise(AssertionError):
    pass


def _require(kept: bool, promise: str, detail: str) -> None:
    if not kept:
        raise BrokenPromise(f"{promise}: {detail}")


class Promises:
    def __init__(self, ground: GroundSet, hosts: list[Host]) -> None:
        self._ground = ground
        self._hosts = hosts
        self._window = Window(ground)
        self._schedules: dict[int, Schedule] = {}  # by version
        self._versions = [0] * len(hosts)
        self._votes: dict[tuple[int, int], Vote] = {}  # by (ballot, rank)
        self._excused: list[set[int]] = [set() for _ in hosts]

    def excuse(self, host: Host) -> None:
        """An operator or a watchdog has switched off a dead agent's plant. Its journal does not know."""
        self._excused[host.rank] = {choice.element for choice in self._window.choices(host.journal.held)}

    def _holdings(self, host: Host) -> set[int]:
        believed = {choice.element for choice in self._window.choices(host.journal.held)}
        self._excused[host.rank] = self._excused[host.rank] & believed - host.plant
        return believed - self._excused[host.rank] | host.plant

    def note_vote(self, host: Host, vote: Vote | None) -> None:
        if vote:
            self._votes[vote.ballot, host.rank] = vote

    def after_step(self, host: Host) -> None:
        stored = {choice.element for choice in self._window.choices(host.journal.held)}
        _require(host.plant <= stored, "Durability", f"{host.name} runs what its journal does not hold")
        held = [element for other in self._hosts for element in self._holdings(other)]
        for line_slot, count in Counter(map(self._ground.line_slot, held)).items():
            _require(
                count <= self._ground.capacity(line_slot), "No overload", f"{count} hold slot {line_slot}"
            )
        _require(
            len(set(map(self._ground.demand, held))) == len(held), "No overload", "an area has two holders"
        )

    def on_send(self, host: Host, message: Message) -> None:
        if isinstance(message, Call | Answer):
            _require(host.journal.promised >= message.ballot, "Durability", f"{host.name} promised unstored")
        elif isinstance(message, Pulse) and message.step == "confirmed":
            stored = host.journal.accepted_ballot >= message.ballot
            _require(stored, "Durability", f"{host.name} confirmed unstored")

    def on_adopt(self, host: Host, schedule: Schedule) -> None:
        version, proposal = schedule.version, host.journal.accepted
        _require(
            version > self._versions[host.rank], "Agreement", f"{host.name} falls back to version {version}"
        )
        self._versions[host.rank] = version
        if version not in self._schedules and proposal and proposal.ballot == host.journal.adopted:
            self._check_optimal(proposal)
            if version > max(self._schedules, default=0):
                self._check_silent_holders(proposal)
        first = self._schedules.setdefault(version, schedule)
        _require(first == schedule, "Agreement", f"two schedules are version {version}")

    def _check_silent_holders(self, proposal: Proposal) -> None:
        kept = {c.element for c in self._window.choices(proposal.kept_holdings)}
        for host in self._hosts:
            if not includes(proposal.members, host.rank):
                _require(self._holdings(host) <= kept, "Silence is not consent", f"{host.name} lost its slot")

    def _check_optimal(self, proposal: Proposal) -> None:
        options: dict[int, int] = {}
        for rank in ranks_in(proposal.members):
            vote = self._votes[proposal.ballot, rank]
            if vote.answer.condition == "able":
                options |= self._ground.priced(rank, vote.costs)
        found = (-len(proposal.on), sum(choice.cost for choice in proposal.on))
        best = _try_everything(
            self._ground, options, [c.element for c in self._window.choices(proposal.kept_holdings)]
        )
        true_costs = all(
            options.get(choice.element) == choice.cost for choice in self._window.choices(proposal.on)
        )
        _require(found == best and true_costs, "Optimality", f"(-served, cost) is {found}, not {best}")


def _try_everything(ground: GroundSet, options: dict[int, int], kept: Iterable[int]) -> tuple[int, int]:
    """The least (-served, cost), over every way to load the line slots, one demand at a time."""
    kept = list(kept)
    best = {tuple(sorted(map(ground.line_slot, kept))): (0, 0)}
    for demand in set(map(ground.demand, options)) - set(map(ground.demand, kept)):
        ways = [(ground.line_slot(e), cost) for e, cost in options.items() if ground.demand(e) == demand]
        for load, (served, total) in list(best.items()):
            for line_slot, cost in ways:
                if load.count(line_slot) < ground.capacity(line_slot):
                    key, value = tuple(sorted((*load, line_slot))), (served - 1, total + cost)
                    best[key] = min(value, best.get(key, value))
    return min(best.values())
