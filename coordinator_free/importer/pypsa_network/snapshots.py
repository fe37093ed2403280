"""A network's snapshots as the slots of a timed grid."""

from datetime import timedelta
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.generator_schema import MAX_HORIZON
from coordinator_free.files.time_schema import MAX_SLOT_S
from coordinator_free.grid.local_time import HOUR_S, duration_text
from coordinator_free.importer.case import Notes


def slots_of(network: Any, source: str, notes: Notes) -> tuple[int, str | None]:
    """The seconds of a slot, which PyPSA takes from the weightings and not from the times; and the start."""
    if network.has_scenarios or network.has_periods:
        raise InputError(f"{source}: has scenarios or investment periods; export a network with one alone")
    times, stores = network.snapshots, not network.components["storage_units"].static.empty
    if not 0 < len(times) <= MAX_HORIZON:
        raise InputError(
            f"{source}: has {len(times):,} snapshots; keep 1 to {MAX_HORIZON:,} with n.set_snapshots"
        )
    hours = network.snapshot_weightings[["objective", "stores"] if stores else ["objective"]].to_numpy(float)
    least, most = hours.min() * HOUR_S, hours.max() * HOUR_S
    if not (1 <= least <= MAX_SLOT_S and most - least < 0.01 and abs(least - round(least)) < 0.01):
        raise InputError(
            f"{source}: snapshot_weightings: run from {hours.min():g} to {hours.max():g}, but all slots have "
            "one length, of whole seconds up to 31 days; set them all to the hours between two snapshots"
        )
    slot_s = round(least)
    if times.dtype.kind != "M":
        notes.append("the snapshots are not dates and times, so the grid has no `start`")
        return slot_s, None
    if ((times[1:] - times[:-1]) == timedelta(seconds=slot_s)).all():
        return slot_s, times[0].isoformat()
    notes.append(
        f"a slot lasts {duration_text(slot_s)}, as snapshot_weightings say; the snapshots are not that far "
        "apart, so their times are left out. To keep them, set the weightings to the hours between them"
    )
    return slot_s, None
