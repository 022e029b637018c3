"""`kgfed sameas`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import kgfed
from kgfed.atomic import write_text
from kgfed.cli.command import command
from kgfed.cli.output import check_writable
from kgfed.cli.solving import SolverName
from kgfed.cli.sources import Opener
from kgfed.cli.stopping import TimeLimit
from kgfed.identity.settings import MIN_DEGREE, PENALTY, Settings, read_weights
from kgfed.solving import DEFAULT_SOLVER, TIME_LIMIT, Solver

if TYPE_CHECKING:
    from kgfed.sources import Result


def _repeatable(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} Repeatable.")


@command
def sameas(
    open_graph: Opener,
    entity: Annotated[
        list[str] | None, _repeatable("IRI", "Examine only this IRI's class.")
    ] = None,
    objective: Annotated[
        str,
        typer.Option(
            metavar="una|labels", help="Separate IRIs of one namespace, or names that differ."
        ),
    ] = "una",
    limit: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The most links to cut in one class.")
    ] = None,
    unique: Annotated[
        list[str] | None, _repeatable("PREFIX", "A namespace in which no thing has two IRIs.")
    ] = None,
    functional: Annotated[
        list[str] | None, _repeatable("IRI", "A property to treat as functional.")
    ] = None,
    redirect: Annotated[
        list[str] | None, _repeatable("IRI", "A predicate from an alias to its target.")
    ] = None,
    trust: Annotated[
        list[str] | None, _repeatable("SOURCE", "A source whose sameAs links are never cut.")
    ] = None,
    weights: Annotated[
        Path | None, typer.Option(metavar="FILE", help="CSV or TSV rows of IRI, IRI and weight.")
    ] = None,
    penalty: Annotated[
        float, typer.Option(metavar="COST", help="For a pair from one namespace left connected.")
    ] = PENALTY,
    min_degree: Annotated[
        int, typer.Option(metavar="N", help="The neighbours that both IRIs of such a pair need.")
    ] = MIN_DEGREE,
    label_weight: Annotated[
        float, typer.Option(metavar="COST", help="For one edit between names left connected.")
    ] = 0,
    solver: SolverName = DEFAULT_SOLVER,
    time_limit: TimeLimit = None,
    cuts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the cut triples as N-Triples.")
    ] = None,
    update: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a SPARQL Update that cuts them.")
    ] = None,
) -> "Result":
    """Find wrong owl:sameAs links, and the fewest to cut."""
    from kgfed.identity import analysis
    from kgfed.identity.fetching import read_links

    model: dict[str, Any] = {
        "objective": objective,
        "limit": limit,
        "penalty": penalty,
        "min_degree": min_degree,
        "label_weight": label_weight,
        "weights": read_weights(weights) if weights else {},
    }
    Settings(**model)  # these refuse bad options before the graph is read
    seconds = TIME_LIMIT if time_limit is None else time_limit
    Solver(solver, seconds)
    check_writable(cuts, update)
    result = analysis.sameas(
        trusted=read_links(trust) if trust else (),
        graph=open_graph(),
        entities=entity or (),
        unique=unique or (),
        functional=functional or (),
        redirects=redirect or (),
        solver=solver,
        time_limit=seconds,
        **model,
    )
    for path, format in ((cuts, "ntriples"), (update, "update")):
        if path:
            write_text(path, kgfed.render(result, format))
    return result


def register(app: typer.Typer) -> None:
    app.command()(sameas)
