"""Which kinds of role some nodes have, where the roles themselves would be too many to list."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import TypeVar

import numpy as np

from kgfed.rdf.terms import Term
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources.base import Role, Source
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.sorting import firsts
from kgfed.sources.memory.space import blocks

K = TypeVar("K", bound=Hashable)


def kinds_among(
    source: Source, kinds: Mapping[Role, K], nodes: Collection[Term]
) -> set[tuple[Term, K]]:
    """Each of the nodes with the kind of each of the roles that it has."""
    graphs = [part.arrays() for part in source.parts]
    if None in graphs:
        return {(node, kinds[role]) for node, role in source.roles_among(kinds.keys(), nodes)}
    return {pair for graph in graphs if graph and nodes for pair in _pairs(graph, kinds, nodes)}


def _pairs(
    graph: Encoded, kinds: Mapping[Role, K], nodes: Collection[Term]
) -> Iterator[tuple[Term, K]]:
    listed = list(dict.fromkeys(kinds.values()))
    codes = {kind: code for code, kind in enumerate(listed)}
    wanted = graph.among(graph.encode(nodes)) & ~graph.literal
    keys = [np.empty(0, np.int64)]
    for role, kind in kinds.items():
        if role.kind != "type" and role.term in graph.spans:
            holders = graph.pairs(role.term)[role.kind == "object"]
            keys.append(holders[wanted[holders]].astype(np.int64) << 32 | codes[kind])
    types = [role for role in kinds if role.kind == "type"]
    classes = graph.terms.numbers(role.term for role in types)
    code_of = np.full(len(graph.terms) + 1, -1, np.int32)  # the last is for classes not in use
    code_of[classes] = [codes[kinds[role]] for role in types]
    s, o = graph.pairs(TYPE)
    for rows in blocks(0, len(s)):
        chosen = np.flatnonzero(wanted.take(s[rows])) + rows.start
        own = code_of[o[chosen]]
        keys.append(s[chosen[own >= 0]].astype(np.int64) << 32 | own[own >= 0])
    found = np.sort(np.concatenate(keys))
    found = found[firsts(found)]
    of_each = map(listed.__getitem__, found.astype(np.int32).tolist())
    return zip(graph.decode(found >> 32), of_each, strict=True)
