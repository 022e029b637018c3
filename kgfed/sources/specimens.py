"""A few holders of each of some roles, and the properties that some nodes take part in."""

from collections.abc import Collection, Mapping
from functools import partial
from hashlib import md5
from heapq import nsmallest
from typing import Any, cast

import numpy as np

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, is_iri
from kgfed.sources.base import Role, Source, numbers_of
from kgfed.sources.batching import Batcher, batches
from kgfed.sources.holders import holders_in
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.space import blocks
from kgfed.sources.query import Query
from kgfed.sources.run import report_gap
from kgfed.sources.sparql import QUERY_BRANCHES, SparqlSource

#: Up to so many holders are hashed, so that every source gives the same sample. Of a role with
#: more, a source gives those that are cheapest to find.
_HASHED = 20_000
#: A source is asked for so many times the sample, since a bound on hashes lets a random number by.
_SPARE = 3


def some_holders(
    graph: Source, counts: Mapping[Role, int], size: int, barring: Collection[Term]
) -> dict[Role, list[Term]]:
    """For each role, up to `size` IRIs that have it.

    :param counts: how many holders each role has, less those that are barred.
    """
    found: dict[Role, set[Term]] = {role: set() for role in counts}
    wanted = {role: count for role, count in sorted(counts.items()) if count > 0}
    for part in graph.parts if wanted else ():
        if (arrays := part.arrays()) is not None:
            for role in part.used(wanted):
                nodes = holders_in(arrays, role)
                step = max(1, len(nodes) // (_SPARE * size)) if wanted[role] > _HASHED else 1
                found[role].update(arrays.decode(nodes[::step]))
        elif isinstance(part, SparqlSource):
            for role, node in _ask(part, wanted, _SPARE * size):
                found[role].add(node)

    def sample(role: Role) -> list[Term]:
        below = _bound(counts[role], _SPARE * size) or "g"
        hashed = ((_hash(x), x) for x in found[role] if is_iri(x) and x not in barring)
        return [x for digest, x in nsmallest(size, hashed) if digest < below]

    return {role: sample(role) for role in counts}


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
    """The hash below which about so many of some nodes lie. None if they are not to be hashed."""
    return f"{rows * 16**6 // count:06x}" if rows < count <= _HASHED else None


def _ask(part: SparqlSource, counts: Mapping[Role, int], rows: int) -> list[tuple[Role, Term]]:
    roles, found = list(counts), []
    for start in range(0, len(roles), QUERY_BRANCHES // 2):
        pack = roles[start : start + QUERY_BRANCHES // 2]
        branches = [
            {
                "kind": role.kind,
                "batch": next(iter(batches([role.term]))),
                "below": _bound(counts[role], rows),
                "limit": rows if counts[role] > _HASHED else None,
            }
            for role in pack
        ]
        try:
            for node, number in part.select(
                Query("some_holders", ["x", "number"], branches=branches)
            ):
                found.append((pack[numbers_of([(number,)])[0]], node or ""))
        except IncompleteError as error:
            report_gap(f"some instances could not be read from {part.name}: {error}")
    return found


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
