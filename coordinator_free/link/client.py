"""aiomqtt's client, mended so that no call waits on another. Only this code reaches into private parts."""

import asyncio
import logging
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import aiomqtt
from paho.mqtt import client as paho
from paho.mqtt.enums import MQTTErrorCode

OnMessage = Callable[[str, bytes, bool], None]  # topic, payload, retained
OnAnswer = Callable[[list[bool]], object]  # for a subscription, whether each of its topics was refused

# paho logs each packet, and failures that we report ourselves.
_silent = logging.getLogger("coordinator_free.paho")
_silent.setLevel(logging.CRITICAL + 1)


class Client(aiomqtt.Client):
    """For one connection. `ended` gets None when it is lost, or the exception that a callback raised."""

    def __init__(self, on_message: OnMessage, **options: Any) -> None:
        super().__init__("broker", logger=_silent, max_inflight_messages=0, **options)
        self._hear = on_message
        self._answers: dict[int, OnAnswer] = {}  # by packet
        self._pings: deque[Callable[[], object]] = deque()
        self._client.disable_logger()
        self._client._handle_pingresp = self._on_ping_answered  # type: ignore[method-assign]
        self.ended: asyncio.Future[Exception | None] = self._loop.create_future()
        self.stirred = False  # set whenever a byte arrives

    async def open(self, sock: socket.socket) -> None:
        """On a socket that is connected already. Whatever happens, call `close` afterwards."""
        self._client._create_socket = lambda: sock  # type: ignore[method-assign]
        self._client.connect(self._hostname, self._port, self._keepalive)
        await self._connected

    def close(self, politely: bool) -> None:
        """At once. Unless it is polite, the broker publishes the will."""
        if politely and not self.ended.done():
            with suppress(OSError):
                self._client.disconnect()
                self._client.loop_write()
        self.end(None)
        self._client._sock_close()

    def end(self, fault: Exception | None) -> None:
        if not self._connected.done():  # aiomqtt ignores a hang-up that comes before CONNACK
            self._connected.set_exception(aiomqtt.MqttError("it hung up"))
            self._connected.exception()  # or asyncio would log it, if nobody is waiting
        if not self.ended.done():
            self.ended.set_result(fault)

    # Calls. They leave in order, and a burst of them in one turn of the loop.

    def post(self, topic: str, payload: bytes, retain: bool, on_answer: OnAnswer | None) -> None:
        """At QoS 1 if an answer is wanted, and otherwise at QoS 0."""
        sent = self._client.publish(topic, payload, int(on_answer is not None), retain)
        if on_answer:
            self._answers[sent.mid] = on_answer

    def listen(self, topics: list[str], on_answer: OnAnswer) -> None:
        if packet := self._client.subscribe([(topic, 0) for topic in topics])[1]:
            self._answers[packet] = on_answer

    def stop_listening(self, topics: list[str], on_answer: OnAnswer | None = None) -> None:
        if (packet := self._client.unsubscribe(topics)[1]) and on_answer:
            self._answers[packet] = on_answer

    def ping(self, on_answer: Callable[[], object]) -> None:
        self._pings.append(on_answer)
        self._client._send_pingreq()

    # What paho calls

    def _call(self, callback: Callable[..., object], *arguments: object) -> None:
        """aiomqtt would pass a callback's exception off as a lost connection."""
        if not self.ended.done():
            try:
                callback(*arguments)
            except Exception as error:
                self.end(error)

    def _on_message(self, client: paho.Client, userdata: Any, message: paho.MQTTMessage) -> None:
        self._call(self._hear, message.topic, message.payload, message.retain)

    def _on_publish(self, client: paho.Client, userdata: Any, mid: int, *rest: Any, **more: Any) -> None:
        if on_answer := self._answers.pop(mid, None):
            self._call(on_answer, [])

    def _on_subscribe(self, client: paho.Client, userdata: Any, mid: int, *rest: Any, **more: Any) -> None:
        if on_answer := self._answers.pop(mid, None):
            self._call(on_answer, [code.is_failure for code in rest[0]])

    def _on_unsubscribe(self, client: paho.Client, userdata: Any, mid: int, *rest: Any, **more: Any) -> None:
        self._on_publish(client, userdata, mid)

    def _on_ping_answered(self) -> MQTTErrorCode:
        if self._pings:
            self._call(self._pings.popleft())
        return paho.MQTT_ERR_SUCCESS

    def _on_disconnect(self, *arguments: Any, **options: Any) -> None:
        self.end(None)

    def _on_socket_open(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        """Without aiomqtt's keep-alive task: the Connection sends the pings."""
        pending = getattr(sock, "pending", int)  # TLS may hold bytes that the socket no longer does

        def read() -> None:
            self.stirred = True
            try:
                client.loop_read()
                while sock.fileno() >= 0 and pending():
                    client.loop_read()
            except Exception:  # paho's, on bytes that are not MQTT
                self.end(None)

        self._loop.add_reader(sock.fileno(), read)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        """aiomqtt starts to watch the socket a turn later, when it may be closed, or its number reused."""

        def write() -> None:
            if sock.fileno() < 0:
                return
            try:
                client.loop_write()
            except OSError:
                self.end(None)
            if client.want_write() and sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon(write)
