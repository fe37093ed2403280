"""The two ways a call fails: the input was wrong, or the grid did not do what was asked."""

import sys
import warnings

_SHOWN_PROBLEMS = 100


class InputError(ValueError):
    """Bad input. Each of `problems` names a file or option, a place, a cause and a remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = list(self.problems[:_SHOWN_PROBLEMS])
        if len(self.problems) > _SHOWN_PROBLEMS:
            lines.append(f"... and {len(self.problems) - _SHOWN_PROBLEMS:,} more problems")
        return "\n".join(lines)


class RunError(RuntimeError):
    """The input was good, but there is no result: no agreement, a time-out, no broker."""


class GridWarning(UserWarning):
    """The grid is valid, but is probably not what its author meant."""


def shorten_warnings() -> None:
    """For a command, whose user has no use for a line of our source."""
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"


def report_error(error: InputError | RunError) -> int:
    """Print it for a user, and return the exit status."""
    print("\n".join(f"error: {line}" for line in str(error).splitlines()), file=sys.stderr)
    return 2 if isinstance(error, InputError) else 1
