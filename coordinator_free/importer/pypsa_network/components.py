"""One kind of PyPSA component, read so that no attribute that counts can be passed over."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coordinator_free.files.sheets.table import heading_key
from coordinator_free.wording import list_names

Values = NDArray[np.float64]  # one for each snapshot

# These have no bearing on how a network of fixed sizes is dispatched over one period.
_WITHOUT_EFFECT = """name type carrier control q_set weight active efficiency build_year lifetime
    capital_cost overnight_cost discount_rate fom_cost p_nom_min p_nom_max p_nom_set s_nom_min s_nom_max
    s_nom_set s_nom_mod state_of_charge_initial_per_period cyclic_state_of_charge_per_period"""
_FIX_SIZES = "sizes are not chosen here; solve it in PyPSA, and call n.optimize.fix_optimal_capacities()"
_REMEDIES = {
    "p_nom_extendable": _FIX_SIZES,
    "s_nom_extendable": _FIX_SIZES,
    "shut_down_cost": "a stop has no cost here; add it to start_up_cost",
    "cyclic_state_of_charge": (
        "the energy at the start is not chosen here; turn it off, and give state_of_charge_initial, "
        "and state_of_charge_set for the last snapshot"
    ),
}


class Problems(dict[tuple[str, str], list[str]]):
    """The names of those that share a kind and a cause, so that a thousand alike make one line."""

    def lines(self, source: str) -> Iterator[str]:
        for (kind, cause_and_remedy), names in self.items():
            listed = list_names(map(repr, dict.fromkeys(names)), most=6)
            yield f"{source}: {kind} {listed}: {cause_and_remedy}"


class Components:
    def __init__(self, network: Any, table: str, problems: Problems) -> None:
        self._table, self._problems = network.components[table], problems
        self._count, self._buses = len(network.snapshots), network.components["buses"].static.index
        self.kind: str = self._table.name
        self._rows: dict[str, dict[str, Any]] = self._table.static.to_dict("index")
        self.active = [name for name, row in self._rows.items() if row.get("active", True)]
        self.inactive = [name for name, row in self._rows.items() if not row.get("active", True)]

    def refuse(self, name: str, cause_and_remedy: str) -> None:
        self._problems.setdefault((self.kind, cause_and_remedy), []).append(name)

    def read_only(self, attributes: str) -> None:
        """Every other input must be at its default, so one that a later PyPSA adds is refused too."""
        defaults, known = self._table.defaults, {*attributes.split(), *_WITHOUT_EFFECT.split()}
        for key, default in defaults.default[defaults.status.str.startswith("Input")].items():
            if key in known:
                continue
            remedy = _REMEDIES.get(key, f"a grid file cannot hold it; reset it to {default}")
            for name in self.active:
                values = self._raw(name, key)
                if not np.all((values == default) | ((values != values) & (default != default))):
                    self.refuse(name, f"{key}: {remedy}")
        spelt = {heading_key(key): key for key in defaults.index}
        for column in self._table.static.columns.difference(defaults.index):
            for name in self.active if heading_key(column) in spelt else ():
                self.refuse(
                    name, f"{column}: PyPSA would pass it over; spell it {spelt[heading_key(column)]}"
                )
        for key, frame in self._table.dynamic.items():
            for name in frame.columns.difference(self._table.static.index):
                self.refuse(name, f"has a series of {key}, but is not defined; add it, or mend its name")

    def _raw(self, name: str, key: str) -> Any:
        frame = self._table.dynamic.get(key)
        if frame is not None and name in frame.columns:
            return frame[name].to_numpy()
        return np.asarray(self._rows[name].get(key, np.nan))

    def text(self, name: str, key: str) -> str:
        return str(self._rows[name][key])

    def bus(self, name: str, key: str = "bus") -> str:
        if (bus := self.text(name, key)) not in self._buses:
            self.refuse(name, f"{key}: {bus!r} is not among the buses; add it there")
        return bus

    def series(self, name: str, key: str, *, optional: bool = False) -> Values:
        """If `optional`, NaN means that it is not set."""
        try:
            values = np.broadcast_to(self._raw(name, key).astype(float), self._count)
        except ValueError:
            self.refuse(name, f"{key}: holds text; write numbers alone, with a decimal point")
            return np.zeros(self._count)
        if not optional and np.isnan(values).any():
            self.refuse(name, f"{key}: is empty or NaN; give a number for every snapshot")
            return np.zeros(self._count)
        return values

    def number(self, name: str, key: str, *, optional: bool = False) -> float:
        values = self.series(name, key, optional=optional)
        if len(np.unique(values)) > 1:
            self.refuse(name, f"{key}: cannot change by snapshot here; give one value")
        return float(values[0])


def by_slot(values: Iterable[float]) -> float | list[float]:
    """As a grid file has it: one number where all are the same."""
    listed = [float(value) for value in values]
    return listed if len(set(listed)) > 1 else listed[0]
