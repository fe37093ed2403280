"""A real Mosquitto and real `cfree-agent` processes. Every wait is for a condition on what they print."""

import json
import signal
import subprocess
import threading

from coordinator_free import load_grid
from tests.support.commands import BIN, cfree
from tests.support.grids import TWELVE_BUS
from tests.support.needs import need_program
from tests.support.ports import free_port

PATIENCE_S = 60
_news = threading.Condition()


def wait_until(holds, explain=lambda: ""):
    """`holds` is tried again whenever any Process prints a line or exits."""
    with _news:
        assert _news.wait_for(holds, PATIENCE_S), f"waited in vain\n{explain()}"


def announce():
    with _news:
        _news.notify_all()


class Process:
    def __init__(self, *command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        self.popen = subprocess.Popen(list(map(str, command)), text=True, **pipes | options)
        self.out, self.err, self.status = [], [], None
        self._reader = threading.Thread(target=self._follow, daemon=True)
        self._reader.start()

    def _follow(self):
        other = threading.Thread(target=self._read, args=(self.popen.stderr, self.err), daemon=True)
        other.start()
        self._read(self.popen.stdout, self.out)
        other.join()
        self.status = self.popen.wait()
        announce()

    def _read(self, stream, lines):
        with stream:
            for line in stream:
                lines.append(line)
                announce()

    @property
    def log(self):
        return "".join(self.err)

    @property
    def schedules(self):
        return [json.loads(line) for line in self.out]

    def says(self, text, times=1):
        wait_until(lambda: self.log.count(text) >= times or self.status is not None, lambda: self.log)
        assert self.log.count(text) >= times, self.log

    def exits(self):
        wait_until(lambda: self.status is not None, lambda: self.log)
        assert "Traceback" not in self.log, self.log
        return self.status

    def signal(self, number):
        self.popen.send_signal(number)

    def kill(self):
        self.popen.kill()
        self.popen.wait()


class Mosquitto:
    """On a free loopback port, with Mosquitto's own defaults but for `settings`."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._configuration = folder / f"mosquitto-{self.port}.conf"
        self._configuration.write_text(
            f"user root\nlistener {self.port} 127.0.0.1\nset_tcp_nodelay true\n{settings}\n"
        )
        self.process = None

    def start(self):
        self.process = Process(
            need_program("mosquitto"), "-c", self._configuration, cwd=self._configuration.parent
        )
        self.process.says(" running")
        return self

    def kill(self):
        if self.process:
            self.process.kill()

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.kill()


class LiveGrid:
    """Use it in a `with`, which starts the broker and ends every process. `start()` starts the agents."""

    def __init__(self, folder, grid=TWELVE_BUS, options=("--beat", "0.25"), broker=None):
        self.folder, self.grid, self.options = folder, grid, options
        self.broker = broker or Mosquitto(folder)
        self.names = list(load_grid(grid).ranks)
        self.agents = {}
        self._processes = []

    def __enter__(self):
        try:
            self.broker.start()
        except BaseException:
            self.broker.kill()
            raise
        return self

    def __exit__(self, *error):
        for process in self._processes:
            process.kill()
        self.broker.kill()
        for process in self._processes:
            assert "Traceback" not in process.log, process.log

    def spawn(self, *command, **options):
        self._processes.append(Process(*command, **options))
        return self._processes[-1]

    def agent(self, name, *options, grid=None, state="state", **popen):
        """One more agent process, which `agreed` does not wait for."""
        usual = ["--state", self.folder / state, "--json", *self.options]
        usual += [] if "--broker" in options else ["--broker", self.broker.url]
        return self.spawn(BIN / "cfree-agent", grid or self.grid, "--name", name, *usual, *options, **popen)

    def start(self, *names, options=(), grid=None):
        for name in names or self.names:
            self.agents[name] = self.agent(name, *options, grid=grid)
        return self

    def stop(self, name, number=signal.SIGTERM):
        """Returns its exit status."""
        agent = self.agents.pop(name)
        agent.signal(number)
        return agent.exits()

    def cfree(self, command, *arguments):
        return cfree(command, self.grid, *arguments, "--broker", self.broker.url)

    def agreed(self, holds=lambda schedule: True, *, on=None, kept=None, cost=None, without=()):
        """The schedule, once it is the newest of every running agent and is as described."""

        def common():
            lines = {a.out[-1] if a.out else None for name, a in self.agents.items() if name not in without}
            schedule = json.loads(*lines) if len(lines) == 1 and None not in lines else None
            fits = (
                schedule
                and holds(schedule)
                and on in (None, generators(schedule["on"]))
                and kept in (None, generators(schedule.get("kept", [])))
                and cost in (None, schedule["cost"])
            )
            found.append(schedule)
            return fits

        found = []
        wait_until(common, self.story)
        return found[-1]

    def story(self):
        return "\n".join(f"== {name}\n{a.log}{''.join(a.out[-2:])}" for name, a in self.agents.items())


def generators(rows):
    return " ".join(row["generator"] for row in rows)
