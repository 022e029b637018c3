"""Questions that constraints ask about terms."""

import operator
import re
import struct
import warnings
from collections.abc import Callable, Collection, Hashable, Iterable
from functools import cache
from typing import Any

from kgfed.rdf import datatypes
from kgfed.rdf.datatypes import Value, identity, is_ill_typed, value_of
from kgfed.rdf.terms import Term, is_blank, is_literal, literal_parts, n3
from kgfed.rdf.vocabulary import XSD
from kgfed.sources import Query, Source, TableSource
from kgfed.sources.literals import blurred, stored_as
from kgfed.sources.traits import OXIGRAPH

_SIGNS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FLAGS = {"i": re.IGNORECASE, "m": re.MULTILINE, "s": re.DOTALL, "x": re.VERBOSE, "q": re.NOFLAG}
_NUMBERS = {"number", "float", "double"}
_MOMENTS = {"dateTime", "date", "time", "gYear", "gYearMonth", "gMonth", "gMonthDay", "gDay"}
_LARGEST_ZONE = 14 * 3600


def node_kind_of(term: Term) -> str:
    if is_literal(term):
        return "literal"
    return "blank" if is_blank(term) else "triple" if term.startswith("<<") else "iri"


def text_of(term: Term) -> str:
    return literal_parts(term).text if is_literal(term) else term


def language_of(term: Term) -> str | None:
    return literal_parts(term).language if is_literal(term) else None


def datatype_of(term: Term) -> Term | None:
    return datatypes.datatype_of(term) if is_literal(term) else None


def is_true(term: Term) -> bool | None:
    """Whether a boolean is `true`; None for any other term. SHACL does not take "1" for it."""
    value = value_of(term)
    return text_of(term) == "true" if value and value.space == "boolean" else None


def loses_datatype(term: Term) -> bool:
    return datatype_of(term) in OXIGRAPH.stored_as


def same_value(term: Term) -> Hashable:
    """What a store keeps of a term, however it spells it afterwards."""
    datatype = datatype_of(term) or ""
    return OXIGRAPH.stored_as.get(datatype, datatype), identity(term)


def in_order(left: Term, sign: str, right: Term) -> bool:
    """Whether SPARQL finds a comparison true. Terms that cannot be compared are not in order."""
    one, other = value_of(left), value_of(right)
    pair = one and other and _comparable(one, other)
    return _SIGNS[sign](*pair) if pair else False


def _comparable(one: Value, other: Value) -> tuple[Any, Any] | None:
    spaces, a, b = {one.space, other.space}, one.key, other.key
    if spaces <= _NUMBERS:
        if spaces == {"number"}:
            return a, b
        return (float(a), float(b)) if "double" in spaces else (_single(a), _single(b))
    if len(spaces) > 1:
        return None
    if one.space in _MOMENTS:  # with one time zone unknown, only far moments have an order
        return (a[1], b[1]) if a[0] == b[0] or abs(a[1] - b[1]) > _LARGEST_ZONE else None
    if one.space == "duration":  # months and seconds have no fixed ratio
        return (a, b) if (a[0] - b[0]) * (a[1] - b[1]) >= 0 else None
    return (a, b) if one.space in ("string", "boolean") else None


def _single(number: Any) -> float:
    """A number rounded as xsd:float holds it."""
    wide = float(number)
    return wide if abs(wide) > 3.4e38 else float(struct.unpack("f", struct.pack("f", wide))[0])


def stores_of(source: Source) -> list[Source]:
    """The parts whose triples are held by a query engine, in its own spelling."""
    return [part for part in source.parts if not part.traits.keeps_literals]


class Literals:
    """Compares the literals of a source with those of the shapes.

    Files keep literals as they were written. Stores respell them, so theirs are compared by value.
    """

    def __init__(self, source: Source) -> None:
        stores = stores_of(source)
        self._verbatim = not stores
        self._stored_as, self._blurred = stored_as(source), blurred(source)
        self._tested_as = [store.traits.tested_as for store in stores]
        self._doubted: set[Term] = set()

    def among(self, values: set[Term], allowed: Collection[Term]) -> set[Term]:
        """The values that are one of the allowed terms."""
        if self._verbatim:
            return values.intersection(allowed)
        keys = set(map(same_value, allowed))
        return {value for value in values if value in allowed or same_value(value) in keys}

    def of_datatype(self, values: Iterable[Term], datatype: Term) -> set[Term]:
        """The values that are well-formed literals of a datatype."""
        self.note(datatype)
        if datatype == XSD + "string":
            return {value for value in values if value[0] == value[-1] == '"'}
        return {v for v in values if datatype_of(v) == datatype and not is_ill_typed(v)}

    def in_tests(self, *datatypes: Term) -> tuple[Term, ...]:
        """What DATATYPE() may say in a query of the literals that come back with some datatypes."""
        named = (names[name] for names in self._tested_as for name in datatypes if name in names)
        return tuple(sorted({*datatypes, *named}))

    def note(self, datatype: Term) -> None:
        """Remember that a shape asks for a datatype."""
        if datatype in self._stored_as.values() and datatype not in self._blurred:
            self._doubted.add(datatype)

    @property
    def warnings(self) -> list[str]:
        return [
            f"the store returns other datatypes as {n3(name)} too, such as "
            f"{n3(min(n for n, kept in self._stored_as.items() if kept == name))}; "
            "whether a value was written with one of those is not checkable here"
            for name in sorted(self._doubted)
        ]


def matching(values: Iterable[Term], pattern: str, flags: str) -> set[Term]:
    """The values whose text matches a regular expression."""
    texts = {value: text_of(value) for value in values if not is_blank(value)}
    if regex := _compiled(pattern, flags):
        return {value for value, text in texts.items() if regex.search(text)}
    found = _matched_by_oxigraph(set(texts.values()), pattern, flags)
    return {value for value, text in texts.items() if text in found}


def regex_problem(pattern: str, flags: str) -> str | None:
    """Why a regular expression cannot be used, if it cannot."""
    if set(flags) - _FLAGS.keys():
        return f"has the unknown flags {flags!r}"
    if _compiled(pattern, flags) or _matched_by_oxigraph({""}, f"(?:{_rust(pattern)})?", flags):
        return None
    return "is not a regular expression that kgfed can read"


@cache
def _compiled(pattern: str, flags: str) -> re.Pattern[str] | None:
    """An XPath expression for Python, where `$` also matches before a last line break."""
    if "q" in flags:
        pattern = re.escape(pattern)
    elif _rust(pattern) != pattern:
        return None
    elif "m" not in flags:
        pattern = re.sub(r"(\\.|\[(?:\\.|[^\]])*\])|\$", lambda m: m[1] or r"\Z", pattern)
    try:
        with warnings.catch_warnings(action="ignore"):
            return re.compile(pattern, sum(_FLAGS[flag] for flag in set(flags)))
    except (re.error, OverflowError, RecursionError):
        return None


def _rust(pattern: str) -> str:
    """XPath subtracts classes as [a-z-[aeiou]], and Oxigraph as [a-z--[aeiou]]."""
    return re.sub(r"\\.|(\[(?:\\.|[^\[\]\\])*?[^-\[\]\\]-)(?=\[)", _doubled, pattern)


def _doubled(match: re.Match[str]) -> str:
    return match[0] + "-" if match[1] else match[0]


def _matched_by_oxigraph(texts: set[str], pattern: str, flags: str) -> set[str]:
    """Oxigraph knows what Python does not: Unicode properties, and the subtraction of classes."""
    query = Query("shapes/matching", ["text"], texts=texts, pattern=_rust(pattern), flags=flags)
    return {text_of(text) for (text,) in TableSource.of([]).select(query) if text}
