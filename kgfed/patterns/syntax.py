"""Reading BGPs from text that may come from a stranger. Nothing in the text is ever run."""

import re
from collections.abc import Iterator

import jinja2
import pyoxigraph as ox

from kgfed.errors import InputError
from kgfed.patterns.conditions import Condition, read_condition
from kgfed.patterns.sorts import Sort, position_sorts
from kgfed.rdf import sparql
from kgfed.rdf.terms import Term, Triple, is_blank, is_variable, literal, n3
from kgfed.rdf.vocabulary import PLACEHOLDERS, PREFIXES, XSD
from kgfed.sources.memory.store import from_oxigraph

Bgp = tuple[list[Triple], list[Condition]]

_KEYWORDS = frozenset(
    """SERVICE INSERT DELETE LOAD CLEAR DROP CREATE COPY MOVE ADD WITH OPTIONAL UNION MINUS GRAPH
    BIND VALUES FROM SELECT CONSTRUCT DESCRIBE PREFIX BASE @PREFIX @BASE""".split()  # noqa: SIM905
)
_MODIFIERS = ("VALUES", "GROUP", "HAVING", "ORDER", "OFFSET")
_VARIABLE = "urn:kgfed:variable:"


def fill_placeholders(template: str) -> str:
    """Put the vocabulary in place of `{{ name }}`. Any other use of Jinja is refused."""
    pieces = []
    names = 0
    try:
        for _, token, text in jinja2.Environment().lex(template):
            if token == "data":
                pieces.append(text)
            elif token == "variable_begin":
                names = 0
            elif token == "name" and not names:
                if text not in PLACEHOLDERS:
                    raise InputError(f"unknown placeholder {text!r}")
                pieces.append(n3(PLACEHOLDERS[text]))
                names = 1
            elif token != "whitespace" and not (token == "variable_end" and names):
                raise InputError(
                    f"Jinja logic ({text.strip()!r}) is not allowed, only placeholders"
                )
    except jinja2.TemplateSyntaxError as error:
        raise InputError(f"not a valid template: {error.message}") from error
    return "".join(pieces)


def parse_bgp(text: str) -> Bgp:
    """Read triple patterns and their FILTER conditions."""
    return _bgp(_tokens(text), PREFIXES)


def parse_queries(text: str) -> Iterator[Bgp]:
    """Read the BGP of each SELECT or ASK query in a file of queries."""
    prefixes = dict(PREFIXES)
    tokens = _tokens(text)
    for token in tokens:
        word = token.upper()
        if word == "PREFIX":
            prefix, iri = next(tokens, ""), next(tokens, "")
            if not (prefix.endswith(":") and iri.startswith("<") and iri.endswith(">")):
                raise InputError("malformed PREFIX")
            prefixes[prefix[:-1]] = iri[1:-1]
        elif word in ("SELECT", "ASK"):
            if "FROM" in map(str.upper, _until("{", tokens)):
                raise InputError("FROM is not allowed in a pattern; use --graph")
            yield _bgp(iter(_until("}", tokens)), prefixes)
        elif word in _MODIFIERS:
            raise InputError(f"{word} after a query's pattern is not allowed: it is a plain BGP")
        elif word not in ("LIMIT", ";") and not word.isdigit():
            raise InputError(f"expected a SELECT query, found {token!r}")


def _tokens(text: str) -> Iterator[str]:
    return (match[0] for match in sparql.tokens(text))


def _until(end: str, tokens: Iterator[str]) -> list[str]:
    taken: list[str] = []
    for token in tokens:
        if token == end:
            return taken
        taken.append(token)
    raise InputError(f"{end!r} is missing")


def _bgp(tokens: Iterator[str], prefixes: dict[str, str]) -> Bgp:
    """Set the conditions aside, and read the rest as Turtle with an IRI for each variable."""
    turtle: list[str] = []
    expressions = []
    for token in tokens:
        if token.upper() in _KEYWORDS:
            raise InputError(f"{token.upper()} is not allowed: a pattern is a plain BGP")
        if token in ("/", "|", "^", "*"):
            raise InputError("a property path is not allowed: a pattern is a plain BGP")
        if token.upper() == "FILTER":
            expressions.append(_bracketed(tokens))
            token = "."
        if turtle[-1:] in (["-"], ["+"]):  # the sign of a number
            turtle[-1] += token
        elif token != "." or turtle[-1:] not in ([], ["."]):
            turtle.append(token)
    triples = _triples(turtle if turtle[-1:] in ([], ["."]) else [*turtle, "."], prefixes)
    if not triples:
        raise InputError("the pattern has no triples")
    bound = {term for triple in triples for term in triple}
    conditions = []
    for expression in expressions:
        if (numbered := _with_number(triples, expression)) is not None:
            triples = numbered
            continue
        condition = read_condition(expression, lambda t: _triples([t, t, t, "."], prefixes)[0][0])
        if condition is None:
            raise InputError(f"FILTER({expression}) is not a condition that a pattern may carry")
        if any(is_variable(term) and term not in bound for term in condition.arguments):
            raise InputError(f"FILTER({expression}) uses a variable that no triple binds")
        conditions.append(condition)
    return triples, conditions


def _with_number(triples: list[Triple], expression: str) -> list[Triple] | None:
    """The triples with the cardinality that a test such as `?n = 1` gives a variable."""
    if not (match := re.fullmatch(r"[?$](\w+) = ([0-9]{1,100})", expression)):
        return None
    variable, number = f"?{match[1]}", literal(str(int(match[2])), XSD + "integer")
    uses = [
        sort
        for triple, sorts in zip(triples, position_sorts(triples), strict=True)
        for term, sort in zip(triple, sorts, strict=True)
        if term == variable
    ]
    if uses != [Sort.NUMBER]:
        return None
    return [(s, p, number if o == variable else o) for s, p, o in triples]


def _bracketed(tokens: Iterator[str]) -> str:
    taken = []
    depth = 0
    for token in tokens:
        taken.append(token)
        depth += (token == "(") - (token == ")")
        if token == ")" and depth == 0:
            return " ".join(taken[1:-1] if taken[0] == "(" else taken)
    raise InputError("a FILTER is not closed")


def _triples(tokens: list[str], prefixes: dict[str, str]) -> list[Triple]:
    text = "".join(f"@prefix {prefix}: <{iri}> . " for prefix, iri in prefixes.items())
    text += " ".join(f"<{_VARIABLE}{t[1:]}>" if t[0] in "?$" and t[1:] else t for t in tokens)

    def term(node: object) -> Term:
        found = from_oxigraph(node)
        if is_blank(found):
            return f"?_{found[2:].encode().hex()}"
        return f"?{found.removeprefix(_VARIABLE)}" if found.startswith(_VARIABLE) else found

    try:
        quads = list(ox.parse(text, ox.RdfFormat.TURTLE))
    except SyntaxError as error:
        reason = re.sub(r"^Parser error [^:]*: ", "", error.msg).replace(_VARIABLE, "?")
        raise InputError(f"not a BGP: {reason}") from error
    return [(term(quad.subject), term(quad.predicate), term(quad.object)) for quad in quads]
