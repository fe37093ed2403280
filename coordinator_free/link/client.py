"""aiomqtt's client, mended. This is the only code that reaches into its private parts."""

from typing import Any

import aiomqtt
from paho.mqtt import client as paho


class Client(aiomqtt.Client):
    def post(self, topic: str, payload: bytes) -> None:
        """Publish at QoS 0 without waiting, so that a burst leaves in one turn of the loop."""
        self._client.publish(topic, payload)

    def abandon(self) -> None:
        """After a failed attempt, whose socket aiomqtt leaves open for a late CONNACK to bring to life."""
        self._client._sock_close()

    def _on_disconnect(self, *arguments: Any, **options: Any) -> None:
        """aiomqtt ignores a hang-up that comes before CONNACK, and would wait out its time-out."""
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("it hung up"))
            self._connected.exception()  # or asyncio would log it, if nobody is waiting
        elif not self._connected.cancelled():
            super()._on_disconnect(*arguments, **options)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        """aiomqtt starts to watch the socket a turn later, when it may be closed, or its number reused."""

        def write() -> None:
            if sock.fileno() < 0:
                return
            try:
                client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)
            if client.want_write() and sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(write)
