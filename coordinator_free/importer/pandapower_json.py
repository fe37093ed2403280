"""A pandapower network. pandapower itself turns its lines, transformers and switches into branches."""

import logging
import math
import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.syntax import read_last_json
from coordinator_free.importer.case import (
    DC_REMEDY,
    NO_COSTS,
    Case,
    CaseBranch,
    CaseBus,
    Corners,
    Notes,
    Plant,
)
from coordinator_free.importer.matlab_script import BRANCH, BUS
from coordinator_free.wording import list_names

_DC_TABLES = (
    "dcline",
    "line_dc",
    "vsc",
    "vsc_stacked",
    "vsc_bipolar",
    "b2b_vsc",
    "bi_vsc",
    "load_dc",
    "source_dc",
)
_SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "load": -1, "storage": -1}  # of p_mw as output


def is_pandapower(text: str) -> bool:
    """Before its version 2, a file held the tables alone."""
    return "pandapowerNet" in text or ('"bus"' in text and "vn_kv" in text)


def read_pandapower(path: Path, text: str, *, drop_dc_lines: bool) -> Case:
    try:
        import pandapower
    except ImportError:
        raise InputError(
            f"{path}: reading it needs pandapower; in a clone of the project, run pip install '.[pandapower]'"
        ) from None
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _convert(pandapower.from_json_string(text, convert=True), str(path), drop_dc_lines)
    except InputError:
        raise
    except Exception as error:  # pandapower raises every kind, UserWarning included
        # Bad syntax has a better message than the one below.
        read_last_json(path, "a pandapower network", "write one with pandapower.to_json")
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise InputError(
            f"{path}: pandapower cannot convert it ({cause}); check that it passes rundcpp"
        ) from None
    finally:
        logger.setLevel(level)


def _convert(net: Any, source: str, drop_dc_lines: bool) -> Case:
    notes = Notes()
    _set_aside_unsupported(net, source, drop_dc_lines, notes)
    dispatched = {table: _dispatched(net, table) for table in _SIGNS}
    _note_other_demand(net, dispatched["load"], notes)
    for table in ("sgen", "load", "storage"):  # or a power flow would count them as fixed demand too
        net[table].loc[dispatched[table], "in_service"] = False
    notes.about(
        (
            name
            for table in ("sgen", "asymmetric_sgen", "storage", "shunt")
            for name in _with_power(net, table)
        ),
        "not controllable, so their power is part of their bus's demand",
    )
    for table in ("line", "trafo", "trafo3w"):
        limits = net[table].reindex(columns=["max_loading_percent"])["max_loading_percent"]
        unrated = (f"{table}{index}" for index in net[table].index[limits.isna()])
        notes.about(unrated, "branches with no max_loading_percent, so unlimited as in pandapower's OPF")
        net[table]["max_loading_percent"] = limits.fillna(0.0)
    ppc = _matrices(net)
    lookups = net._pd2ppc_lookups  # the way back from its rows to the tables
    names, buses = _buses(net, ppc, lookups["bus"], notes)
    branches = list(_branches(ppc, list(_branch_names(net, lookups["branch"])), names, notes))
    plants = [
        _plant(net, table, index, names[lookups["bus"][net[table].bus[index]]], source)
        for table, indices in dispatched.items()
        for index in indices
    ]
    if net.poly_cost.empty and net.pwl_cost.empty:
        notes.append(NO_COSTS)
    if len(dispatched["ext_grid"]) > 1:
        external = (f"ext_grid{index}" for index in dispatched["ext_grid"])
        notes.about(external, "external grids, whose angles are not held to one another")
    return Case(float(ppc["baseMVA"]), buses, branches, plants, notes)


def _matrices(net: Any) -> Any:
    """pandapower drops a bus that no branch reaches, and its demand, unless an external grid stands on it."""
    from pandapower import create_ext_grid
    from pandapower.converter.pypower import to_ppc

    net.gen["vm_pu"] = net.ext_grid["vm_pu"] = 1.0  # it would refuse two voltages on one bus
    ppc = to_ppc(net, init="flat", mode="pf", check_connectivity=False)
    rows = {
        int(net._pd2ppc_lookups["bus"][bus]): bus for bus in net.bus.index[net.bus.in_service.astype(bool)]
    }
    if not (dropped := [bus for row, bus in rows.items() if row >= len(ppc["bus"])]):
        return ppc
    for bus in dropped:
        create_ext_grid(net, bus)
    return to_ppc(net, init="flat", mode="pf", check_connectivity=False)


def _in_service(net: Any, table: str) -> list[str]:
    frame = net.get(table)
    return (
        [] if frame is None else [f"{table}{index}" for index in frame.index[frame.in_service.astype(bool)]]
    )


def _with_power(net: Any, table: str) -> list[str]:
    frame = net[table]
    powered = frame.filter(regex="^p_([abc]_)?mw$").fillna(0).any(axis=1)
    return [f"{table}{index}" for index in frame.index[powered & frame.in_service.astype(bool)]]


def _set_aside_unsupported(net: Any, source: str, drop_dc_lines: bool, notes: Notes) -> None:
    if names := _in_service(net, "tcsc"):
        raise InputError(f"{source}: {list_names(names)}: a controlled reactance cannot be scheduled; fix it")
    direct = [name for table in _DC_TABLES for name in _in_service(net, table)]
    if direct and not drop_dc_lines:
        raise InputError(f"{source}: {list_names(direct)}: {DC_REMEDY}")
    for table in _DC_TABLES:
        if table in net:
            net[table] = net[table].iloc[:0]
    notes.about(direct, "DC lines left out")
    notes.about(_in_service(net, "controller"), "controllers, which are not run")
    for table in ("ext_grid", "gen", "sgen", "storage"):
        frame = net[table]
        live = frame.in_service.astype(bool) & frame.bus.map(net.bus.in_service).astype(bool)
        notes.about((f"{table}{index}" for index in frame.index[~live]), "out of service, left out")


def _note_other_demand(net: Any, controllable: list[int], notes: Notes) -> None:
    """Every load that will not be in the grid's demand."""
    switched_off, dead = [], []
    for table in ("load", "asymmetric_load", "motor", "ward", "xward"):
        frame = net[table]
        for index, mw in _drawn_mw(table, frame).items():
            if not frame.in_service[index]:
                switched_off.append((f"{table}{index}", mw))
            elif not net.bus.in_service[frame.bus[index]]:
                dead.append((f"{table}{index}", mw))
    notes.about_demand(switched_off, "is out of service, and left out")
    notes.about_demand(dead, "is on buses out of service, and left out")
    flexible = _drawn_mw("load", net.load.loc[controllable]).items()
    notes.about_demand(
        ((f"load{index}", mw) for index, mw in flexible),
        "is controllable, so a schedule chooses what it draws",
    )


def _drawn_mw(table: str, frame: Any) -> Any:
    if table in ("ward", "xward"):
        return frame.ps_mw + frame.pz_mw
    if table == "motor":
        return frame.pn_mech_mw * frame.loading_percent / frame.efficiency_percent * frame.scaling
    return frame.scaling * (frame.p_mw if table == "load" else frame.p_a_mw + frame.p_b_mw + frame.p_c_mw)


def _dispatched(net: Any, table: str) -> list[int]:
    frame = net[table]
    return [
        index
        for index in frame.index
        if frame.in_service[index]
        and net.bus.in_service[frame.bus[index]]
        and (table in ("ext_grid", "gen") or _number(frame, index, "controllable", 0))
    ]


def _number(frame: Any, index: int, column: str, default: float) -> float:
    return float(frame[column][index]) if column in frame and frame[column].notna()[index] else default


def _buses(net: Any, ppc: Any, lookup: Any, notes: Notes) -> tuple[dict[int, str], list[CaseBus]]:
    """Buses joined by a closed switch are one, under the first's index. pandapower adds some of its own."""
    origins: dict[int, int] = {}
    for index in sorted(net.bus.index[net.bus.in_service.astype(bool)]):
        origins.setdefault(int(lookup[index]), index)
    merged = (str(i) for i in net.bus.index if net.bus.in_service[i] and origins[int(lookup[i])] != i)
    notes.about(merged, "buses merged into others by closed switches")
    notes.about(map(str, net.bus.index[~net.bus.in_service.astype(bool)]), "buses out of service, left out")
    zones = net.bus.zone.dropna().to_dict()
    names, buses = {}, []
    for number, row in enumerate(ppc["bus"].real.tolist()):
        demand = row[BUS["PD"] - 1] + row[BUS["GS"] - 1]
        names[number] = str(origins.get(number, f"aux{number}"))
        area = _area(zones.get(origins.get(number))) if number in origins or demand else None
        buses.append(CaseBus(names[number], area, demand))
    return names, buses


def _area(zone: object) -> str:
    if isinstance(zone, int | float):
        return f"A{zone:.15g}"
    return "no zone" if zone is None or not str(zone).strip() else str(zone)


def _branch_names(net: Any, spans: dict[str, tuple[int, int]]) -> Iterator[str]:
    for table, (first, last) in sorted(spans.items(), key=lambda span: span[1]):
        indices = net[table].index
        if table == "trafo3w":
            yield from (f"{table}{index}-{side}" for side in ("hv", "mv", "lv") for index in indices)
        elif len(indices) == last - first:
            yield from (f"{table}{index}" for index in indices)
        else:  # only some switches become branches
            yield from (f"{table}-{number + 1}" for number in range(last - first))


def _branches(ppc: Any, names: list[str], buses: dict[int, str], notes: Notes) -> Iterator[CaseBranch]:
    in_service = [name for name, on in zip(names, ppc["internal"]["branch_is"], strict=True) if on]
    unused = dict.fromkeys(names)
    for name, values in zip(in_service, ppc["branch"].real.tolist(), strict=True):
        row = {key: values[column - 1] for key, column in BRANCH.items() if column <= BRANCH["BR_STATUS"]}
        start, end = buses[int(row["F_BUS"])], buses[int(row["T_BUS"])]
        if start != end:
            del unused[name]
            rating = row["RATE_A"] if 0 < row["RATE_A"] < math.inf else None
            yield CaseBranch(name, start, end, row["BR_X"] * (row["TAP"] or 1), rating, row["SHIFT"])
    notes.about(unused, "branches out of service or bridged by a switch, left out")


def _plant(net: Any, table: str, index: int, bus: str, source: str) -> Plant:
    frame, sign, name = net[table], _SIGNS[table], f"{table}{index}"
    least = _number(frame, index, "min_p_mw", -math.inf if table in ("ext_grid", "storage") else 0)
    most = _number(frame, index, "max_p_mw", math.inf)
    if table == "gen" and not _number(frame, index, "controllable", 1):
        least = most = float(frame.p_mw[index] * frame.scaling[index])
    least, most = (least, most) if sign > 0 else (-most, -least)
    polynomials, curves = (t[(t.et == table) & (t.element == index)] for t in (net.poly_cost, net.pwl_cost))
    curves = curves[curves.power_type == "p"]
    if len(polynomials) + len(curves) > 1:
        raise InputError(f"{source}: {name}: has more than one cost; keep one")
    if len(curves):
        return Plant(
            name, bus, least, most, corners=_corners(curves.points.iloc[0], sign, f"{source}: {name}")
        )
    if len(polynomials):
        cost = polynomials.iloc[0]
        terms = float(cost.cp0_eur), float(cost.cp1_eur_per_mw) * sign, float(cost.cp2_eur_per_mw2)
        return Plant(name, bus, least, most, terms)
    return Plant(name, bus, least, most, (0, 1) if net.poly_cost.empty and net.pwl_cost.empty else ())


def _corners(segments: list[list[float]], sign: int, place: str) -> Corners:
    """From pandapower's (from MW, to MW, price), whose first segment would pass through the origin."""
    if any(before[1] != after[0] for before, after in pairwise(segments)):
        raise InputError(f"{place}: the segments of its pwl_cost do not meet; close the gaps")
    corners = [(segments[0][0], segments[0][0] * segments[0][2])]
    for start, end, price in segments:
        corners.append((end, corners[-1][1] + (end - start) * price))
    return tuple(sorted((float(mw * sign), float(cost)) for mw, cost in corners))
