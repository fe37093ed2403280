"""A rolling site of real processes on slots of two seconds, seen through what its plants are told."""

import json
import subprocess
import time
from datetime import UTC, datetime

from tests.support.live import LiveGrid, wait_until
from tests.support.needs import need_program

SLOT_S = 2
ROOT = "cfree/site"
SITE = {
    "name": "site",
    "slot_length": f"{SLOT_S}s",
    "horizon": 20,
    "rolling": True,
    "areas": [{"name": "works", "demand_kw": 100, "shed_cost_per_kwh": 50}],
    "generators": [
        {"name": "diesel", "min_kw": 60, "max_kw": 200, "cost_per_kwh": 3},
        {"name": "spare", "max_kw": 300, "cost_per_kwh": 9},
        {"name": "utility", "max_kw": 300, "cost_per_kwh": 2},
    ],
}


def iso(instant_s):
    return datetime.fromtimestamp(instant_s, UTC).isoformat()


def instant(text):
    return datetime.fromisoformat(text).timestamp()


def slot_start(ahead):
    return (int(time.time()) // SLOT_S + ahead) * SLOT_S


def series(from_s, values):
    return {iso(from_s + n * SLOT_S): value for n, value in enumerate(values)}


class LiveSite(LiveGrid):
    """Each agent's command is `cat`, so that its log has the setpoints, with a broker or without."""

    def __init__(self, folder, keys=SITE):
        (path := folder / "site.json").write_text(json.dumps(keys))
        super().__init__(folder, path, ("--beat", "0.5", "--on-change", "cat"))

    def told(self, name):
        return [json.loads(line) for line in self.agents[name].err if line.startswith('{"format"')]

    def gives(self, **kw):
        """Waits until the running agents' plants were last told so. Those that are not named give nothing."""

        def now():
            return {name: round(told[-1]["mw"] * 1000) for name in self.agents if (told := self.told(name))}

        wait_until(lambda: {name: given for name, given in now().items() if given} == kw, self.story)

    def subscribe(self, topic):
        """Returns once the broker has the subscription."""
        address = ("-h", "127.0.0.1", "-p", self.broker.port)
        listener = self.spawn(
            "stdbuf", "-oL", need_program("mosquitto_sub"), *address, "-t", f"{ROOT}/{topic}", "-d"
        )
        wait_until(lambda: any("SUBACK" in line for line in listener.out))
        return lambda: [json.loads(line) for line in listener.out if line.startswith("{")]

    def publish(self, subject, document, *options):
        payload = document if isinstance(document, str) else json.dumps(document)
        address = ("-h", "127.0.0.1", "-p", str(self.broker.port), "-t", f"{ROOT}/input/{subject}")
        command = [need_program("mosquitto_pub"), *address, "-q", "1", "-s", *options]
        subprocess.run(command, input=payload, text=True, check=True)

    def status(self):
        return json.loads(self.cfree("status", "--json").stdout)
