"""The promises, checked from outside the agents: against their disks, their plants and what they send."""

from coordinator_free.simulation.promises.broken import BrokenPromise
from coordinator_free.simulation.promises.watch import Promises

__all__ = ["BrokenPromise", "Promises"]
