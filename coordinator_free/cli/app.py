"""The list of subcommands, and the one place where errors become exit statuses."""

import io
import os
import sys
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from coordinator_free.errors import InputError, RunError, report_error, shorten_warnings

_INTERRUPTED = 130


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Typer would show a flag as taking a `<bool>`."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


app = typer.Typer(
    cls=_Group,
    help="Exact, crash-safe generator scheduling with no central scheduler. "
    "Start with: cfree example -o grid.toml, then cfree run grid.toml.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(version("coordinator-free"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _register() -> None:
    """Modules of commands import heavy libraries inside their functions, so that start-up stays quick."""
    from coordinator_free.cli import (
        check,
        dashboard,
        deploy,
        example,
        explain,
        import_case,
        operate,
        replay,
        report,
        run,
        solve,
        status,
        study,
        verify,
    )

    app.command(rich_help_panel="Grid files")(example.example)
    app.command(rich_help_panel="Grid files")(check.check)
    app.command("import", rich_help_panel="Grid files")(import_case.import_case)
    app.command(rich_help_panel="Schedules")(run.run)
    app.command(rich_help_panel="Schedules")(solve.solve)
    app.command(rich_help_panel="Schedules")(verify.verify)
    app.command(rich_help_panel="Schedules")(explain.explain)
    app.command(rich_help_panel="Schedules")(report.report)
    app.command(rich_help_panel="Schedules")(replay.replay)
    app.command(rich_help_panel="A live grid")(deploy.deploy)
    app.command(rich_help_panel="A live grid")(status.status)
    app.command(rich_help_panel="A live grid")(status.watch)
    app.command(rich_help_panel="A live grid")(dashboard.dashboard)
    app.command("set", rich_help_panel="A live grid")(operate.set_cost)
    app.command(rich_help_panel="A live grid")(operate.evict)
    app.command(rich_help_panel="The paper")(study.study)
    for command in app.registered_commands:
        command.cls = _Command


def main() -> None:
    _register()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal need not have every character of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    shorten_warnings()
    try:
        try:
            app(prog_name="cfree")
        finally:
            print(end="", flush=True)  # or a full disk would show only as Python exits
    except SystemExit as ending:
        if ending.code == _INTERRUPTED:  # a normal exit would wait for HiGHS, which seldom looks up
            os._exit(_INTERRUPTED)
        raise
    except (InputError, RunError) as error:
        sys.exit(report_error(error))
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _drop_output()
    except OSError as error:
        _drop_output()
        cause = error.strerror or error
        if error.filename is None:
            sys.exit(report_error(RunError(f"could not finish ({cause})")))
        sys.exit(report_error(InputError(f"{error.filename}: cannot be used ({cause}); choose another path")))


def _drop_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
