"""The agent's own clock. It never jumps, and it runs on while the host is suspended, as a lease does."""

import time

# Linux's CLOCK_MONOTONIC stops during a suspend. That of macOS, which has no CLOCK_BOOTTIME, does not.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def now() -> float:
    return time.clock_gettime(_CLOCK)


def to_unix(moment: float) -> float:
    return moment - now() + time.time()


def from_unix(unix_s: float) -> float:
    return unix_s - time.time() + now()
