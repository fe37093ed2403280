"""An agent inside one's own asyncio program. `EmbeddedAgent` is public."""

import argparse
import asyncio
import json
import logging
import os
from collections.abc import Awaitable, Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from inspect import isawaitable
from typing import Any, ClassVar, NoReturn

from cfree_agent.life import Life
from cfree_agent.log import Log
from cfree_agent.options import parse_options
from cfree_agent.set_up import command_timeout_s, set_up
from coordinator_free.errors import InputError, RunError
from coordinator_free.files.fields import clean_name
from coordinator_free.grid.rolling.inputs import Kind
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.summary import summarise
from coordinator_free.wording import suggest

__all__ = ["EmbeddedAgent"]

OnSetpoint = Callable[[dict[str, Any]], Awaitable[object]]

_LOGGER = logging.getLogger("cfree_agent")
_FOR_THE_COMMAND_ALONE = {"grid", "name", "on_change", "once", "timeout", "json"}


class EmbeddedAgent:
    """One generator's agent. `options` are those of `cfree-agent`, such as `state` and `broker`.

    `on_setpoint` is awaited with each setpoint that changes what the plant must do. Its return is the
    release, so it must return only once the plant has obeyed. If it raises or hangs, it is called again.
    """

    def __init__(
        self, grid: str | os.PathLike[str], name: str, on_setpoint: OnSetpoint, **options: object
    ) -> None:
        self._options = _read_options(os.fspath(grid), name, options)
        self._on_setpoint = on_setpoint
        self._life: Life | None = None
        self._begun, self._ended = asyncio.Event(), asyncio.Event()

    async def run(self) -> None:
        """Until it is cancelled. Then it switches the plant off and leaves, unless cancelled once more.

        Raises InputError for a bad grid or option, and RunError if it fails, or the plant will not stop.
        """
        if self._begun.is_set():
            raise RunError("an EmbeddedAgent runs once; make another")
        self._begun.set()
        with ExitStack() as ending:
            ending.callback(self._ended.set)
            setup = set_up(self._options)
            if setup.journal_file:
                ending.callback(setup.journal_file.close)
            callback = _Callback(self._on_setpoint, command_timeout_s(self._options, setup.ground.grid))
            log = _Logging(self._options.name, as_json=False)
            self._life = Life(self._options, replace(setup, on_change=callback), log)
            await _live(self._life)

    async def tell(self, message: Mapping[str, object], area: str | None = None) -> None:
        """Store an input for this generator or, with `area`, for that area. It waits for `run` to begin.

        Raises InputError with the reason for a refusal, and RunError if the agent has ended.
        """
        try:
            payload = json.dumps(_plain(message), allow_nan=False).encode()
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"bad: it cannot be written as JSON ({error})") from None
        await self._begun.wait()
        if self._life and not self._ended.is_set():
            kind: Kind = "generator" if area is None else "area"
            verdict = self._life.agent.tell_directly(kind, clean_name(area or self._options.name), payload)
            ended = asyncio.create_task(self._ended.wait())
            try:
                await asyncio.wait((verdict, ended), return_when=asyncio.FIRST_COMPLETED)
            finally:
                ended.cancel()
            if verdict.done():
                if refusal := verdict.result():
                    raise InputError(refusal)
                return
        raise RunError("the agent has ended, so the input is not stored")


async def _live(life: Life) -> None:
    living = asyncio.create_task(life.run())
    try:
        await asyncio.shield(living)
    except asyncio.CancelledError:
        life.leave()
        while not living.done():
            try:
                await asyncio.wait([living])
            except asyncio.CancelledError:
                life.agent.end()
        living.result()
        raise


@dataclass(frozen=True)
class _Callback:
    title: ClassVar[str] = "on_setpoint callback"

    function: OnSetpoint
    timeout_s: float

    async def run(self, setpoint: bytes, within_s: float) -> str | None:
        limit = asyncio.timeout(timeout_s := min(self.timeout_s, within_s))
        try:
            async with limit:
                if not isawaitable(obeying := self.function(json.loads(setpoint))):
                    return "is not an async function"
                await obeying
        except Exception as error:
            return f"hung for {timeout_s:.3g} s and was cancelled" if limit.expired() else f"raised {error!r}"
        except asyncio.CancelledError:
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            return "was cancelled from within"
        return None


class _Logging(Log):
    def note(self, text: str) -> None:
        _LOGGER.info("%s: %s", self._name, text)

    def warn(self, text: str) -> None:
        _LOGGER.warning("%s: %s", self._name, text)

    def show(self, schedule: Schedule) -> None:
        self.note(summarise(schedule))


class _RaisingParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message.removeprefix("argument "))


def _read_options(grid: str, name: str, given: Mapping[str, object]) -> argparse.Namespace:
    """As the command line would give them, so that both have the same defaults and checks."""
    required = [f"--name={name}", "--", grid]
    known = vars(parse_options(required, {}, _RaisingParser)).keys() - _FOR_THE_COMMAND_ALONE
    words = []
    for key, value in given.items():
        if key not in known:
            raise InputError(f"EmbeddedAgent has no option {key!r}; {suggest(key, sorted(known))}")
        option = f"--{key.replace('_', '-')}"
        for each in value if isinstance(value, list | tuple) else [value]:
            if each is not None and each is not False:
                words.append(option if each is True else f"{option}={each}")
    return parse_options([*words, *required], {}, _RaisingParser)


def _plain(value: Any) -> Any:
    """Times and durations as text, and pandas' and NumPy's values as Python's."""
    if hasattr(value, "items"):
        return {_plain(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, Decimal):
        return float(value)
    return value.tolist() if hasattr(value, "tolist") else value
