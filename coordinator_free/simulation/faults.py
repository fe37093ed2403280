"""A world in which things go wrong, and in which the promises are checked after every step."""

from dataclasses import dataclass, replace
from random import Random

from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.context import Output
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.holding import Window
from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.codec import Address, Message
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.promises import Promises
from coordinator_free.simulation.world import Host, World


@dataclass(frozen=True)
class Rates:
    """Chances for each delivery, step or command."""

    loss: float = 0
    repeat: float = 0
    delay: float = 0
    crash: float = 0
    failed_command: float = 0


class FaultyWorld(World):
    def __init__(self, grid: Grid, settings: Settings, random: Random) -> None:
        super().__init__(grid, settings, random)
        self.rates = Rates()
        self.promises = Promises(self.ground, self.hosts)
        self.broker_up = True
        self.cut_off: set[int] = set()  # one side of a partition
        self.isolated: set[int] = set()  # they reach nobody, and no will says so
        self.command_s = 0.1
        self._last_step_at = [0.0] * len(self.hosts)

    def _happens(self, chance: float) -> bool:
        return self.random.random() < chance

    # Faults to inject

    def kill(self, host: Host) -> None:
        self.log(host, "IS KILLED")
        self.cut_link(host)
        self.stop(host)
        self._arm_watchdog(host)

    def cut_link(self, host: Host) -> None:
        if host.connected:
            self.disconnect(host)
            self.publish(host, Address("presence"), Presence(state="offline"))

    def pause(self, host: Host) -> None:
        self.log(host, "IS PAUSED")
        host.paused = host.node is not None
        self._arm_watchdog(host)

    def resume(self, host: Host) -> None:
        host.paused = False
        self.wake(host, self.now)

    def stop_broker(self, keep_retained: bool) -> None:
        self.log(None, "THE BROKER STOPS")
        self.broker_up = False
        for host in self.hosts:
            self.disconnect(host)
        if not keep_retained:
            self.retained.clear()

    def switch_off(self, host: Host) -> None:
        """What an operator makes sure of before evicting."""
        host.plant = set()
        self.promises.excuse(host)

    def _arm_watchdog(self, host: Host) -> None:
        """Leases assume that a plant stops when its agent has not run for a while."""
        if (lease_s := self.ground.grid.lease_s) is None:
            return
        last_step_at = self._last_step_at[host.rank]

        def bite() -> None:
            if self._last_step_at[host.rank] == last_step_at:
                self.log(host, "WATCHDOG switches the plant off")
                self.cut_link(host)
                self.stop(host)
                self.switch_off(host)

        self.after(lease_s / 5, bite)

    # The world's own actions, made unreliable and watched

    def connect(self, host: Host) -> None:
        if self.broker_up:
            super().connect(host)

    def act(self, host: Host, node: Node, output: Output) -> None:
        self.promises.note_vote(host, node.vote)
        if self._happens(self.rates.crash):
            if self._happens(0.7):  # it dies after the journal write, with some of its messages sent
                sent = self.random.randint(0, len(output.sends))
                setpoint = output.setpoint if self._happens(0.5) else None
                super().act(host, node, replace(output, sends=output.sends[:sent], setpoint=setpoint))
            self.kill(host)
        else:
            self._last_step_at[host.rank] = self.now
            super().act(host, node, output)
        self.promises.after_step(host)

    def adopt(self, host: Host, schedule: Schedule) -> None:
        self.log(
            host, f"ADOPTS version {schedule.version}: {[choice.element for choice in schedule.choices]}"
        )
        super().adopt(host, schedule)
        self.promises.on_adopt(host, schedule)

    def actuate(self, host: Host, node: Node, setpoint: Setpoint) -> None:
        """The worst case: what is to start does so at once, and what is to stop only at the end."""
        wanted = {choice.element for choice in Window(self.ground).choices(setpoint.holdings)}
        self.log(host, f"COMMANDS its plant to run {sorted(wanted)}")
        host.plant |= wanted
        fails_safe = bool(self.ground.grid.lease_s) and not wanted  # as leases assume
        succeeds = fails_safe or not self._happens(self.rates.failed_command)

        def finish() -> None:
            if host.node is node:
                self.log(host, f"its command {'succeeds' if succeeds else 'FAILS'}")
                host.plant = wanted if succeeds else host.plant
                self.tell(host, lambda node, now: node.actuated(succeeds, now))

        self.after(self.random.uniform(0, self.command_s), finish)

    def publish(self, sender: Host, address: Address, message: Message) -> None:
        self.promises.on_send(sender, message)
        super().publish(sender, address, message)

    def carry(self, sender: Host, incarnation: str, host: Host, message: Message, delay_s: float = 0) -> None:
        if (sender.rank in self.cut_off) != (host.rank in self.cut_off):
            return
        if host is not sender and not self.isolated.isdisjoint((sender.rank, host.rank)):
            return
        if self._happens(self.rates.loss):
            self.log(host, f"LOSES a {message.kind} from {sender.name}")
            return
        for _ in range(1 + self._happens(self.rates.repeat)):
            delay_s = self.random.expovariate(1 / 3) if self._happens(self.rates.delay) else 0
            super().carry(sender, incarnation, host, message, delay_s)
