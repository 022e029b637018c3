"""Questions about links, which a server answers by itself where it holds all of them."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Sequence

import numpy as np

from kgfed.errors import IncompleteError
from kgfed.rdf.datatypes import identity
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources.base import Role, Source
from kgfed.sources.batching import batches
from kgfed.sources.errors import PagingError
from kgfed.sources.joins import join_in_client
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.sorting import firsts
from kgfed.sources.memory.space import Array
from kgfed.sources.query import Query
from kgfed.sources.sparql import QUERY_BRANCHES, SparqlSource, branches_of

#: Properties, each in one direction, whose links count as one.
Properties = frozenset[Role]
#: One family, of which a node has several values, or two, in which it has the same.
LinkQuestion = tuple[Properties, ...]


def in_groups(source: Source, questions: Sequence[LinkQuestion]) -> tuple[set[Term], set[Triple]]:
    """At least the nodes that the questions ask for; for a literal, the triples that hold it."""
    nodes: set[Term] = set()
    triples: set[Triple] = set()
    asked: dict[tuple[Source, int], list[LinkQuestion]] = {}
    here = []
    for question in dict.fromkeys(filter(all, questions)):
        users = [part for part in source.parts if part.used(frozenset().union(*question))]
        servers = [part for part in users if isinstance(part, SparqlSource)]
        # No role is held by a literal, so sources cannot be joined on one.
        at_literals = all(any(kind == "object" for kind, _ in family) for family in question)
        if not servers or (at_literals and len(users) > 1):
            here.append(question)
            continue
        for part in users:
            if isinstance(part, SparqlSource):
                asked.setdefault((part, len(question)), []).append(question)
            else:
                nodes |= _answer(part, question)[0]
        if len(users) > 1:
            nodes |= join_in_client(users, [[question[0], question[-1]]])
    for (part, _), waiting in asked.items():
        for pack in _packs(waiting):
            try:
                query = Query("groups", "x", branches=branches_of(pack), sides=len(pack[0]) > 1)
                nodes.update(x for (x,) in part.select(query) if x)
            except IncompleteError as error:
                nodes.update(
                    x for (x,) in (error.rows if isinstance(error, PagingError) else ()) if x
                )
                here += pack
    if literals := set(filter(is_literal, nodes)):
        backwards = {p for q in questions for family in q for kind, p in family if kind == "object"}
        triples |= source.match(predicates=backwards, objects=literals)
    for question in here:
        found, held = _answer(source, question)
        nodes |= found
        triples |= held
    return {node for node in nodes if not is_literal(node)}, triples


def with_loops(source: Source, properties: Collection[Term]) -> set[Term]:
    """At least the nodes that link to themselves."""
    found: set[Term] = set()
    for part in source.parts:
        used = {role.term for role in part.used([Role("subject", p) for p in properties])}
        if (graph := part.arrays()) is not None:
            for s, o in map(graph.pairs, used):
                found.update(graph.decode(s[s == o]))
            continue
        if isinstance(part, SparqlSource):
            try:
                for batch in batches(used):
                    found.update(x for (x,) in part.select(Query("loops", "x", batch=batch)) if x)
                continue
            except IncompleteError:
                pass  # reading the links themselves can be split and paged
        found.update(s for s, _, o in part.match(predicates=used) if s == o)
    return found


def _links(triples: Collection[Triple], family: Properties) -> Iterator[tuple[Term, Term]]:
    forwards, backwards = ({p for k, p in family if k == kind} for kind in ("subject", "object"))
    if forwards:
        yield from ((s, o) for s, p, o in triples if p in forwards)
    if backwards:
        yield from ((o, s) for s, p, o in triples if p in backwards)


def _answer(source: Source, question: LinkQuestion) -> tuple[set[Term], set[Triple]]:
    roles = frozenset().union(*question)
    users = [part for part in source.parts if part.used(roles)]
    if len(users) == 1 and (graph := users[0].arrays()) is not None:
        links = [_distinct_links(graph, family) for family in question]
        # Literals with two numbers may have one value, which matters where they must be equal.
        ends = [keys >> 32 for keys in links] + [k.astype(np.int32) for k in links if links[1:]]
        if not any(graph.literal[numbers].any() for numbers in ends):
            if len(links) == 1:
                near = ends[0][~firsts(ends[0])]
            else:
                near = np.intersect1d(links[0], links[1], assume_unique=True) >> 32
            return set(graph.decode(near[firsts(near)])), set()
    return _by_value(source.match(predicates={role.term for role in roles}), question)


def _distinct_links(graph: Encoded, family: Properties) -> Array:
    """The sorted links of some properties, each as one number whose upper half is its near end."""
    ends = np.hstack([graph.pairs(p)[:: 1 if k == "subject" else -1] for k, p in family])
    keys: Array = ends[0].astype(np.int64) << 32 | ends[1]
    keys.sort()
    return keys[firsts(keys)]


def _by_value(triples: set[Triple], question: LinkQuestion) -> tuple[set[Term], set[Triple]]:
    if len(question) == 1:
        counts = Counter(_key(near) for near, _ in set(_links(triples, question[0])))
        found = {near for near, count in counts.items() if count > 1}
    else:
        first, second = ({(_key(a), _key(b)) for a, b in _links(triples, f)} for f in question)
        found = {near for near, _ in first & second}
    nodes = {node for node in found if isinstance(node, str) and not is_literal(node)}
    values = found - nodes
    return nodes, {t for t in triples if _key(t[2]) in values} if values else set()


def _key(term: Term) -> Hashable:
    return identity(term) if term[0] == '"' else term


def _packs(questions: list[LinkQuestion]) -> Iterator[list[LinkQuestion]]:
    pack: list[LinkQuestion] = []
    for question in questions:
        if pack and len(branches_of([*pack, question])) > QUERY_BRANCHES:
            yield pack
            pack = []
        pack.append(question)
    yield pack
