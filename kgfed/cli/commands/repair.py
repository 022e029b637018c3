"""`kgfed repair`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import kgfed
from kgfed.atomic import write_text
from kgfed.cli.command import command
from kgfed.cli.output import check_writable
from kgfed.cli.solving import SolverName
from kgfed.cli.sources import Opener
from kgfed.cli.stopping import TimeLimit
from kgfed.errors import InputError
from kgfed.solving import DEFAULT_SOLVER, TIME_LIMIT, Solver

if TYPE_CHECKING:
    from kgfed.sources import Result


@command
def repair(
    open_graph: Opener,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.ru", help="Write the SPARQL Update here."),
    ] = None,
    protect: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PART",
            help="Delete nothing from this: schema (the default), data, none, or a source, a named "
            "graph or a property. Repeatable.",
        ),
    ] = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="PART=N", help="Make its triples N times as dear. Repeatable."),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="KIND", help="End this kind only. Repeatable.")
    ] = None,
    solver: SolverName = DEFAULT_SOLVER,
    time_limit: TimeLimit = None,
) -> "Result":
    """Write the smallest deletion that ends every contradiction. It is never applied."""
    from kgfed.contradictions.repair import repair
    from kgfed.contradictions.repair.prices import weights_of
    from kgfed.contradictions.search import chosen_kinds
    from kgfed.reports.formats import suggested_format

    kinds, weights = chosen_kinds(only or ()), dict(map(_weight, weight or ()))
    weights_of(protect or (), weights)  # these refuse bad options before the graph is read
    seconds = TIME_LIMIT if time_limit is None else time_limit
    Solver(solver, seconds)
    check_writable(output)
    if output and {".ttl", ".nt", ".nq", ".trig", ".rdf", ".owl"}.intersection(output.suffixes):
        raise InputError(
            f"repair writes a SPARQL Update, not RDF: name it like fix.ru, not {output}"
        )
    result = repair(
        open_graph(),
        only=kinds,
        protect=protect or (),
        weights=weights,
        solver=solver,
        time_limit=seconds,
    )
    if output:
        format = suggested_format(result, output)
        write_text(output, kgfed.render(result, "update" if format == "text" else format))
    return result


def _weight(text: str) -> tuple[str, float]:
    part, _, factor = text.rpartition("=")
    try:
        return part, float(factor if part else "")
    except ValueError:
        raise InputError(f"--weight takes PART=N, such as schema=10, not {text!r}") from None


def register(app: typer.Typer) -> None:
    app.command()(repair)
