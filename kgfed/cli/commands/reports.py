"""`kgfed report` and `kgfed compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import kgfed
from kgfed.cli.options import Names, repeatable
from kgfed.cli.sources import Opener

if TYPE_CHECKING:
    from kgfed.sources import Result


def report(
    open_graph: Opener,
    skip: Annotated[
        Names, repeatable("NAME", "Leave out analyse, sameas, stats, cardinalities or profile.")
    ] = None,
) -> "Result":
    """Run every analysis into one report; -o FILE.html makes it a page."""
    from kgfed.overview import chosen_analyses

    chosen_analyses(skip or ())
    return kgfed.report(open_graph(), skip=skip or ())


def compare(
    results: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="JSON results of analyse, count or report."),
    ],
) -> "Result":
    """Set results side by side: which anti-patterns are new, fixed or grown."""
    return kgfed.compare(*results)
