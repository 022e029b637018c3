"""`kgfed repair` and `kgfed sameas`, which say what to delete."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import kgfed
from kgfed.cli.options import File, Names, SolverName, TimeLimit, option, repeatable, written
from kgfed.cli.output import check_writable
from kgfed.cli.sources import Opener
from kgfed.disk import write_text
from kgfed.errors import InputError
from kgfed.identity.settings import MIN_DEGREE, PENALTY, Settings, read_weights
from kgfed.milp import DEFAULT_SOLVER, TIME_LIMIT, Solver

if TYPE_CHECKING:
    from kgfed.sources import Result


def repair(
    open_graph: Opener,
    output: Annotated[File, written("FILE.ru", "Write the SPARQL Update here.")] = None,
    objective: Annotated[
        str,
        option(
            "smallest|likely",
            "Delete as little as possible, or what is most likely wrong, axioms included.",
        ),
    ] = "smallest",
    protect: Annotated[
        Names,
        repeatable(
            "PART",
            "Delete nothing from this: schema (the default for the smallest repair), data, none, "
            "or a source, a named graph or a property.",
        ),
    ] = None,
    weight: Annotated[Names, repeatable("PART=N", "Make its triples N times as dear.")] = None,
    only: Annotated[Names, repeatable("KIND", "End this kind only.")] = None,
    annotations: Annotated[
        bool, typer.Option("--annotations", help="Delete faulty annotations too.")
    ] = False,
    solver: SolverName = DEFAULT_SOLVER,
    time_limit: TimeLimit = None,
) -> "Result":
    """Write the deletions that end every contradiction. They are never applied."""
    from kgfed.contradictions.search import chosen_kinds
    from kgfed.repairs.costs import weights_of
    from kgfed.reports.formats import suggested_format

    kinds, weights = chosen_kinds(only or ()), dict(map(_weight, weight or ()))
    weights_of(
        protect or (), weights, objective
    )  # these refuse bad options before the graph is read
    seconds = TIME_LIMIT if time_limit is None else time_limit
    Solver(solver, seconds)
    check_writable(output)
    if output and {".ttl", ".nt", ".nq", ".trig", ".rdf", ".owl"}.intersection(output.suffixes):
        raise InputError(
            f"repair writes a SPARQL Update, not RDF: name it like fix.ru, not {output}"
        )
    result = kgfed.repair(
        open_graph(),
        objective=objective,
        only=kinds,
        annotations=annotations,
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


def sameas(
    open_graph: Opener,
    entity: Annotated[Names, repeatable("IRI", "Examine only this IRI's class.")] = None,
    objective: Annotated[
        str, option("una|labels", "Separate IRIs of one namespace, or names that differ.")
    ] = "una",
    limit: Annotated[int | None, option("N", "The most links to cut in one class.", min=0)] = None,
    unique: Annotated[
        Names, repeatable("PREFIX", "A namespace in which no thing has two IRIs.")
    ] = None,
    functional: Annotated[Names, repeatable("IRI", "A property to treat as functional.")] = None,
    redirect: Annotated[
        Names, repeatable("IRI", "A predicate from an alias to its target.")
    ] = None,
    trust: Annotated[
        Names, repeatable("SOURCE", "A source whose sameAs links are never cut.")
    ] = None,
    weights: Annotated[File, option("FILE", "CSV or TSV rows of IRI, IRI and weight.")] = None,
    penalty: Annotated[
        float, option("COST", "For a pair from one namespace left connected.")
    ] = PENALTY,
    min_degree: Annotated[
        int, option("N", "The neighbours that both IRIs of such a pair need.")
    ] = MIN_DEGREE,
    label_weight: Annotated[
        float, option("COST", "For one edit between names left connected.")
    ] = 0,
    solver: SolverName = DEFAULT_SOLVER,
    time_limit: TimeLimit = None,
    cuts: Annotated[File, option("FILE", "Write the cut triples as N-Triples.")] = None,
    update: Annotated[File, option("FILE", "Write a SPARQL Update that cuts them.")] = None,
) -> "Result":
    """Find wrong owl:sameAs links, and the fewest to cut."""
    from kgfed.identity import analysis
    from kgfed.identity.classes import read_links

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
