"""A Compose project under a name and ports of its own, seen through the containers' logs."""

import json
import os
import re
import secrets
import subprocess
import time

from tests.support.live import PATIENCE_S
from tests.support.ports import free_port

_SCHEDULE = re.compile(r"^(\S+)-1 +\| (version \d+: .*)$", re.MULTILINE)


def docker(*arguments, **options):
    done = subprocess.run(["docker", *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def poll(look, holds):
    """What `look` returns, once it is as wanted. An engine has no one event stream for logs and health."""
    deadline = time.monotonic() + PATIENCE_S
    while not holds(seen := look()):
        assert time.monotonic() < deadline, seen
        time.sleep(0.3)
    return seen


class Project:
    def __init__(self, folder, agents):
        self.folder, self.agents = folder, list(agents)
        self.broker_port, self.dashboard_port = free_port(), free_port()
        self._variables = {
            "COMPOSE_PROJECT_NAME": f"cfree-test-{secrets.token_hex(4)}",
            "CFREE_BROKER_PORT": str(self.broker_port),
            "CFREE_DASHBOARD_PORT": str(self.dashboard_port),
        }

    def __enter__(self):
        return self

    def __exit__(self, *error):
        try:
            print(self.logs())
        finally:
            self.compose("down", "--volumes")

    def compose(self, *arguments):
        return docker("compose", *arguments, cwd=self.folder, env=os.environ | self._variables)

    def logs(self):
        return self.compose("logs", "--no-color")

    def inspect(self):
        containers = json.loads(docker("inspect", *self.compose("ps", "--all", "--quiet").split()))
        return {each["Config"]["Labels"]["com.docker.compose.service"]: each for each in containers}

    def await_health(self, status):
        def health():
            containers = self.inspect()
            return {name: containers[name]["State"]["Health"]["Status"] for name in self.agents}

        poll(health, lambda seen: set(seen.values()) == {status})

    def schedules(self, without=()):
        """The newest schedule that each agent has printed, as a set: one element is agreement."""
        newest = dict(_SCHEDULE.findall(self.logs()))
        return {newest.get(name, "none") for name in self.agents if name not in without}

    def agreed(self, cost, without=()):
        """The line that every agent has printed last, once it has this cost and nothing is kept."""
        ending = f" cost {cost:.6f}".rstrip("0").rstrip(".")
        (line,) = poll(lambda: self.schedules(without), lambda s: len(s) == 1 and min(s).endswith(ending))
        return line
