"""Finding the literals that are ill-typed or out of range, without moving those that are fine.

A quick expression lets the common, correct spellings pass. The rest is judged by value.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import cast

import numpy as np

from kgfed.datatypes import BOUNDS, CALENDAR, DATATYPES, LANG_STRING, STRING, belongs, is_ill_typed
from kgfed.errors import IncompleteError
from kgfed.sources import Query, Role, Row, Source, batches, report_gap
from kgfed.sources.failures import PagingError
from kgfed.sources.sparql import SparqlSource, scope_branches
from kgfed.terms import Term, Triple
from kgfed.vocabulary import OWL, RDF, XSD

#: For some datatypes, the spellings that need no closer look. The empty text lets none pass.
Doubts = Mapping[Term, str]

_DECIMAL = "-?[0-9]+([.][0-9]+)?"
_DATE = (
    "-?[0-9]{4}-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)"
    "|(0[13578]|1[02])-31)"
)
_TIME = "([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]+)?"
_ZONE = "(Z|[+-](0[0-9]|1[0-3]):[0-5][0-9])"


def _integers(low: int | None, high: int | None) -> str:
    """Numbers that have too few digits to reach a bound."""
    options = ["0"] if (low or 0) <= 0 <= (high or 0) else []
    for sign, bound in (("", high), ("-", low and -low)):
        if bound is None or bound > 1:
            options.append(sign + "[1-9][0-9]" + (f"{{0,{len(str(bound)) - 2}}}" if bound else "*"))
    return "|".join(options)


_WELL_TYPED: Doubts = {name: "" for name in DATATYPES if name not in (STRING, LANG_STRING)} | {
    **{name: _integers(*bounds) for name, bounds in BOUNDS.items()},
    XSD + "decimal": _DECIMAL,
    XSD + "float": "-?[0-9]{1,19}([.][0-9]{1,19})?([eE][+-]?[01]?[0-9])?",
    XSD + "double": "-?[0-9]{1,99}([.][0-9]{1,99})?([eE][+-]?[0-9]{1,2})?",
    XSD + "boolean": "true|false|1|0",
    XSD + "date": f"{_DATE}{_ZONE}?",
    XSD + "dateTime": f"{_DATE}T{_TIME}{_ZONE}?",
    XSD + "dateTimeStamp": f"{_DATE}T{_TIME}{_ZONE}",
    XSD + "time": f"{_TIME}{_ZONE}?",
    XSD + "gYear": f"-?[0-9]{{4}}{_ZONE}?",
    XSD + "gYearMonth": f"-?[0-9]{{4}}-(0[1-9]|1[0-2]){_ZONE}?",
    XSD + "anyURI": "[a-z]+:.*",
}


def ill_typed(
    source: Source, limit: int | None = None, scope: Collection[Role] = ()
) -> set[Triple]:
    """The triples whose literal spells no value of its datatype.

    :param limit: of more than these, a server's are only counted, which leaves a gap.
    :param scope: subjects that have none of these roles may be left out, if there are any.
    """
    return set(_wrong(source, None, _WELL_TYPED, False, is_ill_typed, limit, scope))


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
        doubts |= dict.fromkeys(doubts.keys() & BOUNDS, _WELL_TYPED[datatype])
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
    doubts = dict.fromkeys(DATATYPES.keys() - {STRING, LANG_STRING, XSD + "integer"}, "")
    return any(_wrong(source, properties, doubts, False, bool))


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
        yield Query("rules/literals", "spo", batch=batch, **options)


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
