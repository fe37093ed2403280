"""The other brokers that users have, and several at once. All listen on loopback alone."""

import json
import os
import signal
import subprocess
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path

from tests.support.commands import BIN
from tests.support.compose import poll
from tests.support.live import Mosquitto, Process, wait_until
from tests.support.needs import need, need_program
from tests.support.ports import free_port

_AMQTT = "import sys, asyncio, coordinator_free.launcher.local_broker as b; asyncio.run(b._serve_amqtt({}))"
_RABBITMQ = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")


class _Other(Mosquitto):
    def __init__(self, folder, host="127.0.0.1", port=None):
        self.port = port or free_port()
        self.host, self.url, self.process = host, f"mqtt://{host}:{self.port}", None
        self.folder = folder / f"{type(self).__name__}-{host}-{self.port}"
        self.folder.mkdir()


class Amqtt(_Other):
    def start(self):
        self.process = Process(BIN / "python", "-c", _AMQTT.format(self.port), stdin=subprocess.PIPE)
        wait_until(lambda: self.process.out, lambda: self.process.log)
        return self

    def kill(self):
        super().kill()
        self.process.popen.stdin.close()


class Nats(_Other):
    cluster = ""

    def start(self):
        (self.folder / "nats.conf").write_text(
            f'server_name: "n{self.host[-1]}"\nlisten: "127.0.0.1:-1"\n'
            f'jetstream {{store_dir: "{self.folder}"}}\n'
            f'mqtt {{listen: "{self.host}:{self.port}"}}\n{self.cluster}'
        )
        self.process = Process(need_program("nats-server"), "-c", self.folder / "nats.conf")
        self.process.says("Server is ready")
        return self


class RabbitMQ(_Other):
    """The user `guest` may use every topic, and `muzzled`, with that password, may write no setpoint."""

    def start(self):
        need(_RABBITMQ.exists(), "rabbitmq-server")
        everything = {"vhost": "/", "configure": ".*", "write": ".*", "read": ".*"}
        muzzle = {"vhost": "/", "exchange": "amq.topic", "write": r"^(?!.*\.setpoint\.)", "read": ".*"}
        definitions = {
            "vhosts": [{"name": "/"}],
            "users": [{"name": user, "password": user, "tags": ""} for user in ("guest", "muzzled")],
            "permissions": [{"user": user, **everything} for user in ("guest", "muzzled")],
            "topic_permissions": [{"user": "muzzled", **muzzle}],
        }
        (self.folder / "users.json").write_text(json.dumps(definitions))
        (self.folder / "plugins").write_text("[rabbitmq_mqtt].")
        (self.folder / "rabbitmq.conf").write_text(
            f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{self.port}\n"
            "mqtt.allow_anonymous = true\n"
            f"load_definitions = {self.folder}/users.json\ndistribution.listener.interface = 127.0.0.1\n"
        )
        names = str(free_port())  # Erlang's name server would otherwise outlive the test, on every interface
        self._epmd = Process(need_program("epmd"), "-address", "127.0.0.1", "-port", names)
        variables = {
            "HOME": self.folder,
            "ERL_EPMD_PORT": names,
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "RABBITMQ_NODENAME": f"r{self.port}@localhost",
            "RABBITMQ_DIST_PORT": free_port(),
            "RABBITMQ_CONF_ENV_FILE": self.folder / "none",
            "RABBITMQ_CONFIG_FILE": self.folder / "rabbitmq.conf",
            "RABBITMQ_ENABLED_PLUGINS_FILE": self.folder / "plugins",
            "RABBITMQ_MNESIA_BASE": self.folder / f"data-{names}",  # so that it restarts empty
            "RABBITMQ_LOG_BASE": self.folder,
            "RABBITMQ_LOGS": "-",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "+S 1 +sbwt none +sbwtdcpu none +sbwtdio none",
        }
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        self.process = server = Process(_RABBITMQ, env=environment, start_new_session=True, cwd=self.folder)
        wait_until(lambda: "startup complete" in "".join(server.out) or server.status is not None)
        assert server.status is None, "".join(server.out) + server.log
        return self

    def kill(self):
        if self.process:
            with suppress(ProcessLookupError):
                os.killpg(self.process.popen.pid, signal.SIGKILL)
            self.process.kill()
            self._epmd.kill()


class Several:
    """To a LiveGrid it is one broker, whose URL is a list."""

    def __init__(self, *brokers):
        self.each = brokers
        self.url = ",".join(broker.url for broker in brokers)

    def start(self):
        for broker in self.each:
            broker.start()

    def kill(self):
        for broker in self.each:
            broker.kill()


class NatsCluster(Several):
    """Three nodes on one port of three loopback addresses. With `environment`, all have the name `NAME`."""

    NAME = "cluster.test"

    def __init__(self, folder):
        port, routes = free_port(), [f"127.0.0.1:{free_port()}" for _ in range(3)]
        super().__init__(*(Nats(folder, f"127.0.0.{n}", port) for n in (1, 2, 3)))
        for node, route in zip(self.each, routes, strict=True):
            others = json.dumps([f"nats://{each}" for each in routes])
            node.monitor = f"127.0.0.1:{free_port()}"
            node.cluster = (
                f'http: "{node.monitor}"\ncluster {{name: c, listen: "{route}", routes: {others}}}\n'
            )
        self.named_url = f"mqtt://{self.NAME}:{port}"
        (folder / "sitecustomize.py").write_text(
            "import socket\n"
            "real = socket.getaddrinfo\n"
            "def getaddrinfo(host, *rest, **more):\n"
            f"    hosts = {[node.host for node in self.each]} if host == {self.NAME!r} else [host]\n"
            "    return [entry for each in hosts for entry in real(each, *rest, **more)]\n"
            "socket.getaddrinfo = getaddrinfo\n"
        )
        self.environment = {"PYTHONPATH": str(folder)}

    def start(self):
        """A node that comes up after the election logs nothing about it, so each is asked."""

        def health(node):
            with closing(HTTPConnection(node.monitor)) as monitor:
                monitor.request("GET", "/healthz")
                return monitor.getresponse().status

        super().start()
        poll(lambda: {health(node) for node in self.each}, lambda statuses: statuses == {200})

    def leader_of(self, stream):
        """The node whose loss stalls the others: `sess` for connecting, `rmsgs` for retaining."""
        news = f"new stream leader for '$G > $MQTT_{stream}'"
        said = [
            (line.split()[2], n)
            for n, node in enumerate(self.each)
            for line in node.process.err
            if news in line
        ]
        return self.each[max(said)[1]]
