"""When a search for a general grid's schedule ends, unless the user says otherwise."""

from coordinator_free.errors import InputError

TIME_LIMIT_S = 60.0
TIMED_GAP = 1e-4  # the share by which a timed grid's cost may lie above its bound


def read_gap(gap: str | float | None) -> float | None:
    """A share such as 0.005, or text such as "0.5%"."""
    if gap is None:
        return None
    text = str(gap).strip()
    try:
        share = float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1
    if not 0 <= share < 1:
        raise InputError(
            f"gap: is {text[:40]!r}; use a share from 0 to below 1, such as 0.005, or write 0.5%"
        )
    return share
