"""A SELECT query as a tree, for an engine that does not speak SPARQL itself.

This reads queries as kgfed writes them: with full IRIs and no prologue. rdflib's parser does not
serve here, since it runs out of stack on nested conditions and respells literals.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from kgfed.rdf.sparql import tokens
from kgfed.rdf.terms import Term, literal, literal_parts
from kgfed.rdf.vocabulary import TYPE, XSD

T = TypeVar("T")


class UnsupportedError(Exception):
    """A query holds something that cannot be read or run here. The message names it."""


@dataclass(frozen=True)
class Call:
    """An operator, a function or an aggregate, in capitals; or an operator of property paths."""

    name: str
    arguments: tuple["Expression", ...]
    distinct: bool = False


@dataclass(frozen=True)
class Pattern:
    s: Term
    path: "Expression"
    o: Term


@dataclass(frozen=True)
class Values:
    variables: tuple[Term, ...]
    rows: tuple[tuple[Term | None, ...], ...]


@dataclass(frozen=True)
class Bind:
    expression: "Expression"
    variable: Term


@dataclass(frozen=True)
class Clause:
    """A FILTER with its condition, or OPTIONAL, MINUS or UNION with their groups."""

    name: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Group:
    """What stands between two braces. As an expression, it is EXISTS."""

    elements: tuple["Element", ...]


@dataclass(frozen=True)
class Select:
    """`columns` is empty for a star, and `order` has each key with whether it descends."""

    distinct: bool
    columns: tuple[Bind, ...]
    where: Group
    groups: tuple[Bind, ...]
    having: tuple["Expression", ...]
    order: tuple[tuple["Expression", bool], ...]
    limit: int | None
    offset: int


Expression: TypeAlias = Term | Call | Group
Element: TypeAlias = Pattern | Values | Bind | Clause | Group | Select

#: Binary operators, from the loosest to the tightest.
_LEVELS = (("||",), ("&&",), ("=", "!=", "<", "<=", ">", ">="), ("+", "-"), ("*", "/"))
_AFTER_KEYS = ("HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES", "}", "")


def parse(text: str) -> Select:
    """The tree of a query.

    >>> parse("SELECT ?x { ?x a <urn:Cat> } LIMIT 1").where.elements[0].o
    'urn:Cat'
    """
    reader = _Reader(text)
    query = reader.select()
    reader.expect("")
    return query


class _Reader:
    def __init__(self, text: str) -> None:
        found = ((match.lastgroup or "", match[0]) for match in tokens(text))
        words = [(kind, t.upper() if kind == "word" else t) for kind, t in found]
        self._rest = [("end", ""), *reversed(words)]

    @property
    def next(self) -> str:
        return self._rest[-1][1]

    def take(self, *wanted: str) -> str:
        """The next token, if it is one of these. Otherwise the empty text, and it stays."""
        return self._rest.pop()[1] if self.next and self.next in wanted else ""

    def expect(self, token: str) -> None:
        if self.next != token:
            raise self._stuck()
        self.take(token)

    def select(self) -> Select:
        self.expect("SELECT")
        distinct = self.take("DISTINCT", "REDUCED") == "DISTINCT"
        columns = () if self.take("*") else self._until(("WHERE", "{"), self._column)
        self.take("WHERE")
        where = self._group()
        groups = self._keys("GROUP", self._column)
        having = self._until(_AFTER_KEYS, self._primary) if self.take("HAVING") else ()
        order = self._keys("ORDER", self._order)
        cut = {}
        while word := self.take("LIMIT", "OFFSET"):
            cut[word] = int(literal_parts(self._term()).text)
        if self.next not in ("}", ""):
            raise self._stuck()
        limit, offset = cut.get("LIMIT"), cut.get("OFFSET", 0)
        return Select(distinct, columns, where, groups, having, order, limit, offset)

    def _stuck(self) -> UnsupportedError:
        return UnsupportedError(f"the syntax at {self.next or 'the end'!r}")

    def _until(self, ends: tuple[str, ...], read: Callable[[], T]) -> tuple[T, ...]:
        found = []
        while self.next not in ends:
            found.append(read())
        return tuple(found)

    def _between(self, start: str, end: str, read: Callable[[], T]) -> tuple[T, ...]:
        self.expect(start)
        found = self._until((end,), read)
        self.expect(end)
        return found

    def _keys(self, word: str, read: Callable[[], T]) -> tuple[T, ...]:
        if not self.take(word):
            return ()
        self.expect("BY")
        return self._until(_AFTER_KEYS, read)

    def _order(self) -> tuple[Expression, bool]:
        descends = self.take("ASC", "DESC") == "DESC"
        return self._primary(), descends

    def _column(self) -> Bind:
        if not self.take("("):
            return Bind(variable := self._variable(), variable)
        expression = self._expression()
        self.expect("AS")
        variable = self._variable()
        self.expect(")")
        return Bind(expression, variable)

    def _group(self) -> Group:
        return Group(tuple(e for read in self._between("{", "}", self._elements) for e in read))

    def _elements(self) -> list[Element]:
        if self.take("."):
            return []
        if self.next == "SELECT":
            return [self.select()]
        if self.next == "{":
            groups = [self._group()]
            while self.take("UNION"):
                groups.append(self._group())
            return [Clause("UNION", tuple(groups)) if groups[1:] else groups[0]]
        if word := self.take("OPTIONAL", "MINUS"):
            return [Clause(word, (self._group(),))]
        if self.take("FILTER"):
            return [Clause("FILTER", (self._primary(),))]
        if self.take("BIND"):
            return [self._column()]
        return [self._values()] if self.take("VALUES") else self._patterns()

    def _values(self) -> Values:
        def cell() -> Term | None:
            return None if self.take("UNDEF") else self._term()

        if self.next != "(":
            return Values((self._variable(),), self._between("{", "}", lambda: (cell(),)))
        variables = self._between("(", ")", self._variable)
        return Values(variables, self._between("{", "}", lambda: self._between("(", ")", cell)))

    def _patterns(self) -> list[Element]:
        subject, path = self._term(), self._path()
        found: list[Element] = [Pattern(subject, path, self._term())]
        while (sign := self.take(",", ";")) and self.next not in (".", "}"):
            path = self._path() if sign == ";" else path
            found.append(Pattern(subject, path, self._term()))
        return found

    def _path(self, signs: str = "|/") -> Expression:
        if signs:
            path = self._path(signs[1:])
            while self.take(signs[0]):
                path = Call(signs[0], (path, self._path(signs[1:])))
            return path
        if self.take("^"):
            return Call("^", (self._path(""),))
        if self.take("("):
            path = self._path()
            self.expect(")")
        else:
            path = TYPE if self.take("A") else self._term()
        sign = self.take("*", "+", "?")
        return Call(sign, (path,)) if sign else path

    def _expression(self, level: int = 0) -> Expression:
        if level == len(_LEVELS):
            return self._primary()
        left = self._expression(level + 1)
        if "=" in _LEVELS[level] and self.next in ("IN", "NOT"):
            negated = self.take("NOT")
            self.expect("IN")
            among = Call("IN", (left, *self._between("(", ")", self._argument)))
            return Call("!", (among,)) if negated else among
        while sign := self.take(*_LEVELS[level]):
            left = Call(sign, (left, self._expression(level + 1)))
        return left

    def _argument(self) -> Expression:
        expression = self._expression()
        self.take(",")
        return expression

    def _primary(self) -> Expression:
        if self.take("!", "NOT"):
            return Call("!", (self._primary(),))
        if self.take("EXISTS"):
            return self._group()
        if self.take("("):
            expression = self._expression()
            self.expect(")")
            return expression
        if self._rest[-1][0] != "word" or self.next in ("TRUE", "FALSE"):
            term = self._term()
            if self.next == "(" and term.startswith(XSD):
                raise UnsupportedError(f"the function <{term}>")
            return term
        name = self._rest.pop()[1]
        self.expect("(")
        distinct = bool(self.take("DISTINCT"))
        arguments = () if self.take("*") else self._until((")",), self._argument)
        self.expect(")")
        return Call(name, arguments, distinct)

    def _variable(self) -> Term:
        if self._rest[-1][0] != "variable":
            raise self._stuck()
        return self._term()

    def _term(self) -> Term:
        if word := self.take("TRUE", "FALSE"):
            return literal(word.lower(), XSD + "boolean")
        sign = self.take("-", "+")
        kind, token = self._rest[-1]
        if kind not in (("number",) if sign else ("variable", "iri", "number", "string")):
            raise self._stuck()
        self._rest.pop()
        if kind == "number":
            name = "double" if re.search("[eE]", token) else "decimal"
            return literal(sign + token, XSD + ("integer" if token.isdecimal() else name))
        if kind != "string":
            return token[1:-1] if kind == "iri" else "?" + token[1:]
        if token.startswith(("'", '"""')):
            raise UnsupportedError("a string that is not spelt as in N-Triples")
        text = literal_parts(token).text
        if self._rest[-1][0] == "language":
            return literal(text, language=self._rest.pop()[1][1:])
        return literal(text, self._term() if self.take("^^") else None)
