"""uvloop where it installs, and plain asyncio elsewhere."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

_T = TypeVar("_T")

_new_loop: Callable[[], asyncio.AbstractEventLoop] = asyncio.SelectorEventLoop
with suppress(ImportError):
    import uvloop

    _new_loop = uvloop.new_event_loop


def run_until_done(coroutine: Coroutine[Any, Any, _T]) -> _T:
    with asyncio.Runner(loop_factory=_new_loop) as runner:
        return runner.run(coroutine)
