"""The promises on the clock, checked against what plants were told and the schedules that agents adopted."""

import math
from collections import defaultdict
from collections.abc import Mapping

from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.context import Output
from coordinator_free.protocol.execution.setpoint import Duty, Setpoint
from coordinator_free.protocol.messages.agreement import Proposal
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.promises import BrokenPromise, Promises
from coordinator_free.simulation.promises.overload import overload, resources
from coordinator_free.simulation.promises.record import Offer
from coordinator_free.simulation.rolling.history import Histories
from coordinator_free.simulation.world import World

SKEW_S = 2.0
FAR_OUT_S = 60.0  # no delay in a trial can hide so large an error
_PUNCTUAL_S = 0.05
_LISTENING_BEATS = 7


class ClockPromises(Promises):
    def __init__(self, world: World, ahead_s: Mapping[Host, float]) -> None:
        super().__init__(world)
        self._ahead_s = ahead_s
        self._slot_s = world.ground.grid.slot_s
        self.history = Histories(world, SKEW_S)
        self.stops_at: dict[Host, float] = {}  # by its watchdog, if its agent says no more
        self.locked_out: set[Host] = set()  # by an operator, until it has rejoined
        self._duties: dict[Host, Duty] = {}
        self._plans: dict[Host, list[Offer]] = defaultdict(list)  # adopted by its present journal
        self._started_at: dict[Host, float] = {}
        self._renewed_at: dict[Host, float] = {}  # its plan. After a lapse, it stays off until then
        self._stepped_at: dict[Host, float] = {}
        self._ever_out: set[Host] = set()
        self._ever_named: set[Host] = set()  # as out, so that it went by the others' clocks
        self._far_out_in: dict[Host, range] = {}  # the ballots that it answered with its clock far out

    def _time_s(self, host: Host, true_time: float) -> float:
        return self._world.epoch_s + true_time + self._ahead_s[host]

    def _shares(self, host: Host) -> bool:
        return bool(resources(self._world.ground.grid, host.generator, 0))

    def on_clock_set(self, host: Host, ahead_s: float) -> None:
        self._ever_out.add(host)
        self.history.lose_track(host)
        first = host.journal.promised + 1
        self._far_out_in[host] = range(first, 2**53 if abs(ahead_s) >= FAR_OUT_S else first)

    def on_start(self, host: Host) -> None:
        if self.steadiness.is_leaving(host) and not host.journal.held:
            self._plans[host].clear()
        if self._world.now >= self.stops_at.get(host, math.inf):
            host.plant = set()  # its watchdog has tripped, and feeding that again starts nothing
        super().on_start(host)
        self._started_at[host] = self._world.now
        self._stepped_at.pop(host, None)
        if host in self.record.forgetful:
            self._plans[host].clear()
            self.history.lose_track(host)

    # Bounded skew, and Always a plan

    def check_proposal(self, host: Host, proposal: Proposal, offer: Offer) -> None:
        named = {host.peers[rank] for rank, _ in proposal.skews}
        for member in offer.members:
            if offer.ballot in self._far_out_in.get(member, ()) and (
                member not in named or any(holder is member for holder, _ in offer.on)
            ):
                raise BrokenPromise("Bounded skew", f"{member} takes part as if its clock were right")

    def _check_overload(self, host: Host, slot: int) -> None:
        """In true time, so whatever slot each believes it to be."""
        world = self._world
        on = [
            other
            for other in world.hosts
            if other.plant and world.now < self.stops_at[other]
            if other not in self._ever_out and other not in self.locked_out
        ]
        if host in on and (fault := overload(world.ground.grid, ((other.generator, slot) for other in on))):
            promise = "No overload" if all(other.plant == host.plant for other in on) else "Bounded skew"
            raise BrokenPromise(promise, f"{host} switches on, and {fault}")

    # Continuity, and One instant

    def before_step(self, host: Host, output: Output) -> None:
        now = self._world.now
        if self.steadiness.undisturbed_since(host, last := self._stepped_at.get(host, math.inf)):
            self._check_course(host, max(now - _PUNCTUAL_S, last))
        super().before_step(host, output)
        if host.node and host.node.clock_error_s:
            self._ever_named.add(host)
        for _, message in output.sends:
            if message.kind == "status" and message.stage == "blocked":
                raise BrokenPromise("Always a plan", message.reason)

    def after_step(self, host: Host, output: Output) -> None:
        super().after_step(host, output)
        self._stepped_at[host] = self._world.now
        if not host.inbox:  # else a command is under way, and the next follows at once
            self._check_course(host, self._world.now)
        if (output.setpoint or output.renewal) and host.plant:
            self._check_overload(host, min(host.plant))

    def check_commit(self, offer: Offer) -> None:
        pass

    def on_adopt(self, host: Host, schedule: Schedule) -> None:
        super().on_adopt(host, schedule)
        self.locked_out.discard(host)
        self._renewed_at[host] = self._world.now
        self._plans[host] += [offer for offer in self.record.offers if offer.ballot == host.journal.adopted]

    def _check_course(self, host: Host, true_time: float) -> None:
        """It must have been told what the schedule in force says for that instant, by its own clock."""
        time_s, plans, duty = self._time_s(host, true_time), self._plans[host], self._duties.get(host)
        if (
            not plans
            or host in self._ever_out
            or host in self._ever_named
            or self.steadiness.is_leaving(host)
        ):
            return
        slot, into_s = divmod(time_s, self._slot_s)
        if (
            min(into_s, self._slot_s - into_s, *(abs(time_s - plan.effective_s) for plan in plans[-3:]))
            < 1e-3
        ):
            return
        newest = plans[-1]
        if (plan := next((plan for plan in reversed(plans) if plan.effective_s <= time_s), None)) is None:
            return
        promise = (
            "One instant"
            if abs(time_s - newest.effective_s) < 1 and newest.effective_s % self._slot_s
            else "Continuity"
        )
        planned = plan.on.get((host, int(slot))) or plan.kept.get((host, int(slot)))
        if duty is None or duty.slot != slot:
            if not self._may_hold_back(host, into_s):
                raise BrokenPromise(promise, f"{host} is told nothing for slot {slot:.0f}")
        elif self.history.constrains(host):
            if duty.on and slot >= newest.origin + self._world.ground.horizon:
                raise BrokenPromise(promise, f"{host} runs on after its plan has ended")
        elif duty.on and (planned is None or planned.watts != duty.watts):
            raise BrokenPromise(promise, f"{host} is told {duty.watts} W against version {plan.version}")
        elif (
            planned
            and not duty.on
            and not self._may_hold_back(host, into_s)
            and not self._released(host, plan, int(slot))
        ):
            raise BrokenPromise(promise, f"{host} is off against version {plan.version}")

    def _may_hold_back(self, host: Host, into_s: float) -> bool:
        """One that shares a slot waits out the skew and, after a restart, listens for a convener first."""
        world = self._world
        if world.ground.grid.lease_s and self.steadiness.lease_may_end(host, self._renewed_at[host]):
            return True
        listening = host.adopted is None and (
            world.now - self._started_at[host] <= _LISTENING_BEATS * world.settings.beat_s + _PUNCTUAL_S
            or self.steadiness.called_since(world.now - _LISTENING_BEATS * world.settings.beat_s)
        )
        return self._shares(host) and (not SKEW_S + _PUNCTUAL_S < into_s < self._slot_s - SKEW_S or listening)

    def _released(self, host: Host, plan: Offer, slot: int) -> bool:
        later = (
            offer for offer in self.record.offers if offer.ballot > plan.ballot and host in offer.members
        )
        return self._shares(host) and any(
            offer.drops(host, slot) or (host, slot) not in offer.before | offer.kept for offer in later
        )

    # History counts

    def on_told(self, host: Host, setpoint: Setpoint) -> None:
        duty, world, plans = setpoint.duty, self._world, self._plans[host]
        assert duty
        if self._duties.get(host, ())[:3] != duty[:3]:
            world.log(host, f"IS TOLD {f'{duty.watts} W' if duty.on else 'off'} for slot {duty.slot}")
        self._duties[host], host.plant = duty, {duty.slot} if duty.on else set()
        ended = not plans or duty.slot >= plans[-1].origin + world.ground.horizon
        # One that shares a slot stops when it releases it, which is before the plan is adopted.
        proposed = [o for o in self.record.offers if o.ballot == host.journal.promised and self._shares(host)]
        warned = any(
            f"{host} stops at" in text for plan in (*plans[-2:], *proposed) for text in plan.warnings
        )
        may_stop = (
            ended
            or warned
            or self.steadiness.is_leaving(host)
            or self.steadiness.lease_may_end(host, world.now)
        )
        left_s = (duty.slot + 1) * self._slot_s - self._time_s(host, world.now)
        if host in self._ever_named or host in self.locked_out:
            self.history.lose_track(host)
        self.history.on_told(host, duty, may_stop, left_s)
