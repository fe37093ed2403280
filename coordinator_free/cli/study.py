"""`cfree study`"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from coordinator_free.cli.extras import require_extra
from coordinator_free.errors import InputError
from coordinator_free.files.text import write_bytes, write_text

_MOST_REALISATIONS = 10_000
_MOST_WORKERS = 60


def study(
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="The folder for study.csv and study.png.",
            show_default=False,
        ),
    ],
    realisations: Annotated[
        int, typer.Option(min=1, max=_MOST_REALISATIONS, metavar="N", help="Random grids for each point.")
    ] = 100,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Picks the random grids.")] = 0,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=_MOST_WORKERS, metavar="N", help="Processes to use (default: one a core)."),
    ] = None,
) -> None:
    """Repeat the paper's experiment on the IEEE 300-bus system, and draw its Fig. 5.

    The protocol's own state machines run against both greedy baselines. The full study takes minutes.
    """
    require_extra("study", "study", "matplotlib")
    table, figure = output / "study.csv", output / "study.png"
    _prepare(output, table, figure)

    from coordinator_free.study.design import POINTS
    from coordinator_free.study.experiment import run_study
    from coordinator_free.study.figure import study_to_png
    from coordinator_free.study.table import study_to_csv

    with _progress(len(POINTS) * realisations) as advance:
        workers = workers or min(os.cpu_count() or 1, _MOST_WORKERS)
        found = run_study(POINTS, realisations, seed, workers, advance)
    write_text(table, study_to_csv(found))
    write_bytes(figure, study_to_png(found))
    print(f"Wrote {table} and {figure}")


def _prepare(folder: Path, *files: Path) -> None:
    """Find out now, and not after minutes of work, whether the results can be saved."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot be used as a folder ({cause}); choose another path") from None
    if taken := [file for file in files if file.is_dir()]:
        raise InputError(*(f"{file}: is a folder; move it, or choose another path" for file in taken))


@contextmanager
def _progress(total: int) -> Iterator[Callable[[], None]]:
    """A bar on a terminal, and a line for each tenth in a log."""
    from rich.progress import MofNCompleteColumn, Progress

    from coordinator_free.cli.tables import plain_console

    console, counter = plain_console(stderr=True), count(1)

    def log() -> None:
        if (done := next(counter)) * 10 // total > (done - 1) * 10 // total:
            print(f"Scheduled {done:,} of {total:,} grids", file=sys.stderr, flush=True)

    if not console.is_terminal:
        yield log
        return
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console) as bar:
        task = bar.add_task("Scheduling grids", total=total)
        yield lambda: bar.advance(task)
