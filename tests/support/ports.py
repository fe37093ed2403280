"""Ports for servers that take a while to start, or are stopped and started again.

The kernel may give a port that it chose to any other socket meanwhile. So these lie below its range, which
begins at 32768, and each pytest worker has its own.
"""

import itertools
import os
import socket

_FIRST, _PORTS, _EACH = 11_000, 20_000, 1_000
_start = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) * _EACH % _PORTS
_ports = itertools.cycle(range(_FIRST + _start, _FIRST + _start + _EACH))
_ports = itertools.islice(_ports, os.getpid() * 97 % _EACH, None)  # apart from another run's


def free_port():
    for port in itertools.islice(_ports, _EACH):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
    raise AssertionError("every port of this worker is taken")
