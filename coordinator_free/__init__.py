"""Exact, crash-safe generator scheduling with no central scheduler.

The names in `__all__` are the public API; every submodule is private. They load on first use, so that
an agent never imports the solvers.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coordinator_free.api import check, solve, verify
    from coordinator_free.errors import InputError, RunError
    from coordinator_free.files.grid_file import load_grid
    from coordinator_free.grid.classification import Classification
    from coordinator_free.grid.model import Grid
    from coordinator_free.grid.schedule import Schedule
    from coordinator_free.launcher.launch import run
    from coordinator_free.launcher.result import RunResult
    from coordinator_free.solvers.verification import Verdict

__all__ = [
    "Classification",
    "Grid",
    "InputError",
    "RunError",
    "RunResult",
    "Schedule",
    "Verdict",
    "check",
    "load_grid",
    "run",
    "solve",
    "verify",
]

_HOMES = {
    "Grid": "grid.model",
    "InputError": "errors",
    "RunError": "errors",
    "Schedule": "grid.schedule",
    "Classification": "grid.classification",
    "Verdict": "solvers.verification",
    "check": "api",
    "load_grid": "files.grid_file",
    "run": "launcher.launch",
    "RunResult": "launcher.result",
    "solve": "api",
    "verify": "api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
