"""What tells a reader which blank node is meant: the way to it, and its own properties."""

from collections import defaultdict
from collections.abc import Set
from typing import NamedTuple

from kgfed.rdf.terms import Term, Triple, is_blank
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources import Notes, Source

_LONGEST_WAY = 100


class Blank(NamedTuple):
    """`way` is an IRI and the properties that lead from it to the node; empty if none does."""

    way: tuple[Term, ...] = ()
    properties: tuple[tuple[Term, Term], ...] = ()


def described(nodes: Set[Term], source: Source) -> dict[Term, Blank]:
    """Some blank nodes. Of one on a server with very many, only the classes are fetched."""
    own: dict[Term, set[tuple[Term, Term]]] = defaultdict(set)
    ways: dict[Term, tuple[Term, ...]] = {}
    with Notes():  # this only explains, so what cannot be fetched is no gap
        for part in source.parts if nodes else ():
            cheap = part.at_hand(()) is not None or bool(part.descriptions(nodes))
            for s, p, o in part.match(subjects=nodes, predicates=None if cheap else [TYPE]):
                own[s].add((p, o))
            ways |= _ways(nodes, part) if cheap else {}
    return {
        node: Blank(ways.get(node, ()), tuple(sorted(own[node], key=lambda x: (x[0] != TYPE, x))))
        for node in nodes
    }


def _ways(nodes: Set[Term], source: Source) -> dict[Term, tuple[Term, ...]]:
    """The shortest way from an IRI to each node, and to the blank nodes on that way."""
    links: dict[Term, list[Triple]] = defaultdict(list)
    seen, frontier = set(nodes), set(nodes)
    for _ in range(_LONGEST_WAY):
        triples = source.match(objects=frontier) if frontier else set()
        for triple in triples:
            links[triple[0]].append(triple)
        frontier = {s for s, _, _ in triples if is_blank(s)} - seen
        seen |= frontier
    ways: dict[Term, tuple[Term, ...]] = {}
    last: dict[Term, tuple[Term, ...]] = {s: (s,) for s in links if not is_blank(s)}
    while last:
        longer = (((*way, p), o) for s, way in last.items() for _, p, o in links[s])
        last = {o: way for way, o in sorted(longer, reverse=True) if o not in ways}
        ways |= last
    return ways
