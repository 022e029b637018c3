"""Finding out what server an endpoint is, and how to make it read the wanted graphs."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from kgfed.errors import SourceError
from kgfed.printable import printable
from kgfed.rdf.terms import Term, is_iri
from kgfed.sources.base import DEFAULT_GRAPH, Row
from kgfed.sources.endpoint.client import PROBE, Dataset
from kgfed.sources.endpoint.engines import ENGINE_PROBE, ENGINE_PROBES, Behaviour, behaviour_of
from kgfed.sources.endpoint.reader import Reader, Server
from kgfed.sources.endpoint.transport import Form
from kgfed.sources.errors import BrokenError, PartialError, RefusedError, RowCapError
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
#: What Jena, RDF4J with GraphDB, Blazegraph and QLever call the graph that has no name.
_UNNAMED = (
    "urn:x-arq:DefaultGraph",
    "http://www.openrdf.org/schema/sesame#nil",
    "http://www.bigdata.com/rdf#nullGraph",
    "http://qlever.cs.uni-freiburg.de/builtin-functions/default-graph",
)
#: The request parameters by which RDF4J with GraphDB, and Blazegraph, leave out inferred triples.
_SWITCHES = ("infer", "includeInferred")
#: The seconds that it may take to list the graphs which a host's default graph hides.
_LISTING = 30.0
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
    #: Whether the server keeps its default graph apart from the named ones.
    apart: bool = False
    #: The parameters that leave out inferred triples. `dataset` has them too.
    asserted: Form = ()


def find_scope(
    server: Server, graphs: Sequence[str], *, public: bool = False, plain: bool = False
) -> tuple[Scope, Behaviour]:
    """Set `server.engine`, and choose the named graphs, the default graph, or else all.

    :param public: the server is too large for its graphs to be listed.
    :param plain: the server is known to have no named graphs.
    """
    finder = _Finder(server, public)
    if graphs and DEFAULT_GRAPH not in graphs:
        scope = finder.chosen(tuple(graphs))
    elif plain:
        scope = _DEFAULT
    else:
        scope = finder.unnamed() if graphs else finder.every()
    scope = replace(
        scope,
        dataset=scope.dataset.plus(finder.asserted),
        asserted=finder.asserted,
        warnings=(*scope.warnings, *finder.warnings),
    )
    return scope, finder.behaviour


_DEFAULT = Scope("the default graph", Dataset(), (), unnamed=True)
_MERGED = Scope("the default graph, which takes in the named ones", Dataset(), None, unnamed=True)


class _Finder:
    """Making one asks the server what it is, and how to switch its inference off."""

    def __init__(self, server: Server, public: bool) -> None:
        self._server, self._public, self._name = server, public, server.client.name
        self.warnings: list[str] = []
        self.asserted: Form = ()
        try:
            banner, self._host_graphs, self._anything = self._probe(Dataset())
        except RefusedError:
            if not server.client.transport.move_parameters():
                raise
            banner, self._host_graphs, self._anything = self._probe(Dataset())
        self.behaviour = self._behaviour(banner)
        if self.behaviour.engine not in ("Virtuoso", "Oxigraph", "QLever"):
            self._switch_off_inference()
            if self.behaviour.infers and self.asserted:
                self.behaviour = self._behaviour(banner)
        server.engine = self.behaviour.engine
        if self.behaviour.infers:
            self.warnings.append(
                f"{self._name} seems to add inferred triples, which kgfed could not switch off; "
                "they are counted as if they were asserted"
            )

    def chosen(self, named: tuple[Term, ...]) -> Scope:
        if self._has_triples([_NO_SUCH_GRAPH]):
            raise SourceError("it ignores default-graph-uri, so its graphs cannot be chosen")
        return Scope("the chosen graphs", Dataset.of(named), named, unnamed=False)

    def every(self) -> Scope:
        engine = self._server.engine
        if engine == "Virtuoso":
            return self._of_virtuoso(listing=not self._public)
        if engine == "Oxigraph":
            union = Dataset((("union-default-graph", ""),))
            return Scope("all graphs", union, None, unnamed=True, apart=True)
        if engine in ("QLever", "GraphDB"):
            return Scope("all graphs", Dataset(), None, unnamed=True)
        if not self._anything:
            return self._named_graphs()
        try:
            if not self._has_graphs():
                return _DEFAULT
            if not (apart := self._select("graph_apart", "g")):
                return _MERGED
            words = f"has named graphs that were not read, such as {apart[0][0]}"
            if (name := self._unnamed_graph()) and (named := self._graph_names()):
                return Scope("all graphs", Dataset.of([name, *named]), None, True, apart=True)
        except (PartialError, BrokenError, RefusedError):
            words = "may have named graphs that were not read"
        warning = f"{self._name} {words}; add them with --graph {DEFAULT_GRAPH} --graph IRI"
        return replace(_DEFAULT, warnings=(warning,))

    def unnamed(self) -> Scope:
        """The graph that has no name; or, if it cannot be had alone, the default graph."""
        if self._server.engine == "Virtuoso":
            return self._of_virtuoso(listing=False)
        if not self._anything or not self._has_graphs():
            return _DEFAULT
        if name := self._unnamed_graph():
            return replace(_DEFAULT, dataset=Dataset.of([name]))
        merges = self._server.engine in ("QLever", "GraphDB")
        if not merges and self._select("graph_apart", "g"):
            return _DEFAULT
        warning = f"the default graph of {self._name} holds the triples of its named graphs too"
        return replace(_MERGED, warnings=(warning,))

    def _of_virtuoso(self, *, listing: bool) -> Scope:
        """Its default graph is all graphs, unless the host has been given one of its own."""
        words = "all graphs but Virtuoso's own"
        if self.behaviour.shows_itself and not self._host_graphs:
            prologue = f"{Query('virtuoso_exclude', (), graphs=VIRTUOSO_GRAPHS)}\n"
            return Scope(words, Dataset((), prologue), None, unnamed=False)
        with suppress(PartialError, BrokenError, RefusedError):
            listed = self._graph_names(_LISTING) if listing else None
            if named := tuple(g for g in listed or () if g not in VIRTUOSO_GRAPHS):
                return Scope(words, Dataset.of(named), named, unnamed=False)
        which = f" ({self._host_graphs})" if self._host_graphs else ""
        warning = (
            f"{self._name} {'has' if which else 'may have'} a default graph of its own{which}, "
            "and no other was read; name others with --graph"
        )
        scope = f"the server's default graph{which}"
        if re.fullmatch(r"[^\s,]+", self._host_graphs):
            return Scope(scope, Dataset(), (self._host_graphs,), False, warnings=(warning,))
        return Scope(scope, Dataset(), (), unnamed=True, warnings=(warning,))

    def _named_graphs(self) -> Scope:
        named = self._graph_names() if self._has_graphs() else ()
        if named is None:
            raise SourceError(
                f"its default graph is empty and it has over {MAX_GRAPHS:,} named graphs; "
                "choose among them with --graph"
            )
        return Scope("all named graphs", Dataset.of(named), named, False) if named else _DEFAULT

    def _has_graphs(self) -> bool:
        """A server that holds triples alone refuses the question, however often it is asked."""

        def ask() -> list[Row]:
            for _ in range(2):
                with suppress(RefusedError):
                    return self._select("graph_any", "g")
            return []

        return bool(self._server.cache.rows("named graphs", ask))

    def _graph_names(self, seconds: float | None = None) -> tuple[Term, ...] | None:
        """None if they are too many."""
        rows = self._select("graph_names", "g", seconds, limit=MAX_GRAPHS + 1)
        return None if rows[MAX_GRAPHS:] else tuple(sorted(g for (g,) in rows if g and is_iri(g)))

    def _unnamed_graph(self) -> Term | None:
        """The server's name for the graph that has none, if it has one and that has triples."""
        if self._has_triples([_NO_SUCH_GRAPH]):
            return None
        return next((name for name in _UNNAMED if self._has_triples([name])), None)

    def _switch_off_inference(self) -> None:
        """Most servers ignore a parameter that they do not know. The user's own choice stands."""
        given = dict(self._server.client.address.parameters)
        switches = tuple((name, "false") for name in _SWITCHES if name not in given)
        for attempt in (switches, *((switch,) for switch in switches)):
            with suppress(RefusedError):
                self._anything = self._probe(Dataset((*self.asserted, *attempt)))[2]
                self.asserted = (*self.asserted, *attempt)
            if self.asserted == switches:
                return
        self.warnings.append(
            f"{self._name} refuses the parameters that switch inference off, "
            "so any triples that it infers are counted"
        )

    def _behaviour(self, banner: str) -> Behaviour:
        dataset = Dataset(self.asserted)
        for _ in range(2):
            with suppress(RefusedError):
                rows = self._server.cache.rows(("engine", dataset), lambda: self._samples(dataset))
                return behaviour_of(banner, rows)
        return behaviour_of(banner, None)

    def _samples(self, dataset: Dataset) -> list[Row]:
        """The literals as the server spells them, asked for one by one if it cuts the answer."""

        def ask(query: Query) -> list[Row]:
            client, key = self._server.client, (dataset, str(query))
            return self._server.cache.rows(key, lambda: client.ask(query.ended(), dataset).rows)

        with suppress(RowCapError):
            return ask(ENGINE_PROBE)
        return [row for query in ENGINE_PROBES for row in ask(query)]

    def _has_triples(self, graphs: Sequence[Term]) -> bool:
        return self._probe(Dataset.of(graphs).plus(self.asserted))[2]

    def _probe(self, dataset: Dataset) -> tuple[str, str, bool]:
        """The server's name for itself and for its default graph, and whether it has a triple."""
        client = self._server.client

        def ask() -> list[Row]:
            answer = client.ask(PROBE.ended(), dataset)
            said = answer.server, answer.default_graphs
            return [tuple(printable(client.transport.redact(text)) for text in said), *answer.rows]

        (banner, graphs), *rows = self._server.cache.rows(("greeting", dataset), ask)
        return banner or "", graphs or "", bool(rows)

    def _select(
        self, template: str, column: str, seconds: float | None = None, **parameters: object
    ) -> list[Row]:
        timeout = seconds and min(seconds, self._server.client.timeout)
        reader = Reader(self._server, Dataset(self.asserted), timeout)
        return reader.select(Query(template, [column], **parameters))
