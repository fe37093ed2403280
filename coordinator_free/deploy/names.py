"""From a user's name to a label that is valid as a service, host, unit, folder and broker user alike."""

import re
import unicodedata

from coordinator_free.grid.model import short_hash

BROKER, DASHBOARD, KEYS, OPERATOR, VIEWER = "broker", "dashboard", "keys", "operator", "viewer"

_RESERVED = {BROKER, DASHBOARD, KEYS, OPERATOR, VIEWER, "localhost"}
_PLAIN = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
_LONGEST = 40  # a StatefulSet's name has at most 52 characters


def broker_name(index: int, stem: str = BROKER) -> str:
    """The first has no number, so that a second can be added to a grid that is running."""
    return f"{stem}-{index + 1}" if index else stem


def plant_user(name: str) -> str:
    """No label holds a dot."""
    return f"plant.{label(name)}"


def forecaster_user(area: str) -> str:
    return f"forecaster.{label(area)}"


def label(name: str) -> str:
    """A plain name is its own label. Any other gets `--`, which no plain name holds, and a hash.

    It depends on this name alone, so a journal and a password stay with their generator as a grid grows.
    """
    if _PLAIN.fullmatch(name) and len(name) <= _LONGEST and name not in _RESERVED:
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall("[a-z0-9]+", letters))
    stem = stem if stem[:1].isalpha() else f"g{stem}"
    return f"{stem[: _LONGEST - 14].rstrip('-')}--{short_hash(name)[:12]}"
