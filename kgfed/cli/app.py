"""The `kgfed` program."""

import atexit
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from kgfed.cli.command import command
from kgfed.cli.commands import catalog, contradictions, profiling, repairs, reports, sample, shapes
from kgfed.cli.console import say
from kgfed.cli.interrupts import handle_interrupts
from kgfed.errors import IncompleteError, KgfedError
from kgfed.version import __version__


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"kgfed {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Say what is wrong in an RDF knowledge graph, how often, why, and what to change.

    Exit status: 0 nothing found, 1 something found, 2 bad usage or input, 3 incomplete.
    """


def build() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_program)
    app.command()(analyse := command(contradictions.analyse, gated=True, on_spark=True))
    app.command("analyze", hidden=True)(analyse)
    app.command()(command(profiling.cardinalities, on_spark=True))
    app.command()(command(reports.compare))
    app.command()(command(contradictions.count, gated=True))
    app.command()(command(profiling.profile, on_spark=True))
    app.command()(command(repairs.repair))
    app.command()(command(reports.report, gated=True))
    app.command()(command(repairs.sameas, gated=True))
    app.command()(command(sample.sample))
    app.command()(command(shapes.shapes))
    app.command()(command(profiling.stats, on_spark=True))
    app.command()(command(shapes.validate, gated=True, on_spark=True))
    app.add_typer(catalog.group, name="catalog")
    return app


def main() -> None:
    gc.set_threshold(100_000, 100)  # analyses make millions of tuples and few cycles
    atexit.register(gc.freeze)  # or Python would look through them all once more
    handle_interrupts()
    try:
        build()(prog_name="kgfed")
    except KgfedError as error:
        say(f"kgfed: {error}")
        sys.exit(3 if isinstance(error, IncompleteError) else 2)
    except MemoryError:
        say("kgfed: out of memory")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except Exception as error:
        # Python's own status for a crash is 1, which here would mean "something was found".
        if os.environ.get("KGFED_DEBUG"):
            raise
        say(f"kgfed: internal error: {error!r}; set KGFED_DEBUG=1 to see where")
        sys.exit(2)
