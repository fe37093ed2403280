"""The fields of a MATPOWER case that MATLAB or Octave saved as a .mat file."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from coordinator_free.errors import InputError
from coordinator_free.files.text import read_bytes
from coordinator_free.importer.matlab_expressions import Value

_REMEDY = "save it again with MATPOWER's savecase, or with save('case.mat', 'mpc', '-v7')"


def read_mat_file(path: Path) -> dict[str, Value]:
    """The case is a struct of any name or, in format 1, the file's own variables."""
    from scipy.io import loadmat

    data = read_bytes(path)
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: is in MATLAB's format 7.3, which is not read; {_REMEDY}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = {k: v for k, v in loadmat(io.BytesIO(data)).items() if not k.startswith("__")}
    except Exception as error:  # SciPy passes on whatever a damaged file raises
        raise InputError(
            f"{path}: not a .mat file ({' '.join(str(error).split())[:200]}); {_REMEDY}"
        ) from None
    cases = [name for name, value in variables.items() if "bus" in _field_names(value)]
    if "mpc" in cases or len(cases) == 1:
        return dict(_fields("", variables["mpc" if "mpc" in cases else cases[0]]))
    if cases:
        raise InputError(f"{path}: holds the cases {', '.join(cases)}; save the one to import by itself")
    return {"version": "1"} | {name: _value(value) for name, value in variables.items()}


def _field_names(value: Any) -> tuple[str, ...]:
    return (value.dtype.names or ()) if isinstance(value, np.ndarray) and value.size == 1 else ()


def _fields(prefix: str, struct: Any) -> Iterator[tuple[str, Value]]:
    for name in _field_names(struct):
        if _field_names(value := struct.flat[0][name]):
            yield from _fields(f"{prefix}{name}.", value)
        else:
            yield prefix + name, _value(value)


def _value(value: Any) -> Value:
    if not isinstance(value, np.ndarray):
        return None
    if value.dtype.kind == "U":
        return "".join(value.flat)
    if value.dtype.kind in "biufc" and value.ndim == 2:
        return value.real.astype(float)
    return None if value.size else np.zeros((0, 0))
