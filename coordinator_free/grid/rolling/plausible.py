"""An input whose keys are each in order may still contradict what else is known of its generator.

A plant that says it can give less is always believed, even if that is below its minimum and takes it out.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import UNIT_SLIP, Storage
from coordinator_free.grid.rolling.inputs import Input, Inputs
from coordinator_free.grid.rolling.own_data import own_keys, with_settings
from coordinator_free.grid.units import unit_for


def contradictions(grid: Grid, rank: int, inputs: Inputs, message: Input, now_s: float) -> Iterator[str]:
    """`inputs` have the message in them already. It is blamed only for the keys that it gives."""
    in_file = grid.generators[rank].costs
    if not in_file or not in_file.plant:
        return

    def keys_from(instant_s: float) -> Costs:
        start_s = math.floor(max(now_s, instant_s) / grid.slot_s) * grid.slot_s
        return own_keys(replace(grid, start_s=start_s), rank, inputs)[0]

    given = {field for field, _ in (*message.timelines, *message.settings)} | set(message.withdrawn)
    floors = [s for s in dict(message.timelines).get("min_w", ()) if s.value and s.until_s > now_s]
    if floors:
        span = max(floors, key=lambda span: span.value or 0)
        plant, least_w = keys_from(span.from_s).plant, span.value or 0
        if plant and least_w > (most_w := max(plant.max_w)):
            power = unit_for(most_w or least_w).to_the_watt
            yield f"its minimum would be {power(least_w)}, above its maximum of {power(most_w)}; lower it"
            return
    if given & {"min_w", "start_up_w", "shut_down_w", "curve"}:
        yield from _of_output(keys_from(now_s), given)
    standing = with_settings(in_file, inputs.settings).plant
    if in_file.plant.storage and standing and standing.storage:
        yield from _of_energy(in_file.plant.storage, standing.storage, message, given)


def _of_output(costs: Costs, given: set[str]) -> Iterator[str]:
    plant = costs.plant
    assert plant
    lowest_w, highest_w = min(plant.min_w, default=0), max(map(abs, (*plant.min_w, *plant.max_w)), default=0)
    power = unit_for(highest_w).to_the_watt
    for field, verb in (("start_up_w", "start"), ("shut_down_w", "stop")):
        if given & {"min_w", field} and (limit_w := getattr(plant, field)) is not None and limit_w < lowest_w:
            yield (
                f"its {field.removesuffix('_w').replace('_', '-')} limit of {power(limit_w)} would be below "
                f"its minimum of {power(lowest_w)}, so it could never {verb}; change them together"
            )
    if "curve" in given and costs.curve_seems_in_kw(highest_w):
        yield "cost_curve: seems to be in kW, but its corners are MW; divide them by 1000"


def _of_energy(in_file: Storage, storage: Storage, message: Input, given: set[str]) -> Iterator[str]:
    size_wh = max(in_file.max_wh, storage.max_wh)
    power = unit_for(size_wh).to_the_watt
    for field, subject in (("min_wh", "minimum"), ("final_wh", "final target")):
        if given & {field, "max_wh"} and (amount_wh := getattr(storage, field)) > storage.max_wh:
            yield (
                f"storage: its {subject} of {power(amount_wh)}h would be above its capacity of "
                f"{power(storage.max_wh)}h; change them together"
            )
    stored_wh = (message.measurement and message.measurement.stored_wh) or 0
    if abs(stored_wh) > UNIT_SLIP * size_wh > 0:
        yield f"it cannot hold {power(stored_wh)}h, with a capacity of {power(size_wh)}h; check the unit"
