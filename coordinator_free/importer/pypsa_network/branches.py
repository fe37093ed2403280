"""PyPSA's lines and transformers as the keys of [[branches]]."""

from collections.abc import Iterator, Mapping
from typing import Any

from coordinator_free.grid.costs import MAX_MW
from coordinator_free.importer.case import Notes
from coordinator_free.importer.pypsa_network.components import Components

BASE_MVA = 100  # PyPSA's reactances are per unit on 1 MVA

_READ = """bus0 bus1 x r g b s_nom s_max_pu length terrain_factor num_parallel tap_ratio tap_side tap_position
    phase_shift model v_ang_min v_ang_max"""


def branches(table: Components, carriers: Mapping[str, str], notes: Notes) -> Iterator[dict[str, Any]]:
    """`carriers` is each bus's. Where it is not AC, PyPSA shares flows out by resistance."""
    table.read_only(_READ)
    shifted, angled = [], []
    for name in table.active:
        start, end = table.bus(name, "bus0"), table.bus(name, "bus1")
        key = "x" if carriers.get(start, "AC") == "AC" else "r"
        rating = table.number(name, "s_nom") * table.number(name, "s_max_pu")
        impedance = table.number(name, f"{key}_pu_eff", optional=True)
        if not rating > 0:
            table.refuse(name, "s_nom: is 0, or s_max_pu is; give it a rating, or make it inactive")
        elif not impedance:
            table.refuse(name, f"{key}: is 0; give it a value, or merge its two buses")
        shift = table.number(name, "phase_shift") if table.kind == "Transformer" else 0
        shifted += [name] * bool(shift)
        angled += [name] * (table.number(name, "v_ang_min") > -360 or table.number(name, "v_ang_max") < 360)
        yield {
            "name": name,
            "from": start,
            "to": end,
            "reactance": float(f"{impedance * BASE_MVA:.15g}"),
            "rating_mw": rating if rating <= MAX_MW else None,
            "shift_deg": shift,
        }
    notes.about(shifted, "transformers whose phase shift counts, as in PyPSA's power flow")
    notes.about(angled, "branches whose v_ang_min and v_ang_max are left out")
