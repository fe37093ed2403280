"""The broker's count of deliveries on a live grid, with the heartbeats told apart from the rest."""

import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from benchmarks.rig import CountingBroker, running, wait_until

_COUNTER = "$SYS/broker/publish/messages/sent"


class Reading(NamedTuple):
    deliveries: int  # to all but the meter
    beats: int
    ballots: int

    def since(self, earlier: "Reading") -> "Reading":
        return Reading(*(now - then for now, then in zip(self, earlier, strict=True)))

    def beside_beats(self, agents: int) -> int:
        """A beat goes to every agent, and each but the convener answers it."""
        return self.deliveries - self.beats * (2 * agents - 1)


class Meter:
    """The counter and the conveners' broadcasts come in one stream, so each count has its place in it."""

    def __init__(self, subscriber: subprocess.Popen[str]) -> None:
        self._readings: list[Reading] = []
        threading.Thread(target=self._follow, args=(subscriber,), daemon=True).start()

    def _follow(self, subscriber: subprocess.Popen[str]) -> None:
        beats = ballots = 0
        for heard, line in enumerate(subscriber.stdout or ()):
            if line.strip().isdigit():
                self._readings.append(Reading(int(line) - heard, beats, ballots))
            beats += '"kind":"beat"' in line
            ballots += '"kind":"call"' in line

    def read(self) -> Reading:
        """At the broker's next tick but one, so that all that has happened is counted."""
        ticks = len(self._readings) + 2
        wait_until(lambda: len(self._readings) >= ticks, "the broker to count")
        return self._readings[-1]


@contextmanager
def meter(broker: CountingBroker) -> Iterator[Meter]:
    words = ("-h", "127.0.0.1", "-p", broker.port, "-t", _COUNTER, "-t", "cfree/+/all/+")
    with running("mosquitto_sub", *words, stdout=subprocess.PIPE) as subscriber:
        yield Meter(subscriber)
