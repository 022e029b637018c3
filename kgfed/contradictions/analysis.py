"""`analyse`: find, explain and count the contradictions of a graph."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from kgfed import limits
from kgfed.contradictions.closure import KIND
from kgfed.contradictions.combination import with_sources
from kgfed.contradictions.proofs import PATH_LIMIT
from kgfed.contradictions.results import Analysis, Scope
from kgfed.contradictions.search import KINDS, chosen_kinds, search
from kgfed.errors import InputError
from kgfed.sources import Notes, Source
from kgfed.sources.federation import federate
from kgfed.sources.names import iris
from kgfed.terms import Term

if TYPE_CHECKING:
    from kgfed.contradictions.reasoner.process import Reasoner

#: The time that a reasoner has if no limit is given.
REASONER_SECONDS = 300


def analyse(
    graph: Source,
    *,
    only: str | Iterable[str] = (),
    examples: int = 3,
    path_limit: int = PATH_LIMIT,
    reasoner: "str | Reasoner | None" = None,
    subgraph_size: int = 5000,
    max_subgraphs: int = 200,
    time_limit: float | None = None,
    entities: Term | Iterable[Term] = (),
    classes: Term | Iterable[Term] = (),
    properties: Term | Iterable[Term] = (),
    schema_only: bool = False,
    max_entities: int | None = None,
) -> Analysis:
    """Find, explain and count the contradictions of a graph.

    :param only: the kinds to look for; all of them by default.
    :param examples: how many justifications to keep for each anti-pattern.
    :param path_limit: how many schema paths to list from one class or property to another.
    :param reasoner: `pellet` or `hermit`, to go on to the rest of OWL 2 DL. An open `Reasoner`
        lets several analyses share one JVM.
    :param subgraph_size: how many assertions the reasoner gets at once.
    :param max_subgraphs: how many subgraphs it checks.
    :param time_limit: the seconds after which to stop, and explain what has been found. Without
        it there is no limit, except that a reasoner gets 300 seconds.
    :param entities: check only these individuals, as IRIs or prefixed names; and
    :param classes: those that are in one of these classes; and
    :param properties: those at either end of one of these properties.
    :param schema_only: take axioms only from the sources that were given as the schema.
    :param max_entities: a cause with more entities is counted, and explained from examples. By
        default 20,000 at an endpoint; 0 sets no limit.
    """
    kinds = chosen_kinds(only)
    if examples < 0 or path_limit < 1:
        raise InputError("examples must be at least 0, and path_limit at least 1")
    roles_only = any(part.traits.roles_only for part in graph.parts)
    narrowed = roles_only and kinds != (KIND,)
    if (narrowed and kinds != KINDS) or (roles_only and reasoner is not None):
        raise InputError(f"--engine spark finds only {KIND} contradictions, and takes no reasoner")
    if (max_entities or 0) < 0:
        raise InputError("max_entities must be at least 0")
    if schema_only and not graph.schema:
        raise InputError("--schema-only needs a --schema")
    named = {"--entity": entities, "--class": classes, "--property": properties}
    scope = Scope(*(iris(graph, names, option) for option, names in named.items()))
    if scope and reasoner is not None:
        raise InputError(
            "--reasoner checks whole graphs, and takes no --entity, --class or --property"
        )
    limit = graph.max_entities if max_entities is None else max_entities or None
    with limits.time_limit(time_limit), ExitStack() as stack:
        notes = stack.enter_context(Notes())
        if narrowed:
            kinds = (KIND,)
            notes.warnings.append(f"--engine spark looks only for {KIND} contradictions")
        if reasoner is not None:
            from kgfed.contradictions.reasoner.pipeline import Limits, Pipeline
            from kgfed.contradictions.reasoner.process import session

            bounds = Limits(subgraph_size, max_subgraphs, time_limit or REASONER_SECONDS)
            engine = stack.enter_context(session(reasoner))
        inquiry = search(
            graph,
            kinds,
            path_limit,
            notes,
            scope=scope,
            schema_only=schema_only,
            max_entities=limit,
        )
        if reasoner is None:
            result = inquiry.result(graph, notes, examples, scope)
        else:
            ontology = federate(graph.schema) if schema_only else graph
            stage = Pipeline(graph, ontology, inquiry, engine, bounds)
            stage.run(notes)
            result = stage.finish(inquiry.result(graph, notes, examples, scope))
        return with_sources(result, graph, path_limit)
