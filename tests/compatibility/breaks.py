"""Where a new answer fails to give all that an old one gave."""

import math


def breaks(old, new, place="", *, loose=()):
    """Keys may be added, and nothing else may change. Under a key in `loose`, only the type counts."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{place}/{key} is gone"
            elif key not in loose or type(value) is not type(new[key]):
                yield from breaks(value, new[key], f"{place}/{key}", loose=loose)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from breaks(*pair, f"{place}/{index}", loose=loose)
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9):
            yield f"{place} was {old} and is {new}"
    elif old != new or type(old) is not type(new):
        yield f"{place} was {old!r:.300} and is {new!r:.300}"
