"""Fetching the assertions that a schema speaks of, and splitting them into subgraphs."""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from kgfed.contradictions.reasoner.axioms import DECLARATIONS, PropertyKinds
from kgfed.contradictions.reasoner.translation import is_assertion
from kgfed.errors import IncompleteError
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import BATCH, Query, Role, Source, report_gap

#: A node's outline has its types, and this many links in and out for each property.
OUTLINE = 1


class Fetched(NamedTuple):
    """Assertions, and whether they are all that the graph has."""

    triples: set[Triple]
    whole: bool


def fetch_assertions(graph: Source, schema: Collection[Triple], budget: int) -> Fetched:
    """The assertions that use a term of the schema. A large endpoint gives about `budget`."""
    terms = {term for s, _, o in schema if o not in DECLARATIONS for term in (s, o)} | {v.NOTHING}
    terms -= set(PropertyKinds.of(schema).annotations)
    terms |= {v.OWL + f"bottom{sort}Property" for sort in ("Object", "Data")}
    predicates = {t for t in terms if not is_literal(t) and is_assertion(("", t, ""))}
    predicates = {role.term for role in graph.used([Role("subject", p) for p in predicates])}
    predicates |= {v.TYPE, v.SAME_AS, v.DIFFERENT_FROM}
    found: set[Triple] = set()
    whole = True
    for part in graph.parts:
        if part.download_size() > budget:
            found |= _around_roots(graph, part, predicates, budget)
            whole = False
        else:
            found |= part.match(predicates=predicates)
    kept = {t for t in found if is_assertion(t) and (t[1] != v.TYPE or t[2] in terms)}
    return Fetched(kept, whole)


def _around_roots(
    graph: Source, part: Source, predicates: Collection[Term], budget: int
) -> set[Triple]:
    """The triples of some subjects and of their objects, in any source."""
    try:
        rows = part.select(Query("contradictions/roots", "s", limit=max(1, budget // 10)))
    except IncompleteError as error:
        report_gap(f"subjects for the reasoner could not be listed: {error}")
        return set()
    roots = sorted(root for (root,) in rows if root)
    found: set[Triple] = set()
    asked: set[Term] = set()
    for start in range(0, len(roots), BATCH):
        nodes = set(roots[start : start + BATCH])
        for _ in range(2):
            triples = graph.match(subjects=nodes - asked, predicates=predicates)
            found |= triples
            asked |= nodes
            nodes = {o for _, p, o in triples if p != v.TYPE and not is_literal(o)}
        if len(found) >= budget:
            break
    return found


def split(triples: Iterable[Triple], size: int) -> Iterator[list[Triple]]:
    """Overlapping subgraphs of at most `size` triples that together hold them all.

    Roots are taken breadth first. Each link of a root is in one subgraph with the root's own
    triples and an outline of the node at its other end, as far as these fit.
    """
    own: dict[Term, list[Triple]] = defaultdict(list)
    outlines: dict[Term, list[Triple]] = defaultdict(list)
    held: Counter[tuple[Term, Role]] = Counter()
    for triple in sorted(triples, key=lambda triple: (triple[1] != v.TYPE, triple)):
        s, p, o = triple
        own[s].append(triple)
        ends = [(s, Role("type", o) if p == v.TYPE else Role("subject", p))]
        for node, role in ends + [(o, Role("object", p))] * bool(_far_end(triple)):
            held[node, role] += 1
            if held[node, role] <= OUTLINE:
                outlines[node].append(triple)

    subgraph: dict[Triple, None] = {}
    for root in _roots(own):
        pending = core = list(dict.fromkeys(outlines[root] + own[root]))[: size // 2]
        for triple in own[root]:
            piece = [triple, *outlines.get(_far_end(triple) or "", [])[: size - len(core) - 1]]
            if len(subgraph) + len({t for t in (*pending, *piece) if t not in subgraph}) > size:
                yield list(subgraph)
                subgraph, pending = {}, core
            subgraph.update(dict.fromkeys([*pending, *piece]))
            pending = []
    if subgraph:
        yield list(subgraph)


def _far_end(triple: Triple) -> Term | None:
    return None if triple[1] == v.TYPE or is_literal(triple[2]) else triple[2]


def _roots(own: dict[Term, list[Triple]]) -> Iterator[Term]:
    seen: set[Term] = set()
    for start in sorted(own):
        waiting = deque([start])
        while waiting:
            if (node := waiting.popleft()) in own and node not in seen:
                seen.add(node)
                yield node
                waiting += filter(None, map(_far_end, own[node]))
