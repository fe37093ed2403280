"""A broker on a free loopback port.

Run as a module, it prints the port and serves until stdin closes, or prints why it could not start.
"""

import asyncio
import logging
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

_ATTEMPTS = 5  # another process may take the port between our finding it and the broker's binding it

_MOSQUITTO_CONFIGURATION = """\
listener {port} 127.0.0.1
allow_anonymous true
set_tcp_nodelay true
max_queued_messages 0
connection_messages false
log_dest stderr
"""


def find_mosquitto() -> str | None:
    """Packages put it in an sbin folder, which a user's PATH often lacks."""
    folders = [os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"]
    return shutil.which("mosquitto", path=os.pathsep.join(folders))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port: int = probe.getsockname()[1]
    return port


def _serve_mosquitto(program: str, port: int) -> str | None:
    """Returns why it did not start."""
    said = []
    with tempfile.TemporaryDirectory(prefix="cfree-broker-") as folder:
        configuration = Path(folder, "mosquitto.conf")
        configuration.write_text(_MOSQUITTO_CONFIGURATION.format(port=port))
        try:
            broker = subprocess.Popen(
                [program, "-c", configuration],
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            )
        except OSError as error:
            return f"{program}: {error.strerror}"
        with broker:
            assert broker.stdout
            try:
                for line in broker.stdout:
                    if line.rstrip().endswith(" running"):
                        threading.Thread(target=broker.stdout.read, daemon=True).start()
                        print(port, flush=True)
                        sys.stdin.read()
                        return None
                    said.append(re.sub(r"^[0-9]+: ", "", line.strip()))
            finally:
                broker.kill()
    cause = next((line for line in said if "error" in line.lower()), "it ended without a word")
    confined = "; AppArmor may confine it to /etc/mosquitto" if "open config" in cause else ""
    return cause.rstrip(".") + confined


async def _serve_amqtt(port: int) -> str:
    from amqtt.broker import Broker
    from amqtt.errors import BrokerError

    logging.disable()
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        return str(error)
    print(port, flush=True)
    await asyncio.to_thread(sys.stdin.read)
    os._exit(0)  # it stores nothing, and its orderly shutdown waits on every client


def main() -> None:
    from coordinator_free.link.event_loop import run_until_done

    for _ in range(_ATTEMPTS):
        port = free_port()
        cause = _serve_mosquitto(sys.argv[1], port) if sys.argv[1:] else run_until_done(_serve_amqtt(port))
        if cause is None:
            return
    print(cause, flush=True)
    sys.exit(1)


if __name__ == "__main__":
    main()
