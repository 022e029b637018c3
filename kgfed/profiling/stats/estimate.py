"""Clustering on a server too large to read, from a random sample of its nodes."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import partial
from math import ceil, log, sqrt
from statistics import variance

from kgfed.errors import IncompleteError
from kgfed.profiling.aggregate.totals import counts_of, degrees_of
from kgfed.profiling.stats.results import Distribution, Estimate
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri
from kgfed.sources import Query, Source, batches, in_full
from kgfed.sources.batching import Batcher

#: At most this many nodes are drawn.
NODES = 1000
CONFIDENCE = 0.95
#: A drawn node in more triples than this is not examined; the error grows by the share of those.
HUB = 2000
#: The nodes whose triangles are asked for in one query.
_AT_ONCE = 100

Link = tuple[Term, Term]


def estimate_clustering(server: Source, extra: Collection[Triple]) -> tuple[Distribution, Estimate]:
    """The exact coefficients of some of the IRIs among the nodes of a server and extra triples.

    :raises IncompleteError: if the server leaves something out.
    """
    progress.info("estimating clustering")
    links = {(s, o) for s, _, o in extra if is_iri(o) or is_blank(o)}
    drawn = _draw(server, {s for s, _, _ in extra} | {o for _, o in links})
    degrees = degrees_of(server, drawn, "s") + degrees_of(server, drawn, "o")
    examined = {node for node in drawn if degrees[node] <= HUB}
    if len(examined) < 2:
        raise IncompleteError("too few of the nodes are IRIs, which alone a query can name")
    values = _with_others(server, examined, links) if links else _on_server(server, examined)
    return Distribution.of(values), _errors(values, 1 - len(examined) / len(drawn))


def _on_server(server: Source, nodes: set[Term]) -> list[float]:
    """The coefficients of some nodes. Only the links that close a triangle come back."""
    neighbours: Counter[Term | None] = Counter()
    query = partial(Query, "stats/neighbours")
    for batch in batches(nodes):
        neighbours.update(counts_of(server, query(["key", "n"], batch=batch, closing=False)))
    batcher = Batcher(server.select, server.outline()[0].name, _AT_ONCE)
    links = batcher.rows(nodes, partial(query, ["key", "s", "o"], closing=True), "some triangles")
    closing = set()
    for node, s, o in in_full(lambda: list(links)):
        if node == s == o:
            neighbours[node] -= 1
        elif len({node, s, o}) == 3:
            closing.add((node, frozenset((s, o))))
    triangles = Counter(node for node, _ in closing)
    return [2 * triangles[x] / max(neighbours[x] * (neighbours[x] - 1), 1) for x in sorted(nodes)]


def _with_others(server: Source, nodes: set[Term], links: set[Link]) -> list[float]:
    """The same, where some links are not the server's, so that neighbourhoods have to be read."""
    links |= _ask(server, "links", nodes, end="s") | _ask(server, "links", nodes, end="o")
    around = _neighbours(links)
    wanted = {other for node in nodes if len(around[node]) > 1 for other in around[node]}
    links |= _ask(server, "links", wanted - nodes, end="s")
    beside_blanks = {node for node in nodes if any(map(is_blank, around[node]))}
    for end in "so":
        links |= _ask(server, "blank_links", beside_blanks, end=end)
    around = _neighbours(links)
    return [_coefficient(node, around) for node in sorted(nodes)]


def _draw(server: Source, others: Collection[Term]) -> set[Term]:
    """The IRIs whose MD5 hash is low: a uniform sample, and the same one on every run."""
    others = set(filter(is_iri, others))
    (named,) = server.numbers(Query("count_rows", "n", query=Query("stats/drawn", "x", below=None)))
    below = f"{min(ceil(1.1 * NODES / max(named, len(others), 1) * 16**12), 16**12 - 1):012x}"
    drawn = {node for (node,) in server.select(Query("stats/drawn", "x", below=below)) if node}
    return set(sorted(drawn.union(x for x in others if _hash(x) < below), key=_hash)[:NODES])


def _hash(node: Term) -> str:
    return hashlib.md5(node.encode(), usedforsecurity=False).hexdigest()


def _ask(server: Source, template: str, nodes: Iterable[Term], **parameters: object) -> set[Link]:
    return {
        (s, o)
        for batch in batches(set(filter(is_iri, nodes)))
        for s, o in server.select(Query(f"stats/{template}", "so", batch=batch, **parameters))
        if s and o
    }


def _neighbours(links: Iterable[Link]) -> dict[Term, set[Term]]:
    around = defaultdict(set)
    for s, o in links:
        if s != o:
            around[s].add(o)
            around[o].add(s)
    return around


def _coefficient(node: Term, around: dict[Term, set[Term]]) -> float:
    others = around[node]
    linked = sum(len(others & around[other]) for other in others)
    return linked / max(len(others) * (len(others) - 1), 1)


def _errors(values: list[float], skipped: float) -> Estimate:
    """Empirical Bernstein for the mean, and Dvoretzky-Kiefer-Wolfowitz for the distribution.

    Unlike the normal approximation, both hold when nearly every value is zero.
    """
    n, risk = len(values), 1 - CONFIDENCE
    mean = sqrt(2 * variance(values) * log(4 / risk) / n) + 7 * log(4 / risk) / (3 * (n - 1))
    shares = sqrt(log(2 / risk) / (2 * n))
    return Estimate(n, CONFIDENCE, min(mean + skipped, 1.0), min(shares + skipped, 1.0))
