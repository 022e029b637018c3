"""Following owl:sameAs links from some nodes, without reading all of them."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from kgfed.graphs import reachable
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources.base import LINKED, Source

#: After so many hops, it is quicker to ask for all links that lead on than to follow a chain.
_HOPS = 10


def alias_links(
    source: Source,
    nodes: Iterable[Term],
    known: Collection[Triple] | None = None,
    described: Collection[Term] = (),
) -> set[Triple]:
    """The owl:sameAs triples of some nodes, and of all the names that those lead to.

    :param known: the source's `identity_links`, if they have been read. Any other link from a
        node that they would keep leads to a mere alias, which need not be asked about.
    :param described: nodes that have one of the roles for which those links were read.
    """
    found: set[Triple] = set()
    seen = {node for node in nodes if not is_literal(node)}
    frontier, linked, hops = set(seen), _neighbours(known or ()), 0
    while frontier:
        if (hops := hops + 1) == _HOPS and known is None:
            linked = _neighbours(known := source.identity_links())
        frontier |= reachable(frontier & linked.keys(), linked.__getitem__) - seen
        seen |= frontier
        found |= (links := source.around(frontier, LINKED).triples)
        ends = _neighbours(links)
        open_ended = (x for x in frontier if known is None or not (x in linked or x in described))
        frontier = {other for node in open_ended for other in ends.get(node, ())} - seen
        seen |= frontier
    return found


def _neighbours(links: Iterable[Triple]) -> dict[Term, set[Term]]:
    neighbours = defaultdict(set)
    for s, _, o in links:
        if not is_literal(o):
            neighbours[s].add(o)
            neighbours[o].add(s)
    return neighbours
