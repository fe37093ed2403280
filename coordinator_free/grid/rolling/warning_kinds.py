"""Window after window gives the same warnings with other figures. A reader needs each kind once."""

import re
from collections.abc import Iterable

_PARTICULARS = re.compile(r"(?<![\w-])-?[0-9][-0-9:., ]*|(?<=^no forecast ).*|; at .*")


def by_kind(warnings: Iterable[str]) -> dict[str, str]:
    """The first of each."""
    found: dict[str, str] = {}
    for warning in warnings:
        found.setdefault(_PARTICULARS.sub("", warning), warning)
    return found
