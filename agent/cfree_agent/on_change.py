"""The `--on-change` command, which tells the plant what to run."""

import asyncio
import math
import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

from cfree_agent.outlet import Relay
from coordinator_free.errors import InputError

_GUARD = "import os, sys; sys.stdin.read(); os.killpg(int(sys.argv[1]), 9)"


class Actuator(Protocol):
    title: ClassVar[str]  # what messages call it

    async def run(self, setpoint: bytes, within_s: float) -> str | None:
        """Make the plant obey this JSON, within that time. Returns what went wrong, if anything did."""


@dataclass(frozen=True)
class OnChange:
    title: ClassVar[str] = "--on-change command"

    words: tuple[str, ...]
    timeout_s: float

    @classmethod
    def parse(cls, command: str, timeout_s: float) -> "OnChange":
        """Split as a shell would, but never run one."""
        try:
            words = shlex.split(command)
        except ValueError as error:
            raise InputError(f"--on-change: {command!r} cannot be split ({error}); mend its quotes") from None
        if not words or not shutil.which(words[0]):
            raise InputError(
                f"--on-change: {command!r} names no program that can be run; check its path and mode"
            )
        return cls(tuple(words), timeout_s)

    async def run(self, setpoint: bytes, within_s: float = math.inf) -> str | None:
        try:
            return await self._run(setpoint, min(self.timeout_s, within_s))
        finally:
            self._relay.drain()

    @cached_property
    def _relay(self) -> Relay:
        return Relay()

    async def _run(self, setpoint: bytes, timeout_s: float) -> str | None:
        try:
            output = self._relay.inlet
            process = await asyncio.create_subprocess_exec(
                *self.words, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
            )
        except OSError as error:
            return f"could not start ({error.strerror})"
        try:
            async with asyncio.timeout(timeout_s), _guarded(process.pid):
                with suppress(RuntimeError):  # uvloop's word for a command that has closed its input
                    await process.communicate(setpoint + b"\n")
                status = await process.wait()
        except TimeoutError:
            return f"hung for {timeout_s:.3g} s and was killed"
        except OSError as error:
            return f"could not start ({error.strerror})"
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                await process.wait()
        return f"failed with status {status}" if status else None


@asynccontextmanager
async def _guarded(group: int) -> AsyncIterator[None]:
    """Kills the command if the agent dies. Left running, it could switch on a slot given away meanwhile."""
    guard = await asyncio.create_subprocess_exec(
        *(sys.executable, "-I", "-S", "-c", _GUARD, str(group)),
        stdin=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield
    finally:
        with suppress(ProcessLookupError):
            guard.kill()
        await guard.wait()
