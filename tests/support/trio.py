"""Three agents and one area: the least that can lose one and go on."""

import json
import time
from datetime import datetime

from tests.support.live import LiveGrid, wait_until
from tests.support.needs import need_program


class Trio(LiveGrid):
    """g1 is the cheapest, then g2. Each command is `cat`, so that an agent's log has its setpoints."""

    def __init__(self, folder, broker=None, options=("--beat", "0.25"), name="trio", **keys):
        generators = [{"name": f"g{n}", "area": "A", "cost": n} for n in (1, 2, 3)]
        (path := folder / f"{name}.json").write_text(
            json.dumps({"name": name, "generators": generators, **keys})
        )
        super().__init__(folder, path, (*options, "--on-change", "cat"), broker)

    def commands(self, name):
        """Whether each command that the plant has been given was "on"."""
        return [json.loads(line)["on"] for line in self.agents[name].err if line.startswith('{"format"')]

    def status(self, *options):
        done = self.cfree("status", "--json", *options)
        assert done.returncode == 0, done.stderr + self.story()
        return json.loads(done.stdout)

    def follow(self, broker, name):
        return Follower(self, broker, f"cfree/{self.grid.stem}/setpoint/{name}")


class Follower:
    """A plant that follows its setpoint's topic on one broker, with Mosquitto's own client."""

    def __init__(self, grid, broker, topic):
        address = ("-h", getattr(broker, "host", "127.0.0.1"), "-p", broker.port)
        self._process = grid.spawn(need_program("mosquitto_sub"), *address, "-t", topic, "-F", "%t %U %p")
        self._topic, self._story = topic, grid.story

    @property
    def heard(self):
        """When each setpoint came, and what it said. It ignores an old one, as the manual tells it to."""
        taken = []
        for topic, at, text in (line.split(" ", 2) for line in self._process.out):
            if topic != self._topic:  # amqtt greets a client with what it retains for others
                continue
            new, last = json.loads(text), taken[-1][1] if taken else {}
            if not (
                "serial" in new
                and new["incarnation"] == last.get("incarnation")
                and new["serial"] <= last["serial"]
            ):
                taken.append((float(at), new))
        return taken

    def hears(self, holds):
        wait_until(lambda: self.heard and holds(self.heard[-1][1]), lambda: f"{self.heard}\n{self._story()}")
        return self.heard[-1][1]

    def runs_on_for(self, seconds):
        """Waits that long by the setpoints' own renewals. None of them may have run out meanwhile."""
        end = time.time() + seconds
        wait_until(lambda: self.heard and self.heard[-1][0] > end, self._story)
        may_run_until = self.heard[0][0]
        for at, setpoint in self.heard:
            assert setpoint["on"] and at <= may_run_until, (at, self.heard, self._story())
            may_run_until = datetime.fromisoformat(setpoint["until"]).timestamp()
