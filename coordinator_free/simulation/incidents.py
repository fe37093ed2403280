"""What may befall a grid in a trial. Each incident ends by itself, sooner or later."""

from collections.abc import Callable
from functools import partial

from coordinator_free.simulation.faults import FaultyWorld
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.random_grids import other_costs
from coordinator_free.simulation.several_brokers import SeveralBrokers

Incident = Callable[[Host], object]


class Incidents:
    def __init__(self, world: FaultyWorld) -> None:
        self._world = world
        self._random = world.random
        self._beat_s = world.settings.beat_s
        self.over = False
        # These befall one host, and so must not stop another's plant.
        self.local: list[Incident] = [
            self.kill,
            self.lose_journal,
            self.pause,
            self.suspend,
            self.hang,
            self.cut_link,
            self.flap,
            self.deafen,
            self.silence,
            self.isolate,
            self.slow_down,
            self.terminate,
            self.evict,
            self.break_plant,
        ]
        self.general: list[Incident] = [self.partition, self.stop_broker]

    def later(self, action: Callable[[], object]) -> None:
        """At once, in a beat or two, about when silence is noticed, or about when a lease ends."""
        beats = self._random.choice([0.1, 2, 8, 24]) * self._random.uniform(0.2, 1)
        self._world.after(beats * self._beat_s, lambda: self.over or action())

    def supervise(self, host: Host) -> None:
        """Restarts its agent, sooner or later."""
        if host.node is None:
            self._world.start(host)
        self.later(partial(self.supervise, host))

    # Processes

    def kill(self, host: Host) -> None:
        self._world.kill(host)

    def lose_journal(self, host: Host) -> None:
        if self._world.promises.record.may_lose_journal(host):
            self._world.lose_journal(host)

    def pause(self, host: Host) -> None:
        self._world.pause(host)
        self.later(partial(self._world.resume, host))

    def suspend(self, host: Host) -> None:
        def wake() -> None:
            self._world.resume(host)
            self.later(partial(self._world.links.mend, host))

        self._world.pause(host)
        self._world.after(self._world.latency_s[1], partial(self._world.links.isolate, host))
        self.later(wake)

    def hang(self, host: Host) -> None:
        """For so long that a watchdog on its health stops the plant. The agent notices when it wakes."""
        world, node = self._world, host.node

        def wake() -> None:
            if host.node is node and host.paused and host not in world.plants.followers:
                world.log(host, "HAS ITS PLANT STOPPED BY A WATCHDOG")
                world.plants.switch_off(host)
                host.inbox.insert(0, (lambda node, now: node.lapsed(), 0))
            world.resume(host)

        world.pause(host)
        self.later(wake)

    # Links

    def cut_link(self, host: Host) -> None:
        self._world.cut_link(host)
        self.later(partial(self._world.connect, host))

    def flap(self, host: Host, times: int = 5) -> None:
        world = self._world
        if times and not self.over:
            world.cut_link(host)
            world.after(0.1 * self._beat_s, partial(world.connect, host))
            world.after(self._random.uniform(0.2, 3) * self._beat_s, partial(self.flap, host, times - 1))

    def deafen(self, host: Host) -> None:
        self._spoil_link(host, "HEARS NOTHING", self._world.links.deaf.add)

    def silence(self, host: Host) -> None:
        self._spoil_link(host, "IS NOT HEARD", self._world.links.mute.add)

    def isolate(self, host: Host) -> None:
        self._spoil_link(host, "IS ISOLATED", self._world.links.isolate)

    def slow_down(self, host: Host) -> None:
        delay_s = self._random.choice([0.55, 2, 12]) * self._beat_s
        slow = self._world.links.slow
        self._spoil_link(host, f"HAS A LINK THAT TAKES {delay_s:g} s", lambda _: slow.update({host: delay_s}))

    def _spoil_link(self, host: Host, how: str, spoil: Incident) -> None:
        world = self._world

        def mend() -> None:
            world.log(host, "HAS ITS LINK BACK")
            world.links.mend(host)

        world.log(host, how)
        spoil(host)
        self.later(partial(self.later, mend))

    def partition(self, _: Host) -> None:
        world = self._world
        side = [host for host in world.hosts if self._random.random() < 0.4]
        world.log(None, f"A PARTITION CUTS OFF {side}")
        world.links.cut_off = set(side)
        self.later(world.links.cut_off.clear)

    def stop_broker(self, _: Host) -> None:
        self._world.stop_broker(keep_retained=self._random.random() < 0.5)
        self.later(self._world.start_broker)

    def spoil_relay(self, world: SeveralBrokers, host: Host) -> None:
        """One broker dies, freezes or loses one agent."""
        relay = self._random.choice(world.relays)
        if self._random.random() < 0.3:
            world.close(relay, host)
        else:
            self._random.choice([world.kill_relay, world.freeze_relay])(relay)
        self.later(partial(world.mend_relay, relay))

    # Operators and plants

    def terminate(self, host: Host) -> None:
        self._world.terminate(host)

    def evict(self, host: Host) -> None:
        """The command may be held up until long after the agent is back."""
        self._world.kill(host)
        self._world.evict(host, self._random.choice([0.1, 0.1, 1, 6]) * self._beat_s)

    def change_costs(self, host: Host) -> None:
        self._world.reload(host, other_costs(self._random, host.ground.grid))

    def break_plant(self, host: Host) -> None:
        plants = self._world.plants
        fault = self._random.choice([plants.broken, plants.broken, plants.jammed])
        self._world.log(
            host, "HAS A PLANT THAT " + ("DOES NOT START" if fault is plants.broken else "IS JAMMED")
        )
        fault.add(host)
        self.later(partial(self.later, partial(fault.discard, host)))
