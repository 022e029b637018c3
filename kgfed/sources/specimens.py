"""A few holders of each of some roles, and the properties that some nodes take part in."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from hashlib import md5
from heapq import nsmallest
from itertools import product
from typing import Any, cast

import numpy as np

from kgfed.rdf.terms import Term, as_integer, is_iri, literal_parts
from kgfed.sources.base import Role, Row, Source, terms_by_kind
from kgfed.sources.batching import Batcher, can_be_named
from kgfed.sources.bundling import Select, bundled, is_endpoint
from kgfed.sources.errors import PagingError, RefusedError
from kgfed.sources.holders import holders_by_role
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.space import blocks
from kgfed.sources.query import Query
from kgfed.sources.sparql import SparqlSource

#: A server is asked for so many times the sample, since a bound on hashes lets a random number by.
_SPARE = 2
#: So many digits of its hash tell a node from a few thousand others.
_DIGITS = 10

_Held = tuple[Term, Role]


def some_holders(
    graph: Source, counts: Mapping[Role, int], size: int, barring: Collection[Term]
) -> dict[Role, list[Term]]:
    """For each role, up to `size` IRIs that have it: those of lowest hash, whatever the source.

    :param counts: how many holders each role has, less those that are barred.
    """
    bounds = {
        r: _bound(count, _SPARE * size) for r, count in counts.items() if can_be_named(r.term)
    }
    nodes: dict[Role, set[Term]] = {role: set() for role in bounds}
    for part in graph.parts if bounds else ():
        if not isinstance(part, SparqlSource):
            for role, own in holders_by_role(part, bounds).items():
                nodes[role] |= own
            continue
        for node, role in bundled(part, partial(_holders, part, bounds)):
            nodes.get(role, set()).add(node)
    found = {}
    for role, own in nodes.items():
        hashed = ((_hash(x), x) for x in own if is_iri(x) and x not in barring)
        found[role] = [x for low, x in nsmallest(size, hashed) if low < bounds[role]]
    return found


def properties_of(graph: Source, nodes: Collection[Term]) -> dict[Term, set[Role]]:
    """For each node, the properties of which it is a subject or an object."""
    found: dict[Term, set[Role]] = {node: set() for node in nodes}
    for part in graph.parts if nodes else ():
        if (arrays := part.arrays()) is not None:
            _add_properties(arrays, found)
        elif isinstance(part, SparqlSource):
            for node, role in bundled(part, partial(_properties, part, nodes)):
                found.get(node, set()).add(role)
    return found


def _holders(part: SparqlSource, bounds: Mapping[Role, str], select: Select) -> list[_Held]:
    found, batcher = [], Batcher(partial(_packed, part, select, None), part.name)
    for kind, terms in terms_by_kind(bounds).items():
        below = {role.term: bound for role, bound in bounds.items() if role.kind == kind}
        query = partial(Query, "some_holders", ["x", "role"], kind=kind, bounds=below)
        found += _held(kind, batcher.rows(terms, query, "some instances"))
    return found


def _properties(part: SparqlSource, nodes: Collection[Term], select: Select) -> list[_Held]:
    # Virtuoso has hashes of its own for text beyond ASCII, so such nodes come by name.
    known = {_hash(node)[:_DIGITS]: node for node in nodes if node.isascii()}
    found, ways = [], ((set(known.values()), known), (set(nodes) - set(known.values()), None))
    for (some, names), kind in product(ways, ("subject", "object")):
        batcher = Batcher(partial(_packed, part, select, names), part.name)
        query = partial(Query, "roles", ["x", "role"], kind=kind)
        found += _held(kind, batcher.rows(some, query, "some roles"))
    return found


def _held(kind: str, rows: Iterable[Row]) -> list[_Held]:
    return [(node, Role(cast(Any, kind), term)) for node, term in rows if node and term]


def _packed(
    part: Source, select: Select, known: Mapping[str, Term] | None, query: Query
) -> list[Row]:
    """The rows of a node and a role. An endpoint packs them, which takes a tenth of the bytes.

    :param known: the nodes that may come, by the start of their hashes.
    """
    if not is_endpoint(part):
        return select(query)
    with suppress(RefusedError, PagingError, KeyError, ValueError):
        packed = Query("packed", ["role", "words", "n"], query=query, digits=known and _DIGITS)
        rows: list[Row] = []
        for term, text, size in select(packed):
            words = literal_parts(text).text.split() if text else []
            if len(words) != as_integer(size):
                raise ValueError("a list was cut, or an IRI holds a space")
            rows += [(known[word] if known else word, term) for word in words]
        return rows
    return select(query)


def _hash(node: Term) -> str:
    return md5(node.encode(errors="replace"), usedforsecurity=False).hexdigest()


def _bound(count: int, rows: int) -> str:
    """A text below which the hashes of about so many of some nodes lie."""
    return f"{16**8 * rows // count:08x}" if count > rows else "g"


def _add_properties(graph: Encoded, found: Mapping[Term, set[Role]]) -> None:
    among = graph.among(graph.encode(found))
    for kind, column in (("subject", graph.s), ("object", graph.o)):
        for block in blocks(0, len(graph)):
            rows = np.flatnonzero(among.take(column[block])) + block.start
            pairs = np.unique(column[rows].astype(np.int64) << 32 | graph.predicates_at(rows))
            for node, term in zip(
                graph.decode(pairs >> 32), graph.decode(pairs & 0xFFFFFFFF), strict=True
            ):
                found[node].add(Role(cast(Any, kind), term))
