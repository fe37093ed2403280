"""The `--on-change` command, which tells the plant what to run."""

import asyncio
import os
import shlex
import shutil
import signal
import sys
from contextlib import suppress
from dataclasses import dataclass

from coordinator_free.errors import InputError


@dataclass(frozen=True)
class OnChange:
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

    async def run(self, setpoint: bytes) -> str | None:
        """Returns what went wrong, if anything did."""
        try:
            process = await asyncio.create_subprocess_exec(
                *self.words, stdin=asyncio.subprocess.PIPE, stdout=sys.stderr, start_new_session=True
            )
        except OSError as error:
            return f"could not start ({error.strerror})"
        try:
            async with asyncio.timeout(self.timeout_s):
                with suppress(RuntimeError):  # uvloop's word for a command that has closed its input
                    await process.communicate(setpoint + b"\n")
                status = await process.wait()
        except TimeoutError:
            return f"hung for {self.timeout_s:g} s and was killed"
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                await process.wait()
        return f"failed with status {status}" if status else None
