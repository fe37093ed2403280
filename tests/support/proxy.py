"""A TCP link to the test's broker that can be cut, or can go quiet with neither end told."""

import socket
import threading
from contextlib import suppress

from tests.support.live import announce


class Proxy:
    def __init__(self, port):
        self._port = port
        self._server = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"
        self.state = "up"  # or "cut", or "quiet"
        self.quiet_from = None  # bytes whose passing turns it quiet, in place of being carried
        self.stalls_on = lambda data: False  # whether to carry no more of the connection that brings this
        self.stalled = False
        self._sockets = []

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        self._sockets.append(self._server)
        self.cut()

    def cut(self):
        self.state = "cut"
        while self._sockets:
            with self._sockets.pop() as end, suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._server.accept()
                if self.state != "up":
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self._port))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                if self.stalls_on(data) and target.getpeername()[1] == self._port:
                    self.stalled = True
                    return
                if self.quiet_from and self.quiet_from in data:
                    self.state, self.quiet_from = "quiet", None
                    announce()
                if self.state == "up":
                    target.sendall(data)
            if self.state == "up":
                target.shutdown(socket.SHUT_WR)
