"""`kgfed count`."""

from typing import TYPE_CHECKING, Annotated

import typer

import kgfed
from kgfed.cli.command import command
from kgfed.cli.sources import Opener
from kgfed.cli.stopping import TimeLimit

if TYPE_CHECKING:
    from kgfed.sources import Result


@command
def count(
    open_graph: Opener,
    catalog: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The path or URL of a .toml or .rq file. Default: common shapes.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
) -> "Result":
    """Count the anti-patterns of a catalogue, by firing each as a query."""
    from kgfed.contradictions.checking import classified
    from kgfed.contradictions.counting import JOIN_SECONDS

    patterns = classified(catalog)
    return kgfed.count(open_graph(), patterns, time_limit=time_limit or JOIN_SECONDS)


def register(app: typer.Typer) -> None:
    app.command()(count)
