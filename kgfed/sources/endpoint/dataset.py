"""Finding out what server an endpoint is, and how to make it read the wanted graphs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from kgfed.errors import SourceError
from kgfed.rdf.terms import Term, is_iri
from kgfed.sources.base import DEFAULT_GRAPH, Row
from kgfed.sources.endpoint.client import PROBE, Dataset
from kgfed.sources.endpoint.reader import ENGINES, Reader, Server
from kgfed.sources.errors import BrokenError, PartialError, RefusedError
from kgfed.sources.query import Query

#: The most named graphs to list, or to name in a request.
MAX_GRAPHS = 1000
#: The graphs in which Virtuoso describes itself.
VIRTUOSO_GRAPHS = (
    "http://www.openlinksw.com/schemas/virtrdf#",
    "http://www.w3.org/ns/ldp#",
    "http://localuriqaserver/sparql",
    "http://localhost:8890/sparql",
    "http://localhost:8890/DAV/",
    "urn:activitystreams-owl:map",
    "urn:core:services:sparql",
)
_NO_SUCH_GRAPH = "urn:uuid:6f1d2c0e-8b57-4c39-9a41-d3e07b5a92c8"


@dataclass(frozen=True)
class Scope:
    """The graphs that are read, in words and as a dataset.

    :param named: the named graphs among them; None for all that there are.
    :param unnamed: whether there may be triples among them that are in no named graph.
    """

    words: str
    dataset: Dataset
    named: tuple[Term, ...] | None
    unnamed: bool
    warnings: tuple[str, ...] = ()


def find_scope(server: Server, graphs: Sequence[str], *, plain: bool = False) -> Scope:
    """Set `server.engine`, and choose the named graphs, the default graph, or else all.

    :param plain: the server is known to have no named graphs.
    """
    named = () if DEFAULT_GRAPH in graphs else tuple(graphs)
    banner, anything = _probe(server, Dataset.of([_NO_SUCH_GRAPH] if named else []))
    if named and anything:
        raise SourceError("it ignores default-graph-uri, so its graphs cannot be chosen")
    if plain and not named:
        return Scope("the default graph", Dataset(), (), unnamed=True)
    server.engine = next((engine for engine in ENGINES if engine.lower() in banner.lower()), None)
    if server.engine is None:
        with suppress(PartialError, BrokenError):
            if _about_graphs(server, "graph_probe", "p", graph=VIRTUOSO_GRAPHS[0]):
                server.engine = "Virtuoso"  # behind a proxy
    asserted = (("infer", "false"),) if server.engine == "GraphDB" else ()
    if named:
        dataset = Dataset((*Dataset.of(named).parameters, *asserted))
        return Scope("the chosen graphs", dataset, named, unnamed=False)
    if graphs:
        spanning = server.engine in ("Virtuoso", "QLever", "GraphDB")
        return Scope("the default graph", Dataset(asserted), None if spanning else (), unnamed=True)
    if server.engine == "Virtuoso":
        prologue = f"{Query('virtuoso_exclude', (), graphs=VIRTUOSO_GRAPHS)}\n"
        return Scope("all graphs but Virtuoso's own", Dataset((), prologue), None, unnamed=False)
    if server.engine == "Oxigraph":
        return Scope("all graphs", Dataset((("union-default-graph", ""),)), None, unnamed=True)
    if server.engine:
        return Scope("all graphs", Dataset(asserted), None, unnamed=True)
    # The protocol cannot join the default graph to named ones, so one or the other is read.
    return _default_graph(server) if anything else _named_graphs(server)


def _default_graph(server: Server) -> Scope:
    try:
        apart = _about_graphs(server, "graph_apart", "g")
        if not apart:
            return Scope("the default graph", Dataset(), None, unnamed=True)
        words = f"has named graphs that were not read, such as {apart[0][0]}"
    except (PartialError, BrokenError):
        words = "may have named graphs that were not read"
    warning = f"{server.client.name} {words}; add them with --graph {DEFAULT_GRAPH} --graph IRI"
    return Scope("the default graph", Dataset(), (), unnamed=True, warnings=(warning,))


def _named_graphs(server: Server) -> Scope:
    rows = _about_graphs(server, "graph_names", "g", limit=MAX_GRAPHS + 1)
    named = tuple(sorted(graph for (graph,) in rows if graph and is_iri(graph)))
    if len(rows) > MAX_GRAPHS:
        raise SourceError(
            f"its default graph is empty and it has over {MAX_GRAPHS:,} named graphs; "
            "choose among them with --graph"
        )
    if named:
        return Scope("all named graphs", Dataset.of(named), named, unnamed=False)
    return Scope("the default graph", Dataset(), (), unnamed=True)


def _probe(server: Server, dataset: Dataset) -> tuple[str, bool]:
    """The server's name for itself, and whether the dataset has a triple."""

    def ask() -> list[Row]:
        answer = server.client.ask(PROBE, dataset)
        return [(server.client.transport.redact(answer.server),), *answer.rows]

    (banner,), *rows = server.cache.rows(("probe", dataset), ask)
    return banner or "", bool(rows)


def _about_graphs(server: Server, template: str, column: str, **parameters: object) -> list[Row]:
    """Rows about named graphs, or none from a server that has no such thing, and says so."""

    def ask() -> list[Row]:
        with suppress(RefusedError):
            return Reader(server, Dataset()).select(Query(template, [column], **parameters))
        return []

    return server.cache.rows((template, parameters), ask)
