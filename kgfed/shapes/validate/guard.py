"""Making the SPARQL of a shapes file safe to send.

A query is cut into tokens and written anew from them, on one line and without comments, escapes
or a prologue, so that no server can read in it what this module did not. Only known words pass.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from urllib.parse import urljoin

import pyoxigraph as ox

from kgfed.rdf import sparql
from kgfed.rdf.terms import literal, literal_parts
from kgfed.rdf.vocabulary import TYPE, XSD
from kgfed.sources.query import can_be_sent

_KEYWORDS = """SELECT ASK DISTINCT REDUCED AS WHERE FILTER OPTIONAL UNION MINUS BIND VALUES UNDEF
    NOT IN EXISTS GROUP BY HAVING ORDER ASC DESC LIMIT OFFSET COUNT SUM MIN MAX AVG SAMPLE
    GROUP_CONCAT SEPARATOR STR LANG LANGMATCHES DATATYPE BOUND IRI URI BNODE RAND ABS CEIL FLOOR
    ROUND CONCAT SUBSTR STRLEN REPLACE UCASE LCASE ENCODE_FOR_URI CONTAINS STRSTARTS STRENDS
    STRBEFORE STRAFTER YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ NOW UUID STRUUID MD5 SHA1
    SHA256 SHA384 SHA512 COALESCE IF STRLANG STRDT SAMETERM ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC
    REGEX"""
_WORDS = frozenset(_KEYWORDS.split())
_UPDATES = "INSERT DELETE LOAD CLEAR DROP CREATE ADD MOVE COPY WITH"
_WHY = dict.fromkeys(_UPDATES.split(), "kgfed never sends an update") | {
    "SERVICE": "kgfed contacts no address but the sources",
    "FROM": "only --graph chooses what is read",
    "GRAPH": "only --graph chooses what is read",
}
#: Virtuoso runs procedures named in these schemes, and Blazegraph and GraphDB take orders in these.
_ACTIVE = ("bif:", "sql:", "http://www.bigdata.com/", "http://www.ontotext.com/")
_CHARACTERS = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))


class RefusedError(Exception):
    """A query that kgfed will not run."""


def harmless(text: str, prefixes: Mapping[str, str]) -> tuple[str, ...]:
    """The tokens of a query that only reads the graph. Words come in capitals, IRIs in full.

    :raises RefusedError: if the query could do anything else.
    :raises ValueError: if it is not SPARQL.
    """
    tokens = tuple(_tokens(text, dict(prefixes)))
    for token, following in pairwise(tokens):
        if is_iri_token(token) and following == "(" and not token.startswith(f"<{XSD}"):
            raise RefusedError(f"it calls {token}, which is no function of SPARQL 1.1")
    for name in ("?shapesGraph", "?currentShape"):
        if name in tokens:
            raise RefusedError(f"it uses ${name[1:]}")
    if tokens[:1] not in (("SELECT",), ("ASK",)):
        raise ValueError("it is neither a SELECT nor an ASK query")
    try:
        ox.Store().query(" ".join(tokens))
    except SyntaxError as error:
        raise ValueError("it is not valid SPARQL 1.1") from error
    return tokens


def is_iri_token(token: str) -> bool:
    return token.startswith("<") and token.endswith(">")


def _tokens(text: str, prefixes: dict[str, str]) -> Iterator[str]:
    stream = ((match.lastgroup or "", match[0]) for match in sparql.tokens(text))
    base = ""
    for kind, token in stream:
        if kind == "word" and token.upper() in ("PREFIX", "BASE"):
            name = next(stream, ("", ""))[1] if token.upper() == "PREFIX" else None
            kind, iri = next(stream, ("", ""))
            if kind != "iri":
                raise ValueError(f"its {token} lacks an IRI")
            if name is None:
                base = iri[1:-1]
            else:
                prefixes[name.removesuffix(":")] = iri[1:-1]
        elif kind == "iri":
            yield _iri(token[1:-1], base)
        elif kind == "name":
            prefix, _, local = token.partition(":")
            if prefix not in prefixes:
                raise ValueError(f"the prefix {prefix}: is not declared")
            yield _iri(prefixes[prefix] + local.replace("\\", ""), base)
        elif kind == "other":
            raise ValueError(f"it holds a stray {token!r}")
        else:
            yield _plain(kind, token)


def _plain(kind: str, token: str) -> str:
    if kind == "variable":
        return "?" + token[1:]
    if kind == "string":
        return _string(token)
    if kind != "word":
        return token
    if token == "a":
        return f"<{TYPE}>"
    word = token.upper()
    if word in ("TRUE", "FALSE"):
        return word.lower()
    if word not in _WORDS:
        why = _WHY.get(word, "that is no part of a SPARQL 1.1 SELECT query")
        raise RefusedError(f"it uses {word}, and {why}")
    return word


def _iri(iri: str, base: str) -> str:
    if base and ":" not in iri:
        iri = urljoin(base, iri) + ("#" if iri.endswith("#") else "")
    if iri.lower().startswith(_ACTIVE):
        raise RefusedError(f"it names <{iri}>, which some servers take as a command")
    try:
        return str(ox.NamedNode(iri))
    except ValueError as error:
        raise ValueError(f"<{iri}> is not an absolute IRI") from error


def _string(token: str) -> str:
    def unescaped(match: re.Match[str]) -> str:
        code = match[1]
        if len(code) > 1:
            return chr(int(code[1:], 16))
        if code not in _CHARACTERS:
            raise ValueError(f"a string holds the unknown escape \\{code}")
        return _CHARACTERS[code]

    quotes = 3 if token[:3] in ("'''", '"""') else 1
    escape = r"(?s)\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)"
    term = literal(re.sub(escape, unescaped, token[quotes:-quotes]))
    if not can_be_sent(term) or has_code_point(term):
        raise RefusedError("a string in it holds \\u, which servers read in different ways")
    return term


def has_code_point(term: str) -> bool:
    """Whether a literal's text spells an escape that some servers expand before they parse."""
    return bool(re.search(r"\\[uU][0-9A-Fa-f]{4}", literal_parts(term).text))
