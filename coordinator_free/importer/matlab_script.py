"""The statements of a MATPOWER case file, carried out in order.

Many cases convert their units in code after the matrices. The parsers on PyPI skip some or all of such
code and still return a case, so we evaluate the assignments that we know and refuse every other statement.
"""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from coordinator_free.errors import InputError
from coordinator_free.importer.matlab_expressions import COMMENT, NAME, Expressions, Value
from coordinator_free.importer.matlab_functions import Matrix


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


_BUS_TYPES = _numbered("PQ PV REF NONE")
BUS = _numbered(
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"
)
GEN = {
    **_numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
    **_numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22),
    **_numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
}
BRANCH = {
    **_numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"),
    **_numbered("PF QF PT QT MU_SF MU_ST", 14),
    **_numbered("ANGMIN ANGMAX", 12),
    **_numbered("MU_ANGMIN MU_ANGMAX", 20),
}
_COST = _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST")

# Each in the order in which MATPOWER's function returns it, which is not the order of the columns.
_INDEX_FUNCTIONS = {"idx_bus": _BUS_TYPES | BUS, "idx_gen": GEN, "idx_brch": BRANCH, "idx_cost": _COST}

_BETWEEN_STATEMENTS = rf"(?:[\s;,]++|{COMMENT})*+"
_END_OF_STATEMENT = r"(?=[;,\n%#])"
_KEYWORD = re.compile(r"\b(?:end\w*|if|else|elseif|for|parfor|while|switch|try|function)\b")


def run_script(text: str, source: str, needed: Collection[str] = ()) -> dict[str, Value]:
    """The fields of the case that the file returns. One that is not `needed` may be set in any way."""
    script = Expressions(_without_block_comments(text) + "\n", source)
    script.take(_BETWEEN_STATEMENTS)
    header = script.take(r"function\b[^=\n]*=[^\n;,(%]*(?:\([^)\n]*\))?")
    outputs = re.findall(r"\w+", header.partition("=")[0])[1:] if header else ["mpc"]
    try:
        _run_statements(script, needed)
    except RecursionError:
        script.refuse("brackets are nested too deeply")
    if len(outputs) != 1:  # version 1 returns the matrices themselves, and is called by position
        fields = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
        found = zip(fields, outputs, strict=False)
        return {"version": "1"} | {
            key: script.variables[name] for key, name in found if name in script.variables
        }
    prefix = f"{outputs[0]}."
    return {
        name.removeprefix(prefix): value
        for name, value in script.variables.items()
        if name.startswith(prefix)
    }


def _without_block_comments(text: str) -> str:
    lines, depth = text.split("\n"), 0
    for number, line in enumerate(lines):
        mark = line.strip()
        depth += mark in ("%{", "#{")
        if depth:
            lines[number] = "%"
            depth -= mark in ("%}", "#}")
    return "\n".join(lines)


def _run_statements(script: Expressions, needed: Collection[str]) -> None:
    open_ifs = 0
    while True:
        script.take(_BETWEEN_STATEMENTS)
        if script.position == len(script.text) or script.take(r"return\b"):
            return
        if script.take(r"(?:end|endif|endfunction)\b"):
            if not open_ifs:
                return
            open_ifs -= 1
        elif script.take(r"if\b"):
            open_ifs += _enter_if(script)
        elif script.take(r"define_constants\b"):
            for columns in _INDEX_FUNCTIONS.values():
                script.variables.update((name, np.array([[float(n)]])) for name, n in columns.items())
        elif script.take(r"(?:clc|format +\w+|close +all)\b"):
            pass
        elif script.take(r"clear(?: +all)?\b"):
            script.variables.clear()
        elif names := script.take(r"\[[\w\s,.~]*+\]\s*="):
            _name_columns(script, re.findall(r"\w+|~", names))
        else:
            _assign_or_skip(script, needed)
        if script.take(_END_OF_STATEMENT) is None:
            script.refuse("the importer does not evaluate this statement")


def _enter_if(script: Expressions) -> bool:
    """Returns whether the body is to run. A plain one that is not is skipped, with its `end`."""
    condition = script.expression()
    if condition.size != 1 or script.take(r"(?=[\n%#])") is None:
        script.refuse("the importer does not evaluate this condition")
    if condition.item():
        return True
    while not script.take(r"(?:end|endif)\b"):
        line = script.take(r"[^\n]*+\n")
        if line is None or (not line.startswith(("%", "#")) and _KEYWORD.search(line)):
            script.position -= 1
            script.refuse("the importer evaluates only a plain `if` ... `end`")
    return False


def _name_columns(script: Expressions, names: list[str]) -> None:
    columns = _INDEX_FUNCTIONS.get(script.take(NAME) or "", {})
    if not 0 < len(names) <= len(columns):
        script.refuse("the importer does not evaluate this call")
    for name, number in zip(names, columns.values(), strict=False):
        script.variables[name] = np.array([[float(number)]])


def _assign_or_skip(script: Expressions, needed: Collection[str]) -> None:
    """A skipped field has no value, so that any later use of it is refused."""
    name, start = script.take(NAME) or "", script.position
    if "." not in name and script.take(r"=\s*struct(?:\(\))?[ \t]*(?=[;,\n%#])"):
        script.variables = {key: v for key, v in script.variables.items() if not key.startswith(f"{name}.")}
        return
    try:
        _assign(script, name)
        if script.take(_END_OF_STATEMENT) is None:
            script.refuse("the importer does not evaluate this statement")
    except InputError:
        if "." not in name or name.split(".")[1] in needed:
            raise
        script.position = start
        script.skip_statement()
        script.variables[name] = None


def _assign(script: Expressions, name: str) -> None:
    target = script.variables.get(name)
    index = None
    if isinstance(target, np.ndarray) and script.take(r"\("):
        index = script.subscripts(target, growing=True)
    if not name or not script.take("=(?!=)"):
        script.refuse("the importer does not evaluate this statement")
    if index is None or not isinstance(target, np.ndarray):
        script.variables[name] = script.value()
        return
    if script.take(r"\[ *\](?= *[;,\n%#])"):
        script.variables[name] = _without(script, target, *(axis.ravel() for axis in index))
        return
    growth = [(0, max(axis.max(initial=-1) + 1 - n, 0)) for axis, n in zip(index, target.shape, strict=True)]
    value, changed = script.expression(), np.pad(target, growth)
    shape = changed[index].shape
    if value.size != 1 and value.shape != shape and not (1 in shape and value.shape == shape[::-1]):
        script.refuse("the two sides differ in size")
    changed[index] = value if value.size == 1 else value.reshape(shape)
    script.variables[name] = changed


def _without(script: Expressions, matrix: Matrix, *axes: Any) -> Matrix:
    for axis, other in ((0, 1), (1, 0)):
        if set(axes[other]) == set(range(matrix.shape[other])) and (axes[axis] < matrix.shape[axis]).all():
            return np.delete(matrix, axes[axis], axis)
    script.refuse("only whole rows or columns of the matrix can be removed")
