"""A MATPOWER case file, read as MATPOWER's DC optimal power flow reads it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from coordinator_free.errors import InputError
from coordinator_free.files.text import read_bytes, read_text
from coordinator_free.importer.case import DC_REMEDY, NO_COSTS, Case, CaseBranch, CaseBus, Notes, Plant
from coordinator_free.importer.mat_file import read_mat_file
from coordinator_free.importer.matlab_expressions import Value
from coordinator_free.importer.matlab_functions import Matrix
from coordinator_free.importer.matlab_script import BRANCH, BUS, GEN, run_script
from coordinator_free.wording import list_names

_READ = ("version", "baseMVA", "bus", "gen", "branch", "gencost", "switch")
_DESCRIPTIVE = ("areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel")
_DC_GRIDS = ("dcline", "dcbranch", "branchdc", "dcconv", "convdc")
# Each adds constraints or costs to MATPOWER's own problem, which a grid file cannot express.
_EXTENSIONS = ("A", "N", "H", "Cw", "reserves", "if", "softlims", "userfcn", "user_constraints", "bus3p")

_SWITCH = {"F_BUS": 1, "T_BUS": 2, "STATE": 5, "RATING": 6, "STATUS": 7}  # as PowerModels has it
_SWITCH_SHARE = 1e-4  # of the least reactance of any branch

_ISOLATED, _REFERENCE = 4, 3
_Row = dict[str, float]


def read_matpower(path: Path, *, drop_dc_lines: bool, drop_extensions: bool) -> Case:
    reader = _Reader(read_mat_file(path) if path.suffix.lower() == ".mat" else _script(path), str(path))
    base_mva = reader.matrix("baseMVA", 1)
    if base_mva.size != 1 or not 0 < base_mva.item() < math.inf:
        reader.problems.append("baseMVA: is not one number above 0; mend it")
    reader.check_other_fields(drop_dc_lines, drop_extensions)
    buses, branches, plants = reader.buses(), reader.branches(), reader.plants()
    branches += reader.switches(branches)
    if reader.problems:
        raise InputError(*(f"{path}: {problem}" for problem in reader.problems))
    return Case(base_mva.item(), buses, branches, plants, reader.notes)


def _script(path: Path) -> dict[str, Value]:
    try:
        text = read_text(path)
    except InputError:  # in any code page, only comments and names are not ASCII
        text = "\n".join(line.decode("latin-1") for line in read_bytes(path).splitlines())
    return run_script(text, str(path), _READ)


class _Reader:
    def __init__(self, fields: Mapping[str, Value], source: str) -> None:
        self._fields, self._source = fields, source
        self.problems: list[str] = []
        self.notes = Notes()
        self._in_service: dict[float, bool] = {}  # by bus number
        version = fields.get("version", "2")
        self._version = _label(version.sum()) if isinstance(version, np.ndarray) else version

    def matrix(self, key: str, least_columns: int) -> Matrix:
        matrix = self._fields.get(key)
        if not isinstance(matrix, np.ndarray):
            raise InputError(
                f"{self._source}: sets no matrix mpc.{key}, so it is not a MATPOWER case; give one"
            )
        if matrix.size and matrix.shape[1] < least_columns:
            raise InputError(
                f"{self._source}: mpc.{key} has {matrix.shape[1]} columns; give at least {least_columns}"
            )
        return matrix

    def _rows(
        self, key: str, columns: dict[str, int], needed: str, optional: str = ""
    ) -> Iterator[tuple[int, _Row]]:
        matrix = self.matrix(key, max(columns[name] for name in needed.split()))
        names = [name for name in f"{needed} {optional}".split() if columns[name] <= matrix.shape[1]]
        for number, values in enumerate(matrix.tolist(), 1):
            row = {name: values[columns[name] - 1] for name in names}
            if unknown := [name for name in names if math.isnan(row[name])]:
                self.problems.append(f"mpc.{key} row {number}: {list_names(unknown)} is NaN; give a number")
            else:
                yield number, row

    def check_other_fields(self, drop_dc_lines: bool, drop_extensions: bool) -> None:
        if self._version not in ("1", "2"):
            self.problems.append("version: is not '1' or '2'; save the case in one of these formats")
        unread = []
        for key, value in self._fields.items():
            root = key.partition(".")[0]
            if key in _READ or key in _DESCRIPTIVE or (isinstance(value, np.ndarray) and not value.size):
                continue
            if root in _EXTENSIONS and not drop_extensions:
                self.problems.append(
                    f"mpc.{key}: a grid file cannot hold this extension; drop it with --drop-extensions"
                )
            elif key in _DC_GRIDS and not drop_dc_lines and not _all_out_of_service(key, value):
                self.problems.append(f"mpc.{key}: {DC_REMEDY}")
            else:
                unread.append(f"mpc.{key}")
        self.notes.about(unread, "fields left out")

    def buses(self) -> list[CaseBus]:
        buses, shunts, references, isolated = [], [], [], []
        for number, row in self._rows("bus", BUS, "BUS_I BUS_TYPE PD GS BUS_AREA"):
            name = _label(row["BUS_I"])
            if row["BUS_I"] in self._in_service:
                self.problems.append(f"mpc.bus row {number}: bus {name} is repeated; number each bus once")
            self._in_service[row["BUS_I"]] = row["BUS_TYPE"] != _ISOLATED
            if row["BUS_TYPE"] != _ISOLATED:
                buses.append(CaseBus(name, f"A{_label(row['BUS_AREA'])}", row["PD"] + row["GS"]))
                shunts += [name] * bool(row["GS"])
                references += [name] * (row["BUS_TYPE"] == _REFERENCE)
            else:
                isolated.append((name, row["PD"] + row["GS"]))
        self.notes.about((name for name, _ in isolated), "isolated buses left out")
        self.notes.about_demand(isolated, "on isolated buses, left out")
        self.notes.about(shunts, "buses whose shunt conductance counts as demand")
        if len(references) > 1:
            self.notes.about(references, "reference buses, whose angles are not held to one another")
        return buses

    def _connected(self, place: str, *numbers: float) -> bool:
        for number in numbers:
            if number not in self._in_service:
                self.problems.append(f"{place}: bus {_label(number)} is not in mpc.bus; add it there")
        return all(self._in_service.get(number) for number in numbers)

    def branches(self) -> list[CaseBranch]:
        branches, unused = [], []
        angles = "" if self._version == "1" else "ANGMIN ANGMAX"
        for number, row in self._rows(
            "branch", BRANCH, "F_BUS T_BUS BR_X RATE_A TAP SHIFT BR_STATUS", angles
        ):
            if (
                not self._connected(f"mpc.branch row {number}", row["F_BUS"], row["T_BUS"])
                or not row["BR_STATUS"]
            ):
                unused.append(f"br{number}")
                continue
            least, most = row.get("ANGMIN", 0), row.get("ANGMAX", 0)
            branch = CaseBranch(
                f"br{number}",
                _label(row["F_BUS"]),
                _label(row["T_BUS"]),
                row["BR_X"] * (row["TAP"] or 1),
                row["RATE_A"] if row["RATE_A"] and row["RATE_A"] < math.inf else None,
                row["SHIFT"],
                least if (least or most) and least > -360 else None,
                most if (least or most) and most < 360 else None,
            )
            branches.append(branch)
        self.notes.about(unused, "branches out of service, left out")
        return branches

    def switches(self, branches: list[CaseBranch]) -> list[CaseBranch]:
        """A closed one is a very short branch, so that its rating still holds."""
        if "switch" not in self._fields:
            return []
        least = min((abs(branch.reactance) for branch in branches if branch.reactance), default=1.0)
        reactance, closed, unused = max(least * _SWITCH_SHARE, 1e-8), [], []
        for number, row in self._rows("switch", _SWITCH, " ".join(_SWITCH)):
            ends = row["F_BUS"], row["T_BUS"]
            if self._connected(f"mpc.switch row {number}", *ends) and row["STATE"] and row["STATUS"]:
                closed.append(
                    CaseBranch(
                        f"sw{number}", _label(ends[0]), _label(ends[1]), reactance, row["RATING"] or None
                    )
                )
            else:
                unused.append(f"sw{number}")
        self.notes.about(
            (b.name for b in closed), f"closed switches, as branches of reactance {reactance:.3g}"
        )
        self.notes.about(unused, "switches that are open or out of service, left out")
        return closed

    def plants(self) -> list[Plant]:
        plants, unused = {}, []
        for number, row in self._rows("gen", GEN, "GEN_BUS GEN_STATUS PMAX PMIN"):
            if self._connected(f"mpc.gen row {number}", row["GEN_BUS"]) and row["GEN_STATUS"] > 0:
                plants[number] = Plant(f"g{number}", _label(row["GEN_BUS"]), row["PMIN"], row["PMAX"], (0, 1))
            else:
                unused.append(f"g{number}")
        self.notes.about(unused, "generators out of service, left out")
        count = len(self.matrix("gen", 0))
        if "gencost" not in self._fields or not (costs := self.matrix("gencost", 5)).size:
            self.notes.append(NO_COSTS)
            return list(plants.values())
        if len(costs) not in (count, 2 * count):
            self.problems.append(
                f"mpc.gencost: has {len(costs)} rows for {count} generators; give each one row"
            )
            return []
        if len(costs) > count:
            self.notes.append("the costs of reactive power are left out")
        with_starts = (plant.name for number, plant in plants.items() if costs[number - 1, 1:3].any())
        self.notes.about(with_starts, "generators whose start-up and shut-down costs are left out")
        return [
            self._with_cost(plant, number, costs[number - 1].tolist()) for number, plant in plants.items()
        ]

    def _with_cost(self, plant: Plant, number: int, row: list[float]) -> Plant:
        model, _, _, count, *values = row
        wanted = count * (2 if model == 1 else 1)
        if model not in (1, 2):
            problem = f"MODEL is {model:g}; use 1 (piecewise linear) or 2 (polynomial)"
        elif not count.is_integer() or not 0 <= wanted <= len(values):
            problem = f"NCOST is {count:g}, but the row holds {len(values)} values after it; mend one of them"
        elif not all(map(math.isfinite, values := values[: int(wanted)])):
            problem = "a cost is Inf or NaN; give numbers"
        elif model == 2:
            return replace(plant, polynomial=tuple(reversed(values)))
        else:
            corners = tuple(dict.fromkeys(zip(values[::2], values[1::2], strict=True)))
            if len(corners) > 1 and all(left[0] < right[0] for left, right in pairwise(corners)):
                return replace(plant, polynomial=(), corners=corners)
            if len(corners) == 1 and plant.min_mw == plant.max_mw == corners[0][0]:
                return replace(plant, polynomial=(corners[0][1],))
            problem = "a piecewise linear cost needs two or more points of rising MW; mend them"
        self.problems.append(f"mpc.gencost row {number}: {problem}")
        return plant


def _all_out_of_service(key: str, value: Value) -> bool:
    return key == "dcline" and isinstance(value, np.ndarray) and value.shape[1] > 2 and not value[:, 2].any()


def _label(number: float) -> str:
    return f"{number:.15g}"
