"""Finding the literals that are ill-typed or out of range, without moving those that are fine.

A quick expression lets the common, correct spellings pass. The rest is judged by value.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Literal, TypeGuard, cast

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
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.query import Query
from kgfed.sources.run import report_gap, report_warning
from kgfed.sources.sparql import SparqlSource, scope_branches

#: For some datatypes, the spellings that need no closer look. The empty text lets none pass.
Doubts = Mapping[Term, str]

_REALS = {OWL + "real", OWL + "rational"}


def ill_typed(
    source: Source, limit: int | None = None, scope: Collection[Role] = ()
) -> set[Triple]:
    """The triples whose literal spells no value of its datatype.

    :param limit: of more than these, a server's are only counted, which leaves a gap.
    :param scope: subjects that have none of these roles may be left out, if there are any.
    """
    for part in source.parts:
        if part.traits.mends:
            report_warning(
                f"not checkable here: whether {part.traits.mends} were well typed as written, "
                f"since {part.outline()[0].name} stores them by value; check the files"
            )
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


def stored_as(source: Source) -> dict[Term, Term]:
    """The datatypes whose literals some part returns under another."""
    return {name: kept for part in source.parts for name, kept in part.traits.stored_as.items()}


def blurred(source: Source) -> set[Term]:
    """The datatypes under which some part returns values of several sorts, such as 1.0 and 1e0."""
    known = ((a, b) for a, b in stored_as(source).items() if a in DATATYPES and b in DATATYPES)
    return {kept for name, kept in known if _space(name) != _space(kept)}


def uncheckable(source: Source, ranges: Mapping[Term, Collection[Term]]) -> set[Term]:
    """The datatypes that are the range of properties whose values have lost theirs. Each is a gap.

    :param ranges: for each datatype, the properties whose values must be in it.
    """
    found = set()
    for part in source.parts:
        if not isinstance(part, SparqlSource) or not (lost := blurred(part)):
            continue
        merged = {name for name, kept in part.traits.stored_as.items() if kept in lost} | lost
        for datatype in sorted(ranges.keys() & merged | ranges.keys() & _REALS):
            doubts = _as_tested(part, dict.fromkeys(lost, ""))
            try:
                queries = _queries(ranges[datatype], doubts, False, ())
                if not any(part.select(query.first(1)) for query in queries):
                    continue
                why = f"{part.name} returns decimals, floats and doubles as one datatype"
            except IncompleteError as error:
                why = str(error)
            report_gap(f"the range {datatype} is not checkable here: {why}")
            found.add(datatype)
    return found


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
            found.update(p for p, rows in graph.spans.items() if fits[graph.o[rows]].any())
        elif kind == "literal" or part.traits.knows_triple_terms:
            rows = part.select(Query("value_properties", "p", sort=kind))
            found.update(p for (p,) in rows if p)
    return found


def _is_queried(part: Source) -> TypeGuard[SparqlSource]:
    """Files that are read through a vocabulary are not: a query would respell their literals."""
    return isinstance(part, SparqlSource) and (part.remote or not part.traits.keeps_literals)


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
        if _is_queried(part):
            alone = not any(other.used(scope) for other in source.parts if other is not part)
            for query in _queries(used, _as_tested(part, doubts), tagged, scope if alone else ()):
                yield from _judged(part, query, is_wrong, limit)
        elif used is None or used:
            doubted = _doubted_terms(*part.as_written(used), doubts, tagged)
            yield from part.match(predicates=used, objects=set(filter(is_wrong, doubted)))


def _as_tested(part: Source, doubts: Doubts) -> Doubts:
    """The doubts, by the names that DATATYPE() gives in a part's queries."""
    names = part.traits.tested_as
    kept = {name: text for name, text in doubts.items() if name not in names.values()}
    return kept | {names[name]: text for name, text in doubts.items() if name in names}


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


def _doubted_terms(
    graph: Encoded, properties: Collection[Term] | None, doubts: Doubts, tagged: bool
) -> Iterator[Term]:
    passes = {("" if name == STRING else f"^^<{name}>"): text for name, text in doubts.items()}
    values = [graph.pairs(p)[1] for p in properties or ()]
    held = graph.among(np.concatenate(values)) if values else None
    for suffix, numbers in graph.literals.items():
        if suffix in passes or (tagged and suffix[:1] == "@"):
            numbers = numbers if held is None else numbers[held[numbers]]
            if text := passes.get(suffix):
                numbers = numbers[~graph.terms.matching(numbers, f'"(?:{text})"[^"]*')]
            yield from graph.decode(numbers)
