"""Commands that need an optional library say which extra brings it."""

from importlib.util import find_spec

from coordinator_free.errors import InputError


def require_extra(command: str, extra: str, *modules: str) -> None:
    if missing := [module for module in modules if find_spec(module) is None]:
        raise InputError(
            f"cfree {command} needs {' and '.join(missing)}, from the extra {extra!r}; "
            f"in a clone of the project, run pip install '.[{extra}]'"
        )
