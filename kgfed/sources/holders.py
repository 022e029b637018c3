"""The holders of many roles at once: how many each has, and who they are."""

from collections import Counter, defaultdict
from collections.abc import Collection
from functools import partial
from typing import Any, cast

import numpy as np

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, is_blank
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources.base import Role, Source, numbers_of, roles_of, terms_by_kind
from kgfed.sources.batching import Batcher, batches
from kgfed.sources.bundling import Select, bundled
from kgfed.sources.memory.encoded import Encoded, Ids
from kgfed.sources.query import Query
from kgfed.sources.run import Notes
from kgfed.sources.sparql import SparqlSource

#: The holders of a role that several sources use are listed, to count each once, up to so many.
_LISTED = 5000


def count_holders(graph: Source, roles: Collection[Role]) -> tuple[dict[Role, int], set[Role]]:
    """How many nodes have each role, and the roles whose counts may have some node twice.

    A role that cannot be counted is left out, which is no gap.
    """
    named = {role for role in roles if not is_blank(role.term)}
    with Notes():
        parts = [_count(part, named) for part in graph.parts]
    known = named.intersection(*parts)
    counts = {role: sum(part[role] for part in parts) for role in known}
    shared = {role for role in known if sum(part[role] > 0 for part in parts) > 1}
    with Notes() as notes:
        listed = holders_by_role(graph, {role for role in shared if counts[role] <= _LISTED})
    if notes.missing:
        return counts, shared
    return counts | {role: len(nodes) for role, nodes in listed.items()}, shared - listed.keys()


def count_links(graph: Source, properties: Collection[Term]) -> tuple[Counter[Term], bool]:
    """The triples of some properties, summed over the sources, and whether all were counted."""
    whole = True
    counts: Counter[Term] = Counter()
    roles = {Role("subject", p) for p in properties}
    for part in graph.parts if roles else ():
        if (arrays := part.arrays()) is not None:
            counts.update({p: len(arrays.pairs(p)[0]) for p in properties})
        elif isinstance(part, SparqlSource):
            answer = bundled(part, partial(_ask, roles, "?role ?x ?y"))
            counts.update({role.term: count for role, count in answer.items()})
            whole &= len(answer) == len(roles)
    return counts, whole


def holders_by_role(graph: Source, roles: Collection[Role]) -> dict[Role, set[Term]]:
    """The nodes that have each of some roles."""
    found: dict[Role, set[Term]] = {role: set() for role in roles}
    for part in graph.parts if roles else ():
        if (arrays := part.arrays()) is not None:
            for role in part.used(roles):
                found[role].update(arrays.decode(_holders_in(arrays, role)))
        elif isinstance(part, SparqlSource):
            for role, node in bundled(part, partial(_listed, part.name, roles)):
                found.get(role, set()).add(node)
        else:
            for triple in part.assertions(part.used(roles)):
                for node, role in roles_of(triple):
                    if role in found:
                        found[role].add(node)
    return found


def _listed(name: str, roles: Collection[Role], select: Select) -> list[tuple[Role, Term]]:
    found, batcher = [], Batcher(select, name)
    for kind, terms in terms_by_kind(roles).items():
        query = partial(Query, "role_holders", ["role", "x"], kind=kind)
        for term, node in batcher.rows(terms, query, "some instances"):
            found.append((Role(cast(Any, kind), term or ""), node or ""))
    return found


def _count(part: Source, roles: set[Role]) -> dict[Role, int]:
    if (arrays := part.arrays()) is not None:
        return dict.fromkeys(roles, 0) | _count_in(arrays, part.used(roles))
    if not isinstance(part, SparqlSource):
        return dict(zip(roles, part.sizes([frozenset([role]) for role in roles]), strict=True))
    return bundled(part, partial(_ask, roles, "?role ?x"))


def _ask(roles: set[Role], distinct: str, select: Select) -> dict[Role, int]:
    counts: dict[Role, int] = {}
    for kind, terms in terms_by_kind(roles).items():
        for batch in batches(terms):
            try:
                rows = select(
                    Query("role_counts", ["role", "n"], kind=kind, batch=batch, distinct=distinct)
                )
                found: dict[Term | None, int] = defaultdict(int)
                for term, number in rows:
                    found[term] += numbers_of([(number,)])[0] if term else 0
            except IncompleteError:
                continue
            (asked,) = batch.values()
            counts |= {Role(cast(Any, kind), term): found[term] for term in asked}
    return counts


def _count_in(graph: Encoded, roles: Collection[Role]) -> dict[Role, int]:
    return {
        role: graph.instances[role.term] if role.kind == "type" else len(_holders_in(graph, role))
        for role in roles
    }


def _holders_in(graph: Encoded, role: Role) -> Ids:
    subjects, objects = graph.pairs(TYPE if role.kind == "type" else role.term)
    if role.kind == "type":
        return cast(Ids, subjects[objects == graph.ids[role.term]])
    nodes = subjects if role.kind == "subject" else np.sort(objects)  # subjects are sorted
    nodes = nodes[np.diff(nodes, prepend=-1) != 0]
    return nodes if role.kind == "subject" else cast(Ids, nodes[~graph.literal[nodes]])
