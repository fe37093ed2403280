"""One simulated plant and its agent. It obeys each setpoint, and reports what it does.

python plant.py site.toml battery --state journal --broker mqtt://127.0.0.1:1883
"""

import argparse
import asyncio
import json
import logging
import signal
import time
import tomllib
from pathlib import Path
from typing import Any

from cfree_agent.embedded import EmbeddedAgent
from coordinator_free import InputError

REPORT_EVERY_S = 2.0
WEAR = 0.01  # the battery is this much less efficient than the grid file says, so that its readings matter


class Plant:
    """Its state is kept in a file, since a real plant runs on when the program beside it dies."""

    def __init__(self, keys: dict[str, Any], file: Path) -> None:
        self._storage, self._file = keys.get("storage"), file
        self._state: dict[str, Any] = {"on": False, "kw": 0.0, "time": time.time()}
        if self._storage:
            self._state["stored_kwh"] = self._storage["initial_kwh"]
        if file.exists():
            self._state = json.loads(file.read_text())

    async def obey(self, setpoint: dict[str, Any]) -> None:
        self._state = self.measure() | {"on": setpoint["on"], "kw": round(setpoint["mw"] * 1000, 3)}
        draft = self._file.with_suffix(".new")
        draft.write_text(json.dumps(self._state))
        draft.replace(self._file)
        logging.info("The plant is %s", f"on at {self._state['kw']:g} kW" if setpoint["on"] else "off")

    def measure(self) -> dict[str, Any]:
        reading = self._state | {"time": time.time()}
        if storage := self._storage:
            kw, hours = reading["kw"], (reading["time"] - self._state["time"]) / 3600
            losses = (
                1 / (storage["discharge_efficiency"] - WEAR)
                if kw > 0
                else storage["charge_efficiency"] - WEAR
            )
            left_kwh = reading["stored_kwh"] - kw * losses * hours
            reading["stored_kwh"] = round(min(max(0, left_kwh), storage["max_kwh"]), 6)
        return reading


async def report(plant: Plant, agent: EmbeddedAgent) -> None:
    while True:
        await asyncio.sleep(REPORT_EVERY_S)
        try:
            await agent.tell(plant.measure())
        except InputError as refusal:
            logging.warning("A reading was refused: %s", refusal)


async def main(options: argparse.Namespace) -> None:
    generators = {keys["name"]: keys for keys in tomllib.loads(options.grid.read_text())["generators"]}
    options.state.mkdir(parents=True, exist_ok=True)
    plant = Plant(generators[options.name], options.state / f"{options.name}.plant")
    agent = EmbeddedAgent(**vars(options), on_setpoint=plant.obey, wait=60)
    async with asyncio.TaskGroup() as tasks:
        both = [tasks.create_task(agent.run()), tasks.create_task(report(plant, agent))]
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, lambda: [task.cancel() for task in both])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("grid", type=Path)
    parser.add_argument("name")
    parser.add_argument("--state", type=Path, required=True)
    parser.add_argument("--broker", default="mqtt://127.0.0.1:1883")
    parser.add_argument("--health-file")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    asyncio.run(main(parser.parse_args()))
