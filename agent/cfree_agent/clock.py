"""The agent's own clock. It never jumps, and it runs on while the host is suspended, as a lease does."""

import time

# Linux's CLOCK_MONOTONIC stops during a suspend. That of macOS, which has no CLOCK_BOOTTIME, does not.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_AT_ONCE_S = 0.002


def now() -> float:
    return time.clock_gettime(_CLOCK)


def both() -> tuple[float, float]:
    """The Unix time and this clock's, read again if the process was held up between the two."""
    while True:
        before, unix_s, after = now(), time.time(), now()
        if after - before < _AT_ONCE_S:
            return unix_s, after


def to_unix(moment: float) -> float:
    unix_s, present = both()
    return moment - present + unix_s


def from_unix(unix_s: float) -> float:
    return unix_s - to_unix(0)
