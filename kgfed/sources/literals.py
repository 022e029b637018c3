"""Finding the literals that are ill-typed or out of range, without moving those that are fine.

A quick expression lets the common, correct spellings pass. The rest is judged by value.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Literal, cast

import numpy as np

from kgfed.errors import IncompleteError
from kgfed.rdf.datatypes import (
    BOUNDS,
    CALENDAR,
    DATATYPES,
    LANG_STRING,
    STRING,
    USUAL_SPELLINGS,
    belongs,
    is_ill_typed,
)
from kgfed.rdf.terms import Term, Triple
from kgfed.rdf.vocabulary import OWL, RDF, XSD
from kgfed.sources.base import Role, Row, Source
from kgfed.sources.batching import batches
from kgfed.sources.errors import PagingError
from kgfed.sources.query import Query
from kgfed.sources.run import report_gap
from kgfed.sources.sparql import SparqlSource, scope_branches

#: For some datatypes, the spellings that need no closer look. The empty text lets none pass.
Doubts = Mapping[Term, str]


def ill_typed(
    source: Source, limit: int | None = None, scope: Collection[Role] = ()
) -> set[Triple]:
    """The triples whose literal spells no value of its datatype.

    :param limit: of more than these, a server's are only counted, which leaves a gap.
    :param scope: subjects that have none of these roles may be left out, if there are any.
    """
    return set(_wrong(source, None, USUAL_SPELLINGS, False, is_ill_typed, limit, scope))


def outside(
    source: Source,
    properties: Collection[Term],
    datatype: Term,
    limit: int | None = None,
    scope: Collection[Role] = (),
) -> set[Triple]:
    """The triples of some properties whose literal has a value that a datatype lacks."""
    doubts = {name: "" for name in DATATYPES if not _within(name, datatype)}
    if datatype in CALENDAR:
        doubts = {n: "" for n in doubts if n not in CALENDAR or _space(n) == _space(datatype)}
    elif datatype in BOUNDS:
        doubts |= dict.fromkeys(doubts.keys() & BOUNDS, USUAL_SPELLINGS[datatype])
    tagged = doubts.pop(LANG_STRING, None) is not None
    wrong = _wrong(
        source, properties, doubts, tagged, lambda o: belongs(o, datatype) is False, limit, scope
    )
    return set(wrong)


def other_calendar_type(
    source: Source, properties: Collection[Term], datatype: Term, scope: Collection[Role]
) -> int:
    """How many values are of another calendar datatype than the one that is asked for."""
    doubts = {name: "" for name in CALENDAR if not _within(name, datatype)}
    found = _wrong(
        source, properties, doubts, False, lambda o: belongs(o, datatype) is None, None, scope
    )
    return len({triple for triple in found if not is_ill_typed(triple[2])})


def have_many_spellings(source: Source, properties: Collection[Term]) -> bool:
    """Whether some values of the properties may be equal although a server tells them apart."""
    if not any(isinstance(part, SparqlSource) for part in source.parts):
        return False
    doubts = dict.fromkeys(DATATYPES.keys() - {STRING, LANG_STRING, XSD + "integer"}, "")
    return any(_wrong(source, properties, doubts, False, bool))


def properties_with(source: Source, kind: Literal["literal", "triple"]) -> set[Term]:
    """The properties with a literal, or with a triple term, among their values."""
    found: set[Term] = set()
    for part in source.parts:
        if (graph := part.arrays()) is not None:
            fits = graph.literal if kind == "literal" else graph.starting("<<")
            found.update(graph.decode(np.unique(graph.p[fits[graph.o]])))
        elif kind == "literal" or part.traits.knows_triple_terms:
            rows = part.select(Query("value_properties", "p", sort=kind))
            found.update(p for (p,) in rows if p)
    return found


def _space(datatype: Term) -> str:
    return DATATYPES[datatype].space


def _within(part: Term, whole: Term) -> bool:
    if whole == RDF + "PlainLiteral":
        return _space(part) in ("string", "text", "plain")
    if whole in (XSD + "decimal", XSD + "integer"):
        return part == whole or part in BOUNDS
    if whole in (STRING, OWL + "real", OWL + "rational", XSD + "dateTime", XSD + "duration"):
        return _space(part) == _space(whole)
    return part == whole


def _wrong(
    source: Source,
    properties: Collection[Term] | None,
    doubts: Doubts,
    tagged: bool,
    is_wrong: Callable[[Term], bool],
    limit: int | None = None,
    scope: Collection[Role] = (),
) -> Iterator[Triple]:
    for part in source.parts:
        used = properties and {p for _, p in part.used([Role("subject", p) for p in properties])}
        if isinstance(part, SparqlSource):
            alone = not any(other.used(scope) for other in source.parts if other is not part)
            for query in _queries(used, doubts, tagged, scope if alone else ()):
                yield from _judged(part, query, is_wrong, limit)
        elif used is None or used:
            doubted = _doubted_terms(_literals(part, used), doubts, tagged)
            yield from part.match(predicates=used, objects=set(filter(is_wrong, doubted)))


def _queries(
    properties: Collection[Term] | None, doubts: Doubts, tagged: bool, scope: Collection[Role]
) -> Iterator[Query]:
    doubted = defaultdict(list)
    for datatype, expression in sorted(doubts.items()):
        doubted[expression].append(datatype)
    options = {"doubted": doubted, "tagged": tagged, "scope": scope_branches(scope)}
    for batch in [None] if properties is None else batches(properties):
        yield Query("literals", "spo", batch=batch, **options)


def _judged(
    part: SparqlSource, query: Query, is_wrong: Callable[[Term], bool], limit: int | None
) -> set[Triple]:
    """The wrong triples among the doubted. If those are many and mostly wrong, only the first."""

    def wrong(rows: Iterable[Row]) -> set[Triple]:
        return {triple for triple in cast(Iterable[Triple], rows) if is_wrong(triple[2])}

    found: set[Triple] = set()
    try:
        if limit is not None:
            found = wrong(rows := part.select(query.first(limit + 1)))
            if len(rows) <= limit:
                return found
            if 2 * len(found) > limit:
                raise IncompleteError(
                    f"{part.numbers(query.count())[0]:,} look wrong, of which {len(rows):,} were "
                    f"read (--max-entities {limit}), so the figures of datatypes are lower bounds"
                )
        return wrong(part.select(query))
    except IncompleteError as error:
        report_gap(f"some literals of {part.name} could not be checked: {error}")
        return found | wrong(error.rows if isinstance(error, PagingError) else ())


def _literals(part: Source, properties: Collection[Term] | None) -> Collection[Term]:
    graph = part.encoded()
    if properties is None:
        return graph.terms
    return graph.decode(np.unique(np.concatenate([graph.pairs(p)[1] for p in properties])))


def _doubted_terms(terms: Collection[Term], doubts: Doubts, tagged: bool) -> Iterator[Term]:
    passes = {
        ("" if name == STRING else f"^^<{name}>"): re.compile(
            f'"(?:{text or "(?!)"})"[^"]*'
        ).fullmatch
        for name, text in doubts.items()
    }
    for term in terms:
        if term[0] == '"':
            suffix = term[term.rindex('"') + 1 :]
            if not passes[suffix](term) if suffix in passes else tagged and suffix[:1] == "@":
                yield term
