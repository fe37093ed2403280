"""Where each promise is checked, as the world runs."""

from collections import Counter

from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.context import Output
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.messages.agreement import Proposal
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.promises.broken import BrokenPromise
from coordinator_free.simulation.promises.optimality import check_claims, check_optimal
from coordinator_free.simulation.promises.overload import overload
from coordinator_free.simulation.promises.record import Offer, Record
from coordinator_free.simulation.promises.steadiness import Steadiness
from coordinator_free.simulation.world import World

_STORED = ("accepted", "confirmed")
_INSTANT_S = 1e-5
_MOST_STEPS_IN_AN_INSTANT = 100  # for each host


class Promises:
    def __init__(self, world: World) -> None:
        self._world = world
        self.record = Record(world.hosts)
        self.steadiness = Steadiness(world, self.record)
        self._told: dict[Host, set[int]] = {}  # by its present process
        self._adopted: dict[int, object] = {}  # by version
        self._versions: Counter[Host] = Counter()
        self._steps_in_a_row, self._last_step_at = 0, 0.0

    def on_start(self, host: Host) -> None:
        self._told.pop(host, None)
        del self.record.failures[host]
        self.steadiness.on_start(host)

    # Each step

    def before_step(self, host: Host, output: Output) -> None:
        journal = output.journal or host.journal
        if journal.promised != host.journal.promised:
            self.record.on_promise(host, journal.promised, journal)
        for address, message in output.sends:
            if message.kind == "answer" or message.kind == "call":
                self.record.on_promise(host, message.ballot, journal)
            elif message.kind == "proposal" and address.channel == "all":
                self._on_proposal(host, message)
            if message.kind == "call" or message.kind == "beat":
                self.steadiness.on_call(host)

    def after_step(self, host: Host, output: Output) -> None:
        journal, world = host.journal, self._world
        for _, message in output.sends:
            if (message.kind == "answer" or message.kind == "call") and journal.promised < message.ballot:
                raise BrokenPromise("Durability", f"{host} promises what it has not stored")
            if (
                message.kind == "pulse"
                and message.step in _STORED
                and journal.accepted_ballot < message.ballot
            ):
                raise BrokenPromise("Durability", f"{host} confirms what it has not stored")
        if output.journal or output.setpoint:
            running = host.plant & self._told.get(host, set())
            if not running <= {holding.slot for holding in journal.held}:
                raise BrokenPromise("Durability", f"{host} runs what its journal does not hold")
        self._steps_in_a_row = self._steps_in_a_row + 1 if world.now - self._last_step_at < _INSTANT_S else 0
        self._last_step_at = world.now
        if self._steps_in_a_row > _MOST_STEPS_IN_AN_INSTANT * len(world.hosts):
            raise BrokenPromise("Progress", f"{host} spins on a deadline that has passed")

    # Ballots

    def _on_proposal(self, host: Host, proposal: Proposal) -> None:
        record, offer = self.record, Offer.of(host.peers, proposal)
        if len(offer.members) <= len(host.peers) // 2:
            raise BrokenPromise("Agreement", f"a minority proposes version {offer.version}")
        if not all((member, offer.ballot) in record.pledges for member in offer.members):
            raise BrokenPromise("Agreement", f"version {offer.version} has a member that never answered")
        self.check_proposal(host, proposal, offer)
        record.offers.append(offer)

    def check_proposal(self, host: Host, proposal: Proposal, offer: Offer) -> None:
        pledges = {member: self.record.pledges[member, offer.ballot] for member in offer.members}
        if not any(pledge.again for pledge in pledges.values()):
            check_claims(self.record, offer, pledges)
            check_optimal(host.ground.grid, proposal, offer, pledges)

    def on_adopt(self, host: Host, schedule: Schedule) -> None:
        version = schedule.version
        if version <= self._versions[host]:
            raise BrokenPromise("Agreement", f"{host} falls back to version {version}")
        self._versions[host] = version
        if offer := self.record.adopted_by(host):
            self.record.on_commit(host, offer)
            if version == offer.version > max(self._adopted, default=0):
                self.check_commit(offer)
        if self._adopted.setdefault(version, schedule) != schedule:
            raise BrokenPromise("Agreement", f"two schedules are version {version}")

    def check_commit(self, offer: Offer) -> None:
        for host in self._world.hosts:
            if host not in offer.members and any((host, slot) not in offer.kept for slot in host.plant):
                raise BrokenPromise("Silence is not consent", f"{host} has lost a slot that it still runs")

    # Plants

    def on_told(self, host: Host, setpoint: Setpoint) -> None:
        slots = {holding.slot for holding in setpoint.occupies}
        stopped = (host.plant & self._told.get(host, host.plant)) - slots
        self._told[host] = slots
        if stopped:
            self.steadiness.check_stop(host, stopped)

    def on_command_done(self, host: Host, succeeded: bool) -> None:
        self.record.failures[host] += not succeeded

    def on_switch_on(self, host: Host) -> None:
        world = self._world
        running = ((other.generator, slot) for other in world.hosts for slot in sorted(other.plant))
        if fault := overload(world.ground.grid, running):
            raise BrokenPromise("No overload", f"{host} switches on, and {fault}")

    def on_trip(self, host: Host, by_watchdog: bool) -> None:
        if by_watchdog and host.node and not host.paused and self._told.get(host) and not host.inbox:
            raise BrokenPromise("Silence is not consent", f"{host} outstays its lease")
        if host.node and self._told.get(host):
            self.steadiness.check_stop(host, host.plant)
