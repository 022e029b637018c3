"""What sort of server an endpoint is, and what it does to literals, going by how it behaves."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from kgfed.rdf.datatypes import BOUNDS, datatype_of
from kgfed.rdf.terms import Term, is_literal, literal, literal_parts
from kgfed.rdf.vocabulary import XSD
from kgfed.sources.base import Row
from kgfed.sources.query import Query
from kgfed.sources.traits import OXIGRAPH, Traits

#: Those that name themselves in the `Server` header.
BANNERS = ("Virtuoso", "Oxigraph", "QLever", "GraphDB")
#: Ends a literal that the server typed as a string: to Virtuoso, not the same as a plain one.
TYPED_STRING = f"^^<{XSD}string>"

_WKT = "http://www.opengis.net/ont/geosparql#wktLiteral"
_GEOMETRY = "http://www.openlinksw.com/schemas/virtrdf#Geometry"
_INTEGER, _INT, _DECIMAL = XSD + "integer", XSD + "int", XSD + "decimal"
_SAMPLES = (
    literal("1", _INTEGER),
    literal("2", XSD + "nonNegativeInteger"),
    literal("1.5", _DECIMAL),
    literal("2.5", XSD + "float"),
    literal("3.5", XSD + "double"),
    literal("2000-01-01T00:00:00Z", XSD + "dateTimeStamp"),
    literal("POINT(1 2)", _WKT),
)
_SIGNS = ("Blazegraph", "inference", "virtrdf")


def _probe(samples: Sequence[Term], signs: Sequence[str]) -> Query:
    return Query("engine_probe", ["name", "value", "datatype"], samples=samples, signs=signs)


ENGINE_PROBE = _probe(_SAMPLES, _SIGNS)
#: The same, a row at a time.
ENGINE_PROBES = (*(_probe([s], ()) for s in _SAMPLES), *(_probe((), [s]) for s in _SIGNS))

_NARROW = dict.fromkeys(BOUNDS.keys() - {_INTEGER}, _INTEGER)
_PLAIN = Traits(keeps_literals=False, knows_unicode=False, knows_triple_terms=False)
#: What no query can show, since it happens as data is loaded; and all else, for want of a probe.
_KNOWN = {
    "Oxigraph": OXIGRAPH,
    "Virtuoso": _PLAIN._replace(
        stored_as={_WKT: _GEOMETRY}, mends="integers and dates", trusted=False, splits_strings=True
    ),
    "Blazegraph": _PLAIN._replace(mends="dates", adds_zones=True),
    "QLever": _PLAIN._replace(
        stored_as=_NARROW | dict.fromkeys((XSD + "float", XSD + "double"), _DECIMAL),
        tested_as={_INTEGER: _INT, _DECIMAL: XSD + "double"},
        mends="numbers and dates",
    ),
}


class Behaviour(NamedTuple):
    """An engine, if it is one that kgfed knows, and how it answered `ENGINE_PROBE`."""

    engine: str | None
    traits: Traits
    #: Whether its default graph holds what RDFS entails of any graph.
    infers: bool = False
    #: Whether its default graph takes in the graph in which Virtuoso describes itself.
    shows_itself: bool = False


def behaviour_of(banner: str, rows: Sequence[Row] | None) -> Behaviour:
    """Read the answer to `ENGINE_PROBE`. A server that refused it is taken to keep the least."""
    engine = next((name for name in BANNERS if name.lower() in banner.lower()), None)
    if rows is None:
        return Behaviour(engine, _KNOWN.get(engine or "QLever", _PLAIN), shows_itself=True)
    seen = {literal_parts(name).text: rest for name, *rest in rows if name}
    returned, tested = {}, {}
    for sample in _SAMPLES:
        value, named = seen.get(literal_parts(sample).text, (None, None))
        if value and is_literal(value):
            returned[datatype_of(sample)] = datatype_of(value)
            tested[datatype_of(sample)] = literal_parts(named).text if named else datatype_of(value)
    if returned.get(_INTEGER) == _INT:
        engine = "QLever"
    elif returned.get(_WKT) == _GEOMETRY or "virtrdf" in seen:
        engine = engine or "Virtuoso"
    elif "Blazegraph" in seen:
        engine = "Blazegraph"
    traits = _traits(_KNOWN.get(engine or "", _PLAIN), returned, tested)
    return Behaviour(engine, traits, "inference" in seen, "virtrdf" in seen)


def _traits(known: Traits, returned: Mapping[Term, Term], tested: Mapping[Term, Term]) -> Traits:
    kept = {name: _INTEGER if to == _INT else to for name, to in returned.items()}
    stored_as = {name: to for name, to in kept.items() if name != to}
    if XSD + "nonNegativeInteger" in stored_as:
        stored_as |= _NARROW
        known = known._replace(mends=known.mends or OXIGRAPH.mends)
    tested_as = {name: to for name, to in tested.items() if name == kept[name] != to}
    return known._replace(stored_as={**known.stored_as, **stored_as}, tested_as=tested_as)


_DATES = ("date", "dateTime", "dateTimeStamp", "gYear", "gYearMonth")
_DURATIONS = ("duration", "dayTimeDuration", "yearMonthDuration")
NUMBER = re.compile(r"(-?)([0-9]+(\.[0-9]*)?(e[+-]?[0-9]{1,3})?)")


def respelled(term: Term, engine: str | None) -> Term:
    """A literal from a server, as kgfed and XSD spell it."""
    if engine not in ("QLever", "Virtuoso") or not term.endswith(">"):
        return term.removesuffix(TYPED_STRING)
    text, datatype, _ = literal_parts(term)
    mend = _from_qlever if engine == "QLever" else _from_virtuoso
    text = mend(text, (datatype or "").removeprefix(XSD))
    return literal(text, _INTEGER if (engine, datatype) == ("QLever", _INT) else datatype)


def _from_qlever(text: str, datatype: str) -> str:
    if datatype == "decimal" and NUMBER.fullmatch(text):
        return f"{Decimal(text):f}"
    if datatype == "dateTime":  # it rounds to milliseconds, and does not carry
        return re.sub(r"(T[0-9]{2}:[0-9]{2}):60(\.0*)?", r"\1:59.999", text)
    return text


def _from_virtuoso(text: str, datatype: str) -> str:
    if datatype == "boolean":
        return {"0": "false", "1": "true"}.get(text, text)
    if datatype in _DATES:
        return re.sub(r"^-([0-9]{3})(?![0-9])", r"-0\1", text)
    if datatype in _DURATIONS and (number := NUMBER.fullmatch(text)):
        sign, size = number[1], number[2]  # a whole number is months, any other is seconds
        return f"{sign}P{size}M" if size.isdigit() else f"{sign}PT{Decimal(size).normalize():f}S"
    return text
