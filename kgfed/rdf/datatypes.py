"""The values of literals, for the datatypes of RDF, XSD and OWL 2."""

import base64
import math
import re
import struct
from collections.abc import Callable, Hashable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple
from xml.parsers import expat

from kgfed.rdf.terms import Term, is_literal, literal_parts
from kgfed.rdf.vocabulary import OWL, RDF, RDFS, XSD

LITERAL = RDFS + "Literal"
LANG_STRING = RDF + "langString"
STRING = XSD + "string"


class Value(NamedTuple):
    """What a literal denotes. Values in different spaces differ: 1 is not 1e0.

    Numbers have a numeric key. A point in time has (whether it has a time zone, seconds), and a
    duration has (months, seconds).
    """

    space: str
    key: Any


class Datatype(NamedTuple):
    """How to read a literal, and which values of its space belong to the datatype.

    `read` raises ValueError for a text that spells nothing in the space.
    """

    space: str
    read: Callable[[str], Any]
    admits: Callable[[Any], object] | None = None


def value_of(term: Term) -> Value | None:
    """The value of a literal. None if it is ill-typed, of an unknown datatype, or no literal."""
    value = _read(term) if is_literal(term) else None
    return value if isinstance(value, Value) and value.space != "xml" else None


def identity(term: Term) -> Hashable:
    """A key that two terms share if they are known to denote the same thing."""
    return value_of(term) or term


def is_ill_typed(term: Term) -> bool:
    """Whether a literal of a known datatype spells no value of it."""
    return is_literal(term) and _read(term) is False


def differ(first: Term, second: Term) -> bool:
    """Whether two literals are known to have different values."""
    a, b = value_of(first), value_of(second)
    return a is not None and b is not None and a != b


def belongs(term: Term, datatype: Term) -> bool | None:
    """Whether a literal's value is in a datatype. None if either is unknown.

    OWL 2 has no calendar datatypes but dateTime, and so does not say that a year is no date.
    """
    if datatype == LITERAL and is_literal(term):
        return True
    value = _read(term) if is_literal(term) else None
    if not isinstance(value, Value) or datatype not in DATATYPES:
        return None
    space, _, admits = DATATYPES[datatype]
    if space != value.space and space in _MOMENTS and value.space in _MOMENTS:
        return None
    if space == "plain":
        return value.space in ("string", "text")
    return value.space == space and (admits is None or bool(admits(value.key)))


def are_disjoint(first: Term, second: Term) -> bool:
    """Whether two of the `DATATYPES` are known to share no value."""
    spaces = {DATATYPES[first].space, DATATYPES[second].space}
    if first in BOUNDS and second in BOUNDS:
        lows, highs = zip(BOUNDS[first], BOUNDS[second], strict=True)
        return any(a is not None and b is not None and a > b for a in lows for b in highs)
    overlapping = spaces <= _MOMENTS.keys() or ("plain" in spaces and spaces & {"string", "text"})
    return len(spaces) > 1 and not overlapping


def datatype_of(literal: Term) -> Term:
    """A literal's datatype."""
    suffix = literal[literal.rindex('"') + 1 :]
    return LANG_STRING if suffix.startswith("@") else suffix[3:-1] or STRING


def is_built_in_datatype(term: Term) -> bool:
    """Whether RDF, XSD or OWL 2 defines a datatype of this name."""
    return (
        term in DATATYPES or term.startswith(XSD) or term in (LITERAL, RDF + "HTML", RDF + "JSON")
    )


@lru_cache(maxsize=1 << 16)
def _read(term: Term) -> Value | bool | None:
    """A literal's value; False if it is ill-typed; None if its datatype is unknown."""
    text, datatype, language = literal_parts(term)
    if datatype is None:
        return Value("text", (text, language))
    if datatype not in DATATYPES:
        return None
    space, read, admits = DATATYPES[datatype]
    try:
        key = read(text)
    except (ValueError, ArithmeticError, expat.ExpatError):
        return False
    if admits and not admits(key):
        return False
    return key if isinstance(key, Value) else Value(space, key)


def _spelt(pattern: str, text: str) -> re.Match[str]:
    if match := re.fullmatch(pattern, text, re.DOTALL):
        return match
    raise ValueError(text)


_DECIMAL = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_LANGUAGE = r"[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*"


def _decimal(pattern: str, text: str) -> Decimal:
    return Decimal(_spelt(pattern, text)[0])


def _whole(low: int | None, high: int | None, number: Decimal | Fraction) -> bool:
    return (
        number.as_integer_ratio()[1] == 1
        and (low is None or number >= low)
        and (high is None or number <= high)
    )


def _terminates(number: Decimal | Fraction) -> bool:
    if isinstance(number, Decimal):
        return True
    return pow(10, number.denominator.bit_length(), number.denominator) == 0


def _floating(code: str, text: str) -> float | str:
    """NaN and -0 get keys of their own. As in XSD 1.1, what is too large is infinite."""
    number = float(_spelt(rf"{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN", text)[0])
    try:
        number = struct.unpack(code, struct.pack(code, number))[0]
    except OverflowError:
        number = math.copysign(math.inf, number)
    return str(number) if math.isnan(number) or str(number) == "-0.0" else number


_FIELDS = {
    "Y": r"(?P<Y>-?(?:[1-9][0-9]{4,}|[0-9]{4}))",
    "M": r"(?P<M>[0-9]{2})",
    "D": r"(?P<D>[0-9]{2})",
    "t": r"(?P<t>(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]+)?|24:00:00(?:\.0+)?)",
}
_ZONE = r"(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
_DAYS_IN_400_YEARS = 146_097
_LEAP_YEAR = 1972


def _moment(pattern: str, text: str) -> tuple[bool, Fraction | int]:
    fields = _spelt(pattern, text).groupdict()
    cycles, year = divmod(int(fields.get("Y", _LEAP_YEAR)), 400)
    day = date(400 + year, int(fields.get("M", 1)), int(fields.get("D", 1))).toordinal()
    seconds: Fraction | int = (day + cycles * _DAYS_IN_400_YEARS) * 86_400
    if time := fields.get("t"):
        hours = int(time[:2]) if "D" in fields else int(time[:2]) % 24
        seconds += hours * 3600 + int(time[3:5]) * 60
        seconds += Fraction(time[6:]) if "." in time else int(time[6:])
    if (zone := fields["zone"]) and zone != "Z":
        seconds -= int(zone[:3]) * 3600 + int(zone[0] + zone[4:]) * 60
    return bool(zone), seconds


def _duration(allowed: str, text: str) -> tuple[int, Fraction]:
    _spelt(allowed, text)
    sign, *parts = _spelt(
        r"(-?)P(?=.)(?:([0-9]+)Y)?(?:([0-9]+)M)?(?:([0-9]+)D)?"
        r"(?:T(?=.)(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+(?:\.[0-9]*)?|\.[0-9]+)S)?)?",
        text,
    ).groups()
    years, months, days, hours, minutes, seconds = (Fraction(sign + (n or "0")) for n in parts)
    return int(years * 12 + months), ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def _plain(text: str) -> Value:
    words, language = _spelt(rf"(.*)@({_LANGUAGE})?", text).groups()
    return Value("text", (words, language.lower())) if language else Value("string", words)


def _xml(text: str) -> str:
    expat.ParserCreate().Parse(f"<a>{text}</a>", True)
    return text


def _uri(text: str) -> str:
    """Any text, unless a colon before the first slash follows something that is no scheme."""
    return _spelt(r"[a-zA-Z][a-zA-Z0-9+.-]*:.*|[^:/?#]*(?:[/?#].*)?", text)[0]


#: The least and greatest value of each integer datatype.
BOUNDS: dict[Term, tuple[int | None, int | None]] = {
    XSD + "integer": (None, None),
    XSD + "nonNegativeInteger": (0, None),
    XSD + "positiveInteger": (1, None),
    XSD + "nonPositiveInteger": (None, 0),
    XSD + "negativeInteger": (None, -1),
}
for _name, _bits in {"byte": 8, "short": 16, "int": 32, "long": 64}.items():
    BOUNDS[XSD + _name] = (-(1 << _bits - 1), (1 << _bits - 1) - 1)
    BOUNDS[XSD + "unsigned" + _name.title()] = (0, (1 << _bits) - 1)

_START = (
    r"A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    r"\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME = _START + r".0-9\xb7\u0300-\u036f\u203f\u2040\-"
_STRINGS = {
    "normalizedString": r"[^\t\n\r]*",
    "token": r"(?:[^\t\n\r ]+(?: [^\t\n\r ]+)*)?",
    "language": _LANGUAGE,
    "NMTOKEN": f"[:{_NAME}]+",
    "Name": f"[:{_START}][:{_NAME}]*",
    "NCName": f"[{_START}][{_NAME}]*",
}
_MOMENTS = {
    name: form.format(**_FIELDS) + _ZONE
    for name, form in {
        "dateTime": "{Y}-{M}-{D}T{t}",
        "date": "{Y}-{M}-{D}",
        "time": "{t}",
        "gYear": "{Y}",
        "gYearMonth": "{Y}-{M}",
        "gMonth": "--{M}",
        "gMonthDay": "--{M}-{D}",
        "gDay": "---{D}",
    }.items()
}

#: The datatypes whose literals kgfed can read.
DATATYPES: dict[Term, Datatype] = {
    STRING: Datatype("string", str),
    LANG_STRING: Datatype("text", partial(_spelt, "(?!)")),
    RDF + "PlainLiteral": Datatype("plain", _plain),
    RDF + "XMLLiteral": Datatype("xml", _xml),
    OWL + "real": Datatype("number", partial(_spelt, "(?!)")),
    OWL + "rational": Datatype("number", lambda t: Fraction(_spelt("[+-]?[0-9]+/[0-9]+", t)[0])),
    XSD + "decimal": Datatype("number", partial(_decimal, _DECIMAL), _terminates),
    XSD + "float": Datatype("float", partial(_floating, "<f")),
    XSD + "double": Datatype("double", partial(_floating, "<d")),
    XSD + "boolean": Datatype("boolean", lambda t: _spelt("true|false|1|0", t)[0] in ("true", "1")),
    XSD + "anyURI": Datatype("uri", _uri),
    XSD + "hexBinary": Datatype("hex", lambda t: bytes.fromhex(_spelt("[0-9a-fA-F]*", t)[0])),
    XSD + "base64Binary": Datatype(
        "base64", lambda t: base64.b64decode("".join(t.split()), validate=True)
    ),
    XSD + "dateTimeStamp": Datatype(
        "dateTime", partial(_moment, _MOMENTS["dateTime"]), lambda key: key[0]
    ),
    XSD + "duration": Datatype("duration", partial(_duration, ".*")),
    XSD + "yearMonthDuration": Datatype(
        "duration", partial(_duration, "[^DT]*"), lambda key: not key[1]
    ),
    XSD + "dayTimeDuration": Datatype(
        "duration", partial(_duration, "[^YM]*(?:T.*)?"), lambda key: not key[0]
    ),
    **{
        name: Datatype("number", partial(_decimal, "[+-]?[0-9]+"), partial(_whole, *bounds))
        for name, bounds in BOUNDS.items()
    },
    **{
        XSD + name: Datatype("string", str, partial(re.fullmatch, p))
        for name, p in _STRINGS.items()
    },
    **{XSD + name: Datatype(name, partial(_moment, p)) for name, p in _MOMENTS.items()},
}

CALENDAR = frozenset(name for name, datatype in DATATYPES.items() if datatype.space in _MOMENTS)


_USUAL_DECIMAL = "-?[0-9]+([.][0-9]+)?"
#: Dates of the years 0 to 9999 but for leap days, and times in whole seconds, as expressions.
DAY = (
    "[0-9]{4}-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)"
)
SECOND = "([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]"
_USUAL_DATE, _USUAL_TIME = f"-?{DAY}", f"{SECOND}([.][0-9]+)?"
_USUAL_ZONE = "(Z|[+-](0[0-9]|1[0-3]):[0-5][0-9])"


def _integers(low: int | None, high: int | None) -> str:
    """Numbers that have too few digits to reach a bound."""
    options = ["0"] if (low or 0) <= 0 <= (high or 0) else []
    for sign, bound in (("", high), ("-", low and -low)):
        if bound is None or bound > 1:
            options.append(sign + "[1-9][0-9]" + (f"{{0,{len(str(bound)) - 2}}}" if bound else "*"))
    return "|".join(options)


#: For each datatype, spellings that are surely well typed, as an expression that servers read
#: alike. The empty text stands for none. Any other spelling is judged by `is_ill_typed`.
USUAL_SPELLINGS = {name: "" for name in DATATYPES if name != STRING} | {
    **{name: _integers(*bounds) for name, bounds in BOUNDS.items()},
    XSD + "decimal": _USUAL_DECIMAL,
    XSD + "float": f"{_USUAL_DECIMAL}([eE][+-]?[0-9]+)?",
    XSD + "double": f"{_USUAL_DECIMAL}([eE][+-]?[0-9]+)?",
    XSD + "boolean": "true|false|1|0",
    XSD + "date": f"{_USUAL_DATE}{_USUAL_ZONE}?",
    XSD + "dateTime": f"{_USUAL_DATE}T{_USUAL_TIME}{_USUAL_ZONE}?",
    XSD + "dateTimeStamp": f"{_USUAL_DATE}T{_USUAL_TIME}{_USUAL_ZONE}",
    XSD + "time": f"{_USUAL_TIME}{_USUAL_ZONE}?",
    XSD + "gYear": f"-?[0-9]{{4}}{_USUAL_ZONE}?",
    XSD + "gYearMonth": f"-?[0-9]{{4}}-(0[1-9]|1[0-2]){_USUAL_ZONE}?",
    XSD + "anyURI": "[a-z]+:.*",
}
