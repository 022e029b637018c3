"""RDF terms as plain strings, which hash, sort and serialise quickly.

An IRI is written bare, a blank node as `_:label`, a variable as `?name`, and a literal as in
N-Triples, with `xsd:string` left out and the language tag in lower case.
"""

import json
import re
from collections.abc import Iterable
from typing import NamedTuple

from kgfed.rdf.vocabulary import XSD

Term = str
Triple = tuple[Term, Term, Term]

_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(32), 0x7F, 0xFFFE, 0xFFFF)} | {
    ord(char): "\\" + name for char, name in zip('\b\t\n\f\r"\\', 'btnfr"\\', strict=True)
}
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')


class LiteralParts(NamedTuple):
    """A literal taken apart. `datatype` is None for a string with a language."""

    text: str
    datatype: Term | None
    language: str | None


def is_literal(term: Term) -> bool:
    return term.startswith('"')


def is_blank(term: Term) -> bool:
    return term.startswith("_:")


def is_variable(term: Term) -> bool:
    return term.startswith("?")


def is_iri(term: Term) -> bool:
    return not term.startswith(('"', "_:", "?", "<<"))


def is_writable(iri: Term) -> bool:
    """Whether an IRI can stand between angle brackets as it is."""
    return not _NOT_IN_IRI.search(iri)


def literal(text: str, datatype: Term | None = None, language: str | None = None) -> Term:
    """Make a literal term."""
    quoted = f'"{text.translate(_ESCAPES)}"'
    if language:
        return f"{quoted}@{language.lower()}"
    return f"{quoted}^^<{datatype}>" if datatype and datatype != XSD + "string" else quoted


def literal_parts(term: Term) -> LiteralParts:
    """Take a literal term apart."""
    end = term.rindex('"') + 1
    text = json.loads(term[:end], strict=False) if "\\" in term else term[1 : end - 1]
    suffix = term[end:]
    if suffix.startswith("@"):
        return LiteralParts(text, None, suffix[1:])
    return LiteralParts(text, suffix[3:-1] or XSD + "string", None)


def as_integer(term: Term | None) -> int | None:
    """The value of a literal that spells an integer, whatever its datatype; else None."""
    if term is None or not is_literal(term):
        return None
    text = literal_parts(term).text.strip()
    return int(text) if re.fullmatch(r"[+-]?[0-9]{1,100}", text) else None


def n3(term: Term) -> str:
    """A term as N-Triples writes it. Characters that no IRI may hold are escaped."""
    if not is_iri(term):
        return term
    return "<" + _NOT_IN_IRI.sub(lambda match: f"\\u{ord(match[0]):04X}", term) + ">"


def ntriples(triples: Iterable[Triple]) -> str:
    """Triples as N-Triples text."""
    return "".join(f"{n3(s)} {n3(p)} {n3(o)} .\n" for s, p, o in triples)
