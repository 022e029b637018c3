"""`stats`: choose how to get each figure, by where the graph is and how large it is."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from typing import NamedTuple

from kgfed.errors import IncompleteError, InputError
from kgfed.profiling.aggregate.totals import Totals, local_totals, server_totals
from kgfed.profiling.stats.clustering import Array, Network, node_mask
from kgfed.profiling.stats.estimate import estimate_clustering
from kgfed.profiling.stats.expressivity import expressivity
from kgfed.profiling.stats.results import Distribution, Estimate, Statistics, ranked
from kgfed.progress import progress
from kgfed.rdf.terms import Triple, is_blank
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources import (
    Encoded,
    Notes,
    Query,
    Source,
    in_full,
    report_gap,
    stated_size,
    without_imports,
)

READ_LIMIT = 200_000


class _Clustering(NamedTuple):
    clustering: Distribution | None = None
    components: int | None = None
    estimate: Estimate | None = None


def stats(graph: Source, *, read_limit: int = READ_LIMIT) -> Statistics:
    """Describe a graph: its size, vocabulary and expressivity, its degrees and its clustering.

    >>> kgfed.stats(kgfed.open_graph("examples/library.ttl")).triples
    36

    :param read_limit: the links of an endpoint with more triples than this are not downloaded,
        and clustering is then estimated from a sample of nodes.
    """
    if read_limit < 0:
        raise InputError("read_limit must be at least 0")
    named, graph = graph, without_imports(graph)
    with Notes() as notes:
        server = graph.largest_server()
        totals, network = _remote(graph, server, read_limit) if server else _local(graph.encoded())
        logic = None
        if totals.predicates is not None and totals.classes is not None:
            with _or_gap("the expressivity"):
                logic = in_full(lambda: expressivity(graph, totals.vocabulary))
        in_degree = totals.distribution(totals.in_degree)
        out_degree = totals.distribution(totals.out_degree)
        return Statistics(
            run=notes.finish(info for info in named.describe() if not info.imported),
            subjects=None if totals.out_degree is None else sum(totals.out_degree.values()),
            nodes=totals.nodes,
            predicates=None if totals.predicates is None else ranked(totals.predicates),
            classes=None if totals.classes is None else ranked(totals.classes),
            expressivity=logic,
            in_degree=in_degree,
            out_degree=out_degree,
            clustering=network.clustering,
            estimate=network.estimate,
            components=network.components,
            unlisted_classes=totals.unlisted,
        )


def _local(graph: Encoded) -> tuple[Totals, _Clustering]:
    progress.info("counting")
    nodes = node_mask(graph)
    return local_totals(graph, nodes), _clustering(graph, nodes)


def _clustering(graph: Encoded, nodes: Array, lone: int = 0) -> _Clustering:
    """The shape of a graph, with some more nodes that have no links."""
    progress.info("counting triangles")
    network = Network(graph, nodes)
    counts = defaultdict(int, Distribution.of(network.clustering()).counts)
    if lone:
        counts[0.0] += lone
    return _Clustering(Distribution(dict(sorted(counts.items()))), network.components() + lone)


def _remote(graph: Source, server: Source, read_limit: int) -> tuple[Totals, _Clustering]:
    """The largest endpoint counts for itself; what the other sources add is read."""
    totals, network = Totals(), _Clustering()
    with _or_gap("the figures"):
        extra = in_full(lambda: _beyond(server, graph, read_limit))
        if (frame := server.dataframe()) is not None:
            from kgfed.profiling.stats.spark import figures

            totals, clustering, pieces = figures(frame, extra)
            return totals, _Clustering(clustering, pieces)
        totals = _confirmed(server, server_totals(server, extra, read_limit), len(extra))
        with _or_gap("the clustering coefficients"):
            counted = inf if totals.predicates is None else sum(totals.predicates.values())
            if min(stated_size(server), counted - len(extra)) > read_limit:
                clustering, estimate = estimate_clustering(server, extra)
                network = _Clustering(clustering, None, estimate)
            elif totals.nodes is not None:
                network = _read_clustering(server, extra, totals.nodes)
    return totals, network


def _confirmed(server: Source, totals: Totals, added: int) -> Totals:
    """Leave out each table that does not add up: a server that gives up may send fewer groups."""
    predicates = totals.predicates
    if predicates is None:
        return totals
    triples = sum(predicates.values())
    if triples == added and server.select(Query("probe", "p")):
        raise IncompleteError("the server counted no triples where there are some")
    listed = totals.classes is None or totals.unlisted
    if not listed and sum((totals.classes or {}).values()) != predicates.get(TYPE, 0):
        report_gap("the counts of classes and of rdf:type disagree; did the graph change?")
        totals = replace(totals, classes=None)
    if (
        totals.out_degree is not None
        and sum(d * n for d, n in totals.out_degree.items()) != triples
    ):
        report_gap("the counts of triples and of out-degrees disagree; did the graph change?")
        totals = replace(totals, out_degree=None)
    return totals


def _beyond(server: Source, graph: Source, read_limit: int) -> set[Triple]:
    """The triples of a graph that one of its servers lacks."""
    found: set[Triple] = set()
    for part in graph.parts:
        if part is not server:
            if part.download_size() > read_limit:
                raise IncompleteError(
                    "to count shared triples once, every endpoint but the largest is read, and "
                    f"{part.describe()[0].name} has more than {read_limit:,} (--read-limit)"
                )
            found |= part.match()
    if stated_size(server) < len(found):
        return found - server.match()
    named = {s for s, _, o in found if not is_blank(s) and not is_blank(o)}
    return found - server.match(subjects=named, predicates={p for _, p, _ in found})


def _read_clustering(server: Source, extra: set[Triple], nodes: int) -> _Clustering:
    progress.info("reading the links")
    rows = server.select(Query("stats/links", "so", batch=None))
    links = Encoded.of([*((s, TYPE, o) for s, o in rows if s and o), *extra])
    linked = node_mask(links)
    if linked.sum() > nodes:
        raise IncompleteError("the links have more nodes than were counted; did the graph change?")
    return _clustering(links, linked, nodes - int(linked.sum()))


@contextmanager
def _or_gap(what: str) -> Iterator[None]:
    try:
        yield
    except IncompleteError as error:
        report_gap(f"{what} could not be had: {error}")
