"""A SPARQL endpoint as a source."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

from kgfed.errors import IncompleteError, SourceError
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple
from kgfed.sources.base import DEFAULT_GRAPH, Origin, Row, Source, Terms, numbers_of
from kgfed.sources.batching import Batcher
from kgfed.sources.endpoint.access import Access, Address, origin
from kgfed.sources.endpoint.cache import Cache, RunCache
from kgfed.sources.endpoint.client import Budget, Client, Dataset
from kgfed.sources.endpoint.dataset import MAX_GRAPHS, VIRTUOSO_GRAPHS, find_scope
from kgfed.sources.endpoint.reader import Reader, Server
from kgfed.sources.errors import PartialError
from kgfed.sources.federation import LostSource
from kgfed.sources.query import Query
from kgfed.sources.run import SourceInfo, Traffic, empty_graphs, remembered
from kgfed.sources.sparql import COUNT_TRIPLES, SparqlSource

#: The seconds that a query may take if it only serves to describe the source.
DESCRIBING = 30.0
#: Blank nodes are described only if fewer triples than this have one.
MAX_BLANK_TRIPLES = 20_000


class EndpointSource(SparqlSource):
    """All graphs of an endpoint, its default graph, or the union of some named ones.

    :param tag: starts every blank-node label, to keep it apart from those of other sources.
    :raises IncompleteError: if the endpoint does not answer.
    """

    remote = True
    max_entities = 20_000

    def __init__(
        self,
        address: Address,
        graphs: Sequence[str],
        *,
        tag: str,
        access: Access,
        timeout: float,
        budget: Budget,
    ) -> None:
        self.name = address.name
        self.blanks = f"_:{tag}"
        self._public = address.service is not None
        plain = address.service is not None and not address.service.named_graphs
        self._client = Client(address, access, timeout, budget)
        self._server = Server(self._client, Cache(access.cache, address), tag)
        try:
            self._scope, seen = find_scope(self._server, graphs, public=self._public, plain=plain)
        except BaseException as error:
            self.close()
            if self._client.reached and isinstance(error, IncompleteError):
                raise PartialError(str(error)) from error
            raise
        self._reader = Reader(self._server, self._scope.dataset)
        named = Dataset.of(self._scope.named or (), "named")
        self._by_graph = Reader(self._server, named.plus(self._scope.asserted))
        self._oxigraph = self._server.engine == "Oxigraph"
        self.traits = seen.traits._replace(own_default_graph=False)

    def describe(self) -> tuple[SourceInfo, ...]:
        return (replace(self._info, traffic=self._traffic()),)

    def outline(self) -> tuple[SourceInfo, ...]:
        if "_info" in self.__dict__:
            return self.describe()
        scope = self._scope
        info = SourceInfo(name=self.name, scope=scope.words, triples=None, graphs=scope.named)
        return (replace(info, warnings=scope.warnings, traffic=self._traffic()),)

    def at_hand(self, predicates: Terms = None) -> None:
        return None

    @property
    def row_cap(self) -> int | None:
        return self._server.cap

    def select(self, query: Query) -> list[Row]:
        maybe_rdf4j = self._server.engine in (None, "GraphDB")
        asked = query.given(oxigraph=self._oxigraph, maybe_rdf4j=maybe_rdf4j)
        return remembered(self, RunCache).rows(asked, self._reader.select)

    def match(
        self, *, subjects: Terms = None, predicates: Terms = None, objects: Terms = None
    ) -> set[Triple]:
        return remembered(self, RunCache).triples(subjects, predicates, objects, super().match)

    def origins(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        if self._scope.named == () or self._graph_sizes == {}:
            return super().origins(triples)
        wanted = set(triples)
        rows = Batcher(self._by_graph.select, self.name).rows(
            {s for s, _, _ in wanted},
            partial(Query, "graph_origins", "spog", unnamed=self._scope.unnamed),
            "the graphs of some triples",
            {"p": {p for _, p, _ in wanted}},
        )
        graphs: dict[Triple, list[Term | None]] = defaultdict(list)
        for *terms, graph in sorted(set(rows), key=lambda row: row[3] or ""):
            if (triple := cast(Triple, tuple(terms))) in wanted and self._in_scope(graph):
                graphs[triple].append(graph)
        # Where the default graph spans the named ones, a triple shows in it without being there.
        apart = self._scope.apart
        return {
            triple: tuple(Origin(self.name, g) for g in found if g or apart or len(found) == 1)
            for triple, found in graphs.items()
        }

    def descriptions(self, nodes: Collection[Term]) -> dict[Term, str]:
        """No query can name a blank node, so to describe one is to fetch them all."""
        if not self._possible(nodes):
            return {}
        triples = Query("blank_triples", "spo", limit=MAX_BLANK_TRIPLES)
        with suppress(IncompleteError):
            count = self._briefly(self._reader, Query("count_rows", "n", query=triples))
            if numbers_of(count)[0] < MAX_BLANK_TRIPLES:
                return super().descriptions(nodes)
        return {}

    def close(self) -> None:
        self._client.transport.close()

    def _traffic(self) -> Traffic:
        cache, transport = self._server.cache, self._client.transport
        age = None if cache.oldest is None else round(time.time() - cache.oldest)
        return Traffic(self._client.queries, transport.sent, transport.received, cache.hits, age)

    def _in_scope(self, graph: Term | None) -> bool:
        if self._scope.named is not None:
            return graph in self._scope.named
        return not (self._scope.dataset.prologue and graph in VIRTUOSO_GRAPHS)

    @cached_property
    def _info(self) -> SourceInfo:
        sizes = self._graph_sizes
        return SourceInfo(
            name=self.name,
            scope=self._scope.words,
            triples=self._count_triples(),
            graphs=self._scope.named if sizes is None else tuple(sorted(sizes)),
            warnings=(*self._scope.warnings, *self._warnings()),
        )

    @cached_property
    def _graph_sizes(self) -> dict[Term, int] | None:
        """The named graphs in scope that have triples, unless that is too much to ask."""
        if self._scope.named == ():
            return {}
        if self._public:
            return None
        try:
            rows = self._briefly(self._by_graph, Query("graph_sizes", "gn", limit=MAX_GRAPHS + 1))
            sizes = {g: numbers_of([(n,)])[0] for g, n in rows if g and self._in_scope(g)}
        except IncompleteError:
            return None
        return sizes if len(rows) <= MAX_GRAPHS else None

    def _count_triples(self) -> int | None:
        sizes = self._graph_sizes
        if sizes and len(sizes) == 1 and not self._scope.unnamed:
            return sum(sizes.values())
        if not self._public:
            with suppress(IncompleteError):
                return numbers_of(self._briefly(self._reader, COUNT_TRIPLES))[0]
        return None

    def _briefly(self, reader: Reader, query: Query) -> list[Row]:
        return replace(reader, timeout=min(DESCRIBING, self._client.timeout)).select(query)

    def _warnings(self) -> Iterator[str]:
        if self._graph_sizes:
            yield from empty_graphs(self.name, self._scope.named or (), self._graph_sizes)
        if self._server.engine == "QLever":
            yield (
                f"{self.name} is a QLever, which returns every integer as one type and doubles as "
                "rounded decimals; findings about numeric datatypes describe its copy of the data"
            )


def open_endpoints(
    data: Sequence[Address],
    schema: Sequence[Address],
    graphs: Sequence[str],
    access: Access,
    timeout: float,
) -> tuple[list[Source], list[Source]]:
    """Sources for the data and for the schema. One that does not answer is a `LostSource`."""
    every = [*data, *schema]
    urls = [address.url for address in every]
    trusted = next((origin(a.url) for a in every if not (a.credentials or a.service)), None)
    budget = Budget(access.max_queries)

    def connect(address: Address, chosen: Sequence[str]) -> Source:
        if not address.credentials and origin(address.url) == trusted:
            address = replace(address, credentials=access.credentials)
        progress.info("connecting to %s", address.name)
        tag = f"e{urls.index(address.url)}x"
        try:
            return EndpointSource(
                address, chosen, tag=tag, access=access, timeout=timeout, budget=budget
            )
        except (IncompleteError, SourceError) as error:
            return LostSource(address.name, error)

    return (
        [connect(address, part) for address in data for part in _apart(address.graphs or graphs)],
        [connect(address, part) for address in schema for part in _apart(address.graphs)],
    )


def _apart(graphs: Sequence[str]) -> list[Sequence[str]]:
    """No request can name the default graph beside others, so it is a source of its own."""
    named = [graph for graph in graphs if graph != DEFAULT_GRAPH]
    return [[DEFAULT_GRAPH], named] if named and DEFAULT_GRAPH in graphs else [graphs]
