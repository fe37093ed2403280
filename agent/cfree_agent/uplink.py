"""An agent's link to the broker: reconnecting, checking its ACL, and making sure that its name is its own."""

import asyncio
import secrets
import time
from contextlib import suppress
from typing import Protocol

import aiomqtt

from cfree_agent.echo_check import EchoCheck
from coordinator_free.errors import InputError, RunError
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import Connection, LinkDown, Refused, backoff_delays, connect
from coordinator_free.link.mail import Letter, open_letter
from coordinator_free.link.topics import Topics
from coordinator_free.protocol.messages.agreement import Presence, Probe
from coordinator_free.protocol.messages.codec import MAX_MESSAGE_BYTES, Address, BadMessage, Message, encode

_PRESENCE = Address("presence")
_TWIN_WAIT_S = 2.0
_ECHO_WAIT_S = 5.0
_FAREWELL_S = 5.0


class Listener(Protocol):
    def on_connected(self) -> None: ...
    def on_ready(self) -> None: ...
    def on_disconnected(self) -> None: ...
    def on_letter(self, letter: Letter) -> None: ...
    def warn(self, text: str, blocking: bool = False) -> None: ...
    def fail(self, error: Exception) -> None: ...


class Uplink:
    """A `fleeting` one belongs to `cfree run`: its topics are its run's alone, and it retains nothing."""

    def __init__(
        self,
        ground: GroundSet,
        rank: int,
        incarnation: str,
        broker: Broker,
        listener: Listener,
        fleeting: bool,
    ) -> None:
        self._ground = ground
        self._rank = rank
        self._incarnation = incarnation
        self._broker = broker
        self._listener = listener
        self._fleeting = fleeting
        self._topics = Topics(ground, broker.topic_prefix)
        self._connection: Connection | None = None
        self._open = False  # whether the protocol may speak
        self._running_since: float | None = None
        self._name_looks_taken = False
        self._echoes: dict[str, asyncio.Event] = {}
        self._echo_check = EchoCheck((), self._warn_denied)
        self._watched: str | None = None
        self._watching: object = None
        self._setpoint: bytes | None = None
        self._setpoint_owed = False  # the broker has not acknowledged it
        self._farewell: Presence | None = None
        self._farewell_heard = asyncio.Event()
        self._stop = asyncio.Event()
        self.trouble: str | None = None
        self.published = self.deliveries = 0

    # Sending

    def send(self, address: Address, message: Message) -> None:
        if self._open:
            self._publish(address, message)
        if isinstance(message, Presence) and message.state == "left":
            self._farewell = message
            if self._open and self._connection:
                self._connection.when_done(self._farewell_heard.set)

    async def deliver_farewell(self) -> bool:
        """Returns whether the broker knows that this agent has left. A link that is down may yet return."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._farewell_heard.wait(), _FAREWELL_S)
        return self._farewell_heard.is_set()

    def send_setpoint(self, setpoint: bytes) -> None:
        """If the link is down, it is sent when the link returns."""
        self._setpoint, self._setpoint_owed = setpoint, True
        if self._open and self._connection:
            self._publish_raw(self._topics.setpoint(self._rank), setpoint, lasting=True)
            self._connection.when_done(lambda: self._on_setpoint_stored(setpoint))

    def _on_setpoint_stored(self, setpoint: bytes) -> None:
        self._setpoint_owed &= setpoint is not self._setpoint

    def repeat_setpoint(self) -> None:
        """For a broker that may have lost it."""
        if self._setpoint:
            self.send_setpoint(self._setpoint)

    def watch(self, watching: int | str | None) -> None:
        if watching == self._watching or not self._open or not self._connection:
            return
        if self._watched:
            self._connection.unsubscribe(self._watched)
        self._watching, self._watched = watching, None
        if watching is not None and watching != self._rank:
            everyone = isinstance(watching, str)
            self._watched = (
                self._topics.from_anyone(_PRESENCE)
                if everyone
                else self._topics.topic(_PRESENCE, int(watching))
            )
            self._connection.subscribe(self._watched)

    def _publish(self, address: Address, message: Message) -> None:
        payload = encode(self._ground, self._incarnation, message)
        if len(payload) > MAX_MESSAGE_BYTES:
            self._listener.warn(
                f"This grid's {message.kind} message is over the limit of {MAX_MESSAGE_BYTES:,} bytes, "
                "so it is not sent; shorten the horizon, or use `cfree solve`",
                blocking=address.channel != "status",
            )
            return
        topic = self._topics.topic(address, self._rank)
        self._publish_raw(topic, payload, address.channel in ("presence", "status"))
        if self._echo_check.is_first_use(topic):
            self._probe()

    def _publish_raw(self, topic: str, payload: bytes, lasting: bool) -> None:
        if self._connection:
            self.published += 1
            retain = lasting and not self._fleeting
            self._connection.publish(topic, payload, retain=retain, qos=int(retain))

    # Staying connected

    def stop(self) -> None:
        self._stop.set()

    async def run(self) -> None:
        delays, was_ready = backoff_delays(), False
        # Not the name: twins with one client ID would throw each other out for ever. Nor anything that is
        # published: any user may throw a client out by connecting under its ID.
        identifier = f"cfree-{secrets.token_hex(8)}"
        while not self._stop.is_set():
            try:
                async with connect(
                    self._broker,
                    identifier,
                    self._on_message,
                    None if self._fleeting else self._will(),
                    timeout_s=60 if self._fleeting else 10,
                ) as self._connection:
                    try:
                        await self._introduce(self._connection)
                        delays, was_ready, self.trouble = backoff_delays(), True, None
                        self._listener.on_ready()
                        await self._connection.wait(self._stop.wait())
                    finally:
                        await self._say_goodbye(self._connection)
            except (LinkDown, Refused, InputError) as error:
                if self._fleeting or not (was_ready or isinstance(error, LinkDown)):
                    raise
                self.trouble = str(error)
                self._listener.warn(f"{self.trouble[0].upper()}{self.trouble[1:]} (trying again)")
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stop.wait(), next(delays))

    def _will(self) -> aiomqtt.Will:
        payload = encode(self._ground, self._incarnation, Presence(state="offline"))
        return aiomqtt.Will(self._topics.topic(_PRESENCE, self._rank), payload, qos=1, retain=True)

    async def _introduce(self, connection: Connection) -> None:
        self._echoes = {"probe": asyncio.Event(), "presence": asyncio.Event()}
        self._watching = self._watched = None
        connection.subscribe(*self._topics.inbox(self._rank))
        if not self._fleeting:
            self._echo_check = EchoCheck(self._topics.shared(self._rank), self._warn_denied)
            self._probe()
            await self._await_echo(connection, "probe", Address("to", self._rank))
            if self._running_since is None:
                if self._name_looks_taken:  # a twin, or only what a crashed broker has retained
                    await connection.wait(self._stop.wait(), _TWIN_WAIT_S)
                if not self._stop.is_set():
                    self._running_since = time.time()
                    self._probe()
            if self._stop.is_set():
                return
        self._open = True
        self._listener.on_connected()
        if self._setpoint_owed:
            self.repeat_setpoint()
        if self._farewell:
            self.send(_PRESENCE, self._farewell)
        await self._await_echo(connection, "presence", _PRESENCE)

    async def _await_echo(self, connection: Connection, kind: str, address: Address) -> None:
        """A publish that the ACL denies looks like success. Not hearing it back is the only sign."""
        await connection.drain()
        wait_s = _ECHO_WAIT_S * (4 if self._fleeting else 1)
        if not await connection.wait(self._echoes[kind].wait(), wait_s) and not self._stop.is_set():
            raise Refused(f"the {self._denial(self._topics.topic(address, self._rank))}")

    def _warn_denied(self, topic: str) -> None:
        self._listener.warn(f"The {self._denial(topic)}")

    def _denial(self, topic: str) -> str:
        return (
            f"ACL of the broker at {self._broker.url} denies {topic}; "
            "use this generator's own credential, or allow the topic"
        )

    async def _say_goodbye(self, connection: Connection) -> None:
        was_open, self._open = self._open, False
        self._echo_check.close()
        self._listener.on_disconnected()
        if self._stop.is_set() and was_open and not self._farewell and not self._fleeting:
            self._publish(_PRESENCE, Presence(state="offline"))
        self._connection = None
        if self._stop.is_set():
            await connection.drain()

    # Receiving

    def _on_message(self, topic: str, payload: bytes, retained: bool) -> None:
        self.deliveries += 1
        self._echo_check.heard(topic)
        try:
            letter = open_letter(self._ground, self._topics, topic, payload, retained)
        except BadMessage as bad:
            self._listener.warn(str(bad))
            return
        if letter is None:
            return
        message, own_name = letter.message, letter.sender == self._rank
        if own_name and isinstance(message, Probe | Presence):
            if letter.incarnation == self._incarnation:
                self._echoes[message.kind].set()
                self._echo_check.probe_returned()
            elif isinstance(message, Probe):
                self._on_twin(message, letter.incarnation)
            else:
                self._name_looks_taken = message.state == "online"
        if self._open:
            self._listener.on_letter(letter)

    def _probe(self) -> None:
        self._publish(Address("to", self._rank), Probe(running_since=self._running_since))

    def _on_twin(self, twin: Probe, incarnation: str) -> None:
        name = self._ground.grid.generators[self._rank].name
        mine = self._running_since
        if twin.running_since is not None and (
            mine is None or (twin.running_since, incarnation) < (mine, self._incarnation)
        ):
            self._open = False
            self.stop()
            self._listener.fail(
                RunError(f"another agent named {name} is already running; stop it, or use --name")
            )
        elif mine is not None:
            self._listener.warn(f"A second agent named {name} has started; it is told to stop")
            self._probe()
            self.send(_PRESENCE, Presence(state="online"))
