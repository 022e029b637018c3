"""Counting a pattern's solutions on an endpoint, by firing its BGP."""

from itertools import combinations
from typing import cast

from kgfed import vocabulary as v
from kgfed.contradictions.counting.extract import Extract
from kgfed.contradictions.counting.support import SupportRules
from kgfed.errors import IncompleteError
from kgfed.patterns import AntiPattern, Sort
from kgfed.sources import BATCH, Query, Source
from kgfed.sources.query import can_be_sent
from kgfed.terms import Term, Triple, is_literal, is_variable

#: Servers plan longer BGPs so badly that fetching an extract is many times quicker.
LONGEST = 5


def fire(source: Source, extract: Extract) -> tuple[int, int] | None:
    """The support and the matches. None if the server cannot, or does not, work them out."""
    pattern = extract.pattern
    if not _can_be_fired(pattern):
        return None
    try:
        matches = _number(source, _solutions(extract, mirrored=False))
        wanted = matches or any(p in v.SYMMETRIC_PREDICATES for _, p, _ in pattern.triples)
        return _support(source, extract, SupportRules(pattern)) if wanted else 0, matches
    except IncompleteError:
        return None


def _can_be_fired(pattern: AntiPattern) -> bool:
    """Whether a pattern is short, and read alike by all servers. They differ on literals."""
    terms = {term for triple in pattern.triples for term in triple}
    plain = all(can_be_sent(term) and not is_literal(term) for term in terms)
    return plain and not pattern.conditions and pattern.size <= LONGEST


def _support(source: Source, extract: Extract, rules: SupportRules) -> int:
    """Solutions with distinct terms are counted; the few others are fetched and told apart."""
    individuals = list(combinations(rules.individuals, 2))
    distinct = [(a, b) for a, b in combinations(rules.named, 2) if rules.named[a] == rules.named[b]]
    filters = {"named": list(rules.named), "nodes": rules.nodes, "distinct": distinct}
    every = _number(source, _solutions(extract, mirrored=True, **filters))
    if not (every and individuals):
        return rules.total(every, [])
    # Virtuoso lets `x p x` through a filter for distinct terms, so the client subtracts them.
    query = _solutions(extract, mirrored=True, equal=individuals, **filters)
    rows = cast(list[tuple[Term, ...]], source.select(query))
    solutions = [dict(zip(extract.pattern.sorts, row, strict=True)) for row in rows]
    merged = list(filter(rules.is_merged, solutions))
    return rules.total(every - len(merged), merged)


def _solutions(extract: Extract, *, mirrored: bool, **filters: object) -> Query:
    pattern = extract.pattern
    triples = _join_order(pattern)
    individuals = [x for x in pattern.sorts if pattern.sorts[x] is Sort.INDIVIDUAL]
    starts = {
        x: sorted(terms)
        for x in (*individuals, *triples[0])
        if 0 < len(terms := extract.values.get(x, set())) <= BATCH and all(map(can_be_sent, terms))
    }
    return Query(
        "solutions",
        [variable[1:] for variable in pattern.sorts] or ["none"],
        starts=dict(list(starts.items())[:1]),
        triples=[(s, p, o, mirrored and p in v.SYMMETRIC_PREDICATES) for s, p, o in triples],
        individuals=individuals,
        namespaces=v.NAMESPACES,
        **{"distinct": [], "equal": [], "named": [], "nodes": []} | filters,
    )


def _join_order(pattern: AntiPattern) -> list[Triple]:
    """Never a cross product where a join is to be had: checks first, then steps up the schema."""
    bound: set[Term] = set()

    def rank(triple: Triple) -> tuple[bool, ...]:
        free = {term for term in triple if is_variable(term) and term not in bound}
        far = any(pattern.sorts[x] is Sort.INDIVIDUAL for x in free)
        return bool(free), bound.isdisjoint(triple), far, triple[1] in v.SYMMETRIC_PREDICATES

    left = list(pattern.triples)
    ordered = []
    while left:
        ordered.append(min(left, key=rank) if bound else left[0])
        left.remove(ordered[-1])
        bound.update(filter(is_variable, ordered[-1]))
    return ordered


def _number(source: Source, query: Query) -> int:
    return source.numbers(Query("count_rows", "n", query=query))[0]
