"""Which kind of trial a seed stands for, and its verdict."""

import traceback
from collections.abc import Callable
from functools import partial

from coordinator_free.simulation.promises import BrokenPromise
from coordinator_free.simulation.rolling.trial import RollingTrial
from coordinator_free.simulation.several_brokers import SeveralBrokers
from coordinator_free.simulation.trial import Trial

KINDS: dict[str, Callable[[int, list[str] | None], Trial | RollingTrial]] = {
    "restricted": Trial,
    "brokers": partial(Trial, kind=SeveralBrokers),
    "mw": partial(Trial, search_in_mw="gather"),
    "market": partial(Trial, search_in_mw="market"),
    "rolling": RollingTrial,
    "site": partial(RollingTrial, in_mw=True),
}
# One seed in so many. Those that need a solver are ten to fifty times as dear.
_RARITY = {"site": 401, "market": 307, "mw": 151, "rolling": 37, "brokers": 17, "restricted": 1}


def kind_of(seed: int) -> str:
    return next(kind for kind, rarity in _RARITY.items() if (seed + 1) % rarity == 0)


def broken_promise(seed: int, kind: str | None = None, trace: list[str] | None = None) -> str | None:
    kind = kind or kind_of(seed)
    try:
        KINDS[kind](seed, trace).run()
    except BrokenPromise as broken:
        return f"seed {seed} ({kind}): {broken}"
    except Exception as error:  # a sweep goes on, and names the seed
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"seed {seed} ({kind}): {error!r} at {place.filename}:{place.lineno}"
    return None
