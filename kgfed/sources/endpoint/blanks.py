"""Lasting names for the blank nodes of a server that labels them anew in each answer.

Such an answer is asked for together with every triple that has a blank node, and each node is
named by its place in a canonical form of those triples. Nodes that nothing tells apart may swap
names from one answer to the next, but the swap maps the graph onto itself, so no answer changes.
"""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

import pynauty

from kgfed.errors import IncompleteError
from kgfed.graphs import components
from kgfed.rdf.terms import Term, Triple, is_blank
from kgfed.sources.base import Row

#: The most vertices given to nauty, whose memory is quadratic.
LARGEST = 20_000


def blanks_in(rows: Iterable[Row]) -> set[Term]:
    return {term for row in rows for term in row if term and is_blank(term)}


def look_counted(labels: Collection[Term]) -> bool:
    """Whether labels are numbered from 0 or 1 without a gap, as in `b0`, `b1`, `b2`."""
    numbers = {re.sub(r"^_:([A-Za-z]|_[0-9a-f]+_)*0*(?=[0-9]+$)", "", label) for label in labels}
    return any(numbers == {str(n) for n in range(i, len(labels) + i)} for i in (0, 1))


def lasting_names(triples: Collection[Triple]) -> dict[Term, Term]:
    """A name for each blank node that depends on the triples and not on the labels."""
    names = {}
    copies: Counter[str] = Counter()
    for component in _components(triples):
        place = {node: f"_:{n}" for n, node in enumerate(_canonical_order(component))}
        form = _digest(sorted((place.get(s, s), p, place.get(o, o)) for s, p, o in component))
        copies[form] += 1
        names.update({node: f"_:{form}c{copies[form]}n{place[node][2:]}" for node in place})
    return names


def _components(triples: Collection[Triple]) -> Iterator[list[Triple]]:
    ends = {triple: sorted(blanks_in([triple])) for triple in triples}
    groups = components((nodes[0], nodes[-1]) for nodes in ends.values())
    place = {node: number for number, nodes in enumerate(groups) for node in nodes}
    found = defaultdict(list)
    for triple, nodes in ends.items():
        found[place[nodes[0]]].append(triple)
    return iter(found.values())


def _canonical_order(triples: list[Triple]) -> list[Term]:
    seen: dict[Term, list[tuple[str, Term, Term]]] = defaultdict(list)
    for s, p, o in triples:
        for node, end, other in ((s, "s", o), (o, "o", s)):
            if is_blank(node):
                seen[node].append((end, p, "" if is_blank(other) else other))
    colours = {node: _digest(sorted(sights)) for node, sights in seen.items()}
    nodes = sorted(colours, key=colours.__getitem__)
    if len(set(colours.values())) == len(nodes):
        return nodes
    return _by_nauty(nodes, colours, [t for t in triples if is_blank(t[0]) and is_blank(t[2])])


def _by_nauty(nodes: list[Term], colours: dict[Term, str], links: list[Triple]) -> list[Term]:
    """Each link is two vertices, for its two ends, coloured by its predicate."""
    vertices = [("node", colours[node]) for node in nodes]
    number = {node: n for n, node in enumerate(nodes)}
    edges = {}
    for s, p, o in links:
        start = len(vertices)
        vertices += [("s", p), ("o", p)]
        edges[start], edges[start + 1] = [number[s], start + 1], [number[o]]
    if len(vertices) > LARGEST:
        raise IncompleteError(f"{len(nodes):,} linked blank nodes are too many to tell apart")
    cells = defaultdict(set)
    for n, colour in enumerate(vertices):
        cells[colour].add(n)
    colouring = [cells[colour] for colour in sorted(cells)]
    graph = pynauty.Graph(len(vertices), adjacency_dict=edges, vertex_coloring=colouring)
    return [nodes[n] for n in pynauty.canon_label(graph) if n < len(nodes)]


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]
