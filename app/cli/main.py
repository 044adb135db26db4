"""The `cakecut` command: finds the subcommand, and turns every failure into a message and a status."""

import os
import pkgutil
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import cakecut
from cakecut.cli.terminal import complain
from cakecut.protocols.errors import CakecutError, InputError

#: Each is the function of that name in the module of that name.
COMMANDS = ("run", "solve", "serve", "replay", "compare", "check", "adversary", "sweep", "agent", "examples")

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


class _Command(TyperCommand):
    def get_help_option(self, ctx: Any) -> Any:
        return _as_switch(super().get_help_option(ctx))


class _Group(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _as_switch(super().get_help_option(ctx))


def _as_switch(option: Any) -> Any:
    """Typer shows a type beside every option that has no metavar, even one that takes no value."""
    option.metavar = ""
    return option


def _show_version(wanted: bool) -> None:
    if wanted:
        print("cakecut", cakecut.__version__)
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help="Show the version.", metavar=""
        ),
    ] = False,
) -> None:
    """Divide one shared resource among agents whose valuations are private.

    Example: cakecut examples demo && cakecut run demo/telescope.toml
    """


def _application(arguments: list[str]) -> typer.Typer:
    """Only the command that was asked for is imported."""
    application = typer.Typer(
        cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    application.callback()(_root)
    for name in [name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS:
        application.command(name, cls=_Command)(pkgutil.resolve_name(f"cakecut.cli.{name}:{name}"))
    return application


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        try:
            _application(sys.argv[1:])(prog_name="cakecut")
        except CakecutError as error:
            complain("error", str(error))
            sys.exit(_BAD_INPUT if isinstance(error, InputError) else _FAILED)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except MemoryError:
        complain("error", "out of memory; try fewer agents or slots, or a larger epsilon")
        sys.exit(_FAILED)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            complain("error", f"{error.filename or 'cannot go on'}: {error.strerror or error}")
        # Python would try once more to write what is buffered, and print that failure too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_FAILED)
