"""A few holders of each of some roles, and the properties that some nodes take part in."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from hashlib import md5
from heapq import nsmallest
from typing import Any, cast

import numpy as np

from kgfed.rdf.terms import Term, is_iri
from kgfed.sources.base import Role, Source
from kgfed.sources.batching import Batcher
from kgfed.sources.holders import holders_by_role
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.space import blocks
from kgfed.sources.query import Query
from kgfed.sources.sparql import SparqlSource

#: A server is asked for so many times the sample, since a bound on hashes lets a random number by.
_SPARE = 2


def some_holders(
    graph: Source, counts: Mapping[Role, int], size: int, barring: Collection[Term]
) -> dict[Role, list[Term]]:
    """For each role, up to `size` IRIs that have it: those of lowest hash, whatever the source.

    :param counts: how many holders each role has, less those that are barred.
    """
    alike: dict[str | None, list[Role]] = defaultdict(list)
    for role, count in sorted(counts.items()):
        alike[_bound(count, _SPARE * size)].append(role)
    found = {}
    for below, roles in alike.items():
        for role, nodes in holders_by_role(graph, roles, below).items():
            hashed = ((_hash(x), x) for x in nodes if is_iri(x) and x not in barring)
            found[role] = [x for low, x in nsmallest(size, hashed) if not below or low < below]
    return found


def properties_of(graph: Source, nodes: Collection[Term]) -> dict[Term, set[Role]]:
    """For each node, the properties of which it is a subject or an object."""
    found: dict[Term, set[Role]] = {node: set() for node in nodes}
    for part in graph.parts if nodes else ():
        if (arrays := part.arrays()) is not None:
            _add_properties(arrays, found)
        elif isinstance(part, SparqlSource):
            batcher = Batcher(part.select, part.name)
            for kind in ("subject", "object"):
                query = partial(Query, "roles", ["x", "role"], kind=kind)
                for node, term in batcher.rows(nodes, query, "some roles"):
                    found.get(node or "", set()).add(Role(cast(Any, kind), term or ""))
    return found


def _hash(node: Term) -> str:
    return md5(node.encode(errors="replace"), usedforsecurity=False).hexdigest()


def _bound(count: int, rows: int) -> str | None:
    """A hash below which so many of some nodes lie, or up to eight times that. None for all."""
    eighths = ((count // rows).bit_length() - 1) // 3
    return f"{16**8 // 8**eighths:08x}" if eighths > 0 else None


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
