"""A rolling grid at one instant: what each plant does, how much plan is left, and how old the inputs are."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from coordinator_free.grid.costs import as_number
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.local_time import iso_time
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.inputs import Kind
from coordinator_free.grid.schedule import Schedule
from coordinator_free.link.grid_health import present_slot
from coordinator_free.link.plant_news import PlantNews


class Output(NamedTuple):
    on: bool
    watts: int = 0


class PlantNow(NamedTuple):
    name: str
    told: Output | None  # by its setpoint. None: none is heard that speaks of the present
    planned: Output | None  # None: no plan that is known covers the present
    stored_wh: int | None  # by the plan, at the end of the present slot
    switch: int | None  # the plan's next slot in which it starts or stops
    on_after: bool


class InputAge(NamedTuple):
    kind: Kind
    name: str
    age_s: float | None  # of the last one stored. None: none is known here
    refusal: str


class Present(NamedTuple):
    window: Grid
    time_s: float
    plan_age_s: float  # since it took effect
    plan_left_s: float
    plants: list[PlantNow]
    inputs: list[InputAge]

    def to_dict(self) -> dict[str, Any]:
        def output(given: Output | None) -> dict[str, Any] | None:
            mw = as_number(given.watts) if given and self.window.metered else None
            return given and {"on": given.on, "mw": mw}

        plants = [
            {
                "generator": plant.name,
                "setpoint": output(plant.told),
                "plan": output(plant.planned),
                "stored_mwh": None if plant.stored_wh is None else as_number(plant.stored_wh),
            }
            for plant in self.plants
        ]
        inputs = [
            {"kind": kind, "name": name, "age_s": age_s and round(age_s, 1), "refused": refusal or None}
            for kind, name, age_s, refusal in self.inputs
        ]
        return {
            "time": iso_time(int(self.time_s), self.window.timezone),
            "plan_age_s": round(self.plan_age_s, 1),
            "plan_left_s": round(self.plan_left_s, 1),
            "plants": plants,
            "inputs": inputs,
        }


def present_of(plans: Sequence[Schedule], effective_s: float, news: PlantNews, now_s: float) -> Present:
    """`plans` has the newest first, which may be still to begin."""
    window, slot, commands = plans[0].grid, present_slot(plans[0], now_s), news.commands(now_s)
    ahead = dispatch_of(plans[0]).plants
    current = next((plan for plan in plans if 0 <= present_slot(plan, now_s) < window.horizon), None)
    running = dispatch_of(current).moments[present_slot(current, now_s)].on if current else None
    plants = []
    for name, rank in window.ranks.items():
        command, choice = commands.get(rank), (running or {}).get(rank)
        told = Output(command.on, command.watts) if command else None
        planned = None if running is None else Output(True, choice.watts) if choice else Output(False)
        stored_wh = choice.stored_wh if choice else command.stored_wh if command else None
        rows = ahead.get(rank, {})
        on = (planned or told or Output(0 in rows)).on
        switch = next((s for s in range(max(0, slot + 1), window.horizon) if (s in rows) != on), None)
        plants.append(PlantNow(name, told, planned, stored_wh, switch, not on))
    subjects: list[tuple[Kind, str]] = [("area", area.name) for area in window.areas]
    subjects += (("generator", name) for name in window.ranks)
    inputs = [
        InputAge(kind, name, None if at_s is None else max(0.0, now_s - at_s), refusal)
        for kind, name in subjects
        for at_s, refusal in [news.receipts.get((kind, name), (None, ""))]
    ]
    left_s = (window.slot_start_s(window.horizon) or 0) - now_s
    return Present(window, now_s, max(0.0, now_s - effective_s), max(0.0, left_s), plants, inputs)
