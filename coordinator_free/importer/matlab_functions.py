"""The constants and functions of MATLAB that case files use."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

CONSTANTS = {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "pi": np.pi, "true": 1, "false": 0}
FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "exp", "log", "sin", "cos", "tan")},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
}
_FILLED = {"zeros": 0.0, "ones": 1.0, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
SHAPING = (*_FILLED, "repmat", "size", "length", "numel", "horzcat", "vertcat", "transpose")


def shaped(name: str, arguments: Sequence[Matrix], spend: Callable[[float], None]) -> Matrix:
    """One of SHAPING. `spend` is told the size of a result before it is made. Raises ValueError."""
    first, *rest = arguments
    if name in _FILLED or name == "repmat":
        tile = first if name == "repmat" else np.array([[_FILLED[name]]])
        rows, columns = _counts(rest if name == "repmat" else arguments)
        spend(max(rows, 1) * max(columns, 1) * max(tile.size, 1))
        return np.tile(tile, (rows, columns))
    if name in ("horzcat", "vertcat"):
        return np.concatenate(
            [part for part in arguments if part.size] or [first], axis=int(name == "horzcat")
        )
    if name == "size" and [part.tolist() for part in rest] in ([[[1]]], [[[2]]]):
        return np.array([[first.shape[int(rest[0].item()) - 1]]], dtype=float)
    if rest:
        raise ValueError(name)
    if name == "transpose":
        return first.T
    sizes = {"size": first.shape, "numel": (first.size,), "length": (max(first.shape) if first.size else 0,)}
    return np.array([sizes[name]], dtype=float)


def _counts(arguments: Sequence[Matrix]) -> tuple[int, int]:
    counts = np.concatenate([part.ravel() for part in arguments]).tolist()
    if len(counts) not in (1, 2) or not all(count >= 0 and count.is_integer() for count in counts):
        raise ValueError(counts)
    return int(counts[0]), int(counts[-1])
