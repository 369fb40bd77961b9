"""The `quatseis` command. It loads only the subcommand that was typed."""

import io
import pkgutil
import signal
import sys
from collections.abc import Container
from typing import Annotated

import typer

from quatseis.data.limits import keep_freed_memory
from quatseis.errors import QuatseisError
from quatseis.version import __version__

# Where each lies in this package, and the first line of its help.
COMMANDS = {
    "info": (
        "listing_commands:info",
        "Describe SEG-Y, SU or SEG-2 files, with every guess that was made.",
    ),
    "velocities": (
        "listing_commands:velocities",
        "Write each of a project's sets of velocity picks as a table.",
    ),
    "methods": ("listing_commands:methods", "List the methods, or the parameters of one."),
    "run": (
        "run_command:run",
        "Filter every gather, and write one file for each input under its name.",
    ),
    "figure": (
        "figure_commands:figure",
        "Draw a project's view as the desktop exports it, a method's result, or files as they are.",
    ),
    "report": (
        "figure_commands:report",
        "Write one gather's panels, spectra, quality measures and recipe as an HTML page.",
    ),
    "suggest": (
        "figure_commands:suggest",
        "Search a filter's parameters on one gather. Those that you set are kept.",
    ),
    "learn": (
        "learn_command:learn",
        "Learn a dictionary on one gather and save it. Use it with --set dictionary=FILE.",
    ),
    "well": (
        "well_command:well",
        "Read a well's logs and tables, list its tops, and tie it to the seismic.",
    ),
    "demo": (
        "demo_command:demo",
        "Write noisy 3C data with its truth, a project, the filtered result and a figure.",
    ),
    "horizon": ("horizons:app", "Track, import, export and map horizons."),
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"Quatseis {__version__}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Quaternion and vector filters for multicomponent seismic data."""


def command_line(loaded: Container[str] = COMMANDS) -> typer.Typer:
    """Return the application. Subcommands that are not `loaded` are only listed in its help."""
    made = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
        pretty_exceptions_enable=False,
        callback=_about,
    )
    for name, (place, summary) in COMMANDS.items():
        if name not in loaded:
            made.command(name, help=summary)(lambda: None)
        elif isinstance(found := pkgutil.resolve_name(f"{__package__}.{place}"), typer.Typer):
            made.add_typer(found, name=name)
        else:
            made.command(name)(found)
    return made


def __getattr__(name: str) -> typer.Typer:
    """Return `app`, which has every subcommand."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return command_line()


def _terminate(*_: object) -> None:
    from quatseis.engine.batch.resuming import Terminated

    raise Terminated


def _fail(message: str) -> None:
    from quatseis.cli.console import tell

    tell(f"Error: {message}")
    sys.exit(1)


def main() -> None:
    app = command_line(sys.argv[1:])
    signal.signal(signal.SIGTERM, _terminate)
    keep_freed_memory()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="quatseis")
    except QuatseisError as error:
        _fail(str(error))
    except MemoryError:
        _fail("Quatseis ran out of memory. Use smaller gathers or fewer jobs.")
