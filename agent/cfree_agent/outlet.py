"""Output that never blocks. A reader that stalls must not hold up the protocol, or a plant's command."""

import asyncio
import io
import os
import select
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress

_MOST_WAITING_BYTES = 4_000_000
_LAST_WORDS_S = 2.0


class Outlet(io.TextIOBase):
    """A thread writes each piece whole. When too much is waiting, the oldest pieces are dropped."""

    def __init__(self, descriptor: int, name: str) -> None:
        self._descriptor = descriptor
        self._name = name
        self._waiting: deque[bytes] = deque()
        self._waiting_bytes = self._dropped = 0
        self._writing = False
        self._changed = threading.Condition()
        threading.Thread(target=self._serve, daemon=True).start()

    def write(self, text: str) -> int:
        with self._changed:
            while self._waiting_bytes > _MOST_WAITING_BYTES:
                self._waiting_bytes -= len(self._waiting.popleft())
                self._dropped += 1
            self._waiting.append(piece := text.encode(errors="backslashreplace"))
            self._waiting_bytes += len(piece)
            self._changed.notify_all()
        return len(text)

    def finish(self, timeout_s: float | None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting and not self._writing, timeout_s)

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._writing = False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._waiting)
                piece, dropped, self._dropped, self._writing = self._waiting.popleft(), self._dropped, 0, True
                self._waiting_bytes -= len(piece)
            if dropped:
                sys.stderr.write(f"warning: {dropped} entries were dropped: nobody read {self._name}\n")
            with suppress(OSError):  # nor must a full disk or a closed pipe stop a plant
                while piece:
                    select.select([], [self._descriptor], [])  # another process may have made it non-blocking
                    with suppress(BlockingIOError):
                        piece = piece[os.write(self._descriptor, piece) :]


@contextmanager
def unblocked_output(patient: bool) -> Iterator[None]:
    """At the end, a `patient` one waits for its reader to take all of stdout."""
    out, err = Outlet(1, "stdout"), Outlet(2, "stderr")
    try:
        with redirect_stdout(out), redirect_stderr(err):
            yield
    finally:
        out.finish(None if patient else _LAST_WORDS_S)
        err.finish(_LAST_WORDS_S)


class Relay:
    """A pipe for commands to write to, which passes all on to this process's stderr."""

    def __init__(self) -> None:
        self._outlet, self.inlet = os.pipe()
        os.set_blocking(self._outlet, False)
        asyncio.get_running_loop().add_reader(self._outlet, self.drain)

    def drain(self) -> None:
        with suppress(BlockingIOError):
            sys.stderr.write(os.read(self._outlet, 1 << 16).decode(errors="replace"))
