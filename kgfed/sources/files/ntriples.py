"""N-Triples and N-Quads.

Lines in the usual layout are split at their spaces, and each distinct token is checked once, which
is faster than taking terms from a parser. Oxigraph parses every other line.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice, repeat

import numpy as np
import pyoxigraph as ox

from kgfed.rdf.terms import Term
from kgfed.rdf.vocabulary import XSD
from kgfed.sources.files.builder import MAX_TRIPLE_DEPTH, Intake
from kgfed.sources.files.faults import CUT_OFF, Fault
from kgfed.sources.files.formats import reason
from kgfed.sources.files.text import Piece, too_long, whole_lines
from kgfed.sources.files.turtle import read_turtle
from kgfed.sources.memory.encoded import Ids

_ODD, _IRI, _BLANK, _LITERAL = range(4)
#: Characters in odd tokens after which all tokens are forgotten. An odd one can be a whole piece.
_ODD_CHARACTERS = 20_000_000

_DIRECTIVES = "@prefix ", "PREFIX "
_BLANK_NODE = re.compile(r"_:[A-Za-z0-9_][A-Za-z0-9_-]*")
#: A literal's text, if it is spelled as kgfed spells it; and a suffix that is.
_TEXT = re.compile(r'"(?:[^"\\\x00-\x1f\x7f\ufffe\uffff]++|\\["\\nrt])*+"')
_SUFFIX = re.compile(r"|@[a-z]{2,3}(?:-[a-z]{2})?|\^\^<([^\\]*)>")


def read_lines(pieces: Iterable[Piece], syntax: ox.RdfFormat, intake: Intake) -> None:
    """Read a file line by line, so that a bad line costs no other."""
    tokens, pieces = _Tokens(intake), iter(pieces)
    for line, text in whole_lines(pieces, intake.faults):
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if not tokens.valid:
            tokens = _Tokens(intake)
        start = len(text) if intake.builder.in_graphs else _start_of_turtle(text)
        text, turtle = text[:start], text[start:]
        *statements, rest = text.split(" .\n")
        quads = syntax == ox.RdfFormat.N_QUADS and _has_graph(statements)
        odd = tokens.add(statements, quads)
        if odd or rest:
            _parse(list(_numbered(statements, odd, rest, line)), syntax, intake)
        if turtle:
            line += text.count("\n")
            read_turtle(chain([(line, turtle)], pieces), intake, line - 1)


def _start_of_turtle(text: str) -> int:
    """Where the first prefix is declared, as when a Turtle file was joined on; else the end."""
    starts = [0] if text.startswith(_DIRECTIVES) else []
    starts += [found + 1 for word in _DIRECTIVES if (found := text.find("\n" + word)) >= 0]
    return min(starts, default=len(text))


class _Tokens:
    """The tokens seen, each with its kind and the number of its term."""

    def __init__(self, intake: Intake) -> None:
        self._builder = intake.builder
        self._ids = intake.builder.ids
        self._seen: dict[str, int] = defaultdict(count().__next__)
        self._kinds = bytearray()
        self._numbers = bytearray()
        self._suffixes: dict[str, bool] = {}
        self._odd = 0

    @property
    def valid(self) -> bool:
        return self._odd < _ODD_CHARACTERS and self._ids is self._builder.ids

    def add(self, statements: list[str], quads: bool) -> list[int]:
        """Add the statements that are plainly right, and return the positions of the others."""
        graphs: list[str] = []
        if quads:
            parts = list(chain.from_iterable(map(str.rpartition, statements, repeat(" "))))
            statements, graphs = parts[::3], parts[2::3]
        rows = self._look_up(_split(statements))
        if len(rows) != 3 * len(statements):
            rows = self._look_up(_split(s if s.count(" ") > 1 else "  " for s in statements))
        s, p, o = np.frombuffer(self._kinds, np.int8)[rows].reshape(-1, 3).T
        good = ((s == _IRI) | (s == _BLANK)) & (p == _IRI) & (o != _ODD)
        numbers = np.frombuffer(self._numbers, np.int32)[rows].reshape(-1, 3)
        if quads:
            named = dict.fromkeys(graphs, -1)
            for token in {graph for graph, ok in zip(graphs, good, strict=True) if ok}:
                if token[:1] == "<" and (term := _iri(token)):
                    named[token] = self._builder.place(term)
            places = np.fromiter(map(named.__getitem__, graphs), np.int32)
            good &= places >= 0
            self._builder.add(numbers[good], places[good])
        else:
            self._builder.add(numbers if good.all() else numbers[good], self._builder.place(None))
        return np.flatnonzero(~good).tolist()

    def _look_up(self, tokens: Iterable[str]) -> Ids:
        rows = np.fromiter(map(self._seen.__getitem__, tokens), np.int32)
        new = list(islice(reversed(self._seen), len(self._seen) - len(self._kinds)))
        kinds, terms = self._kinds, []
        for token in reversed(new):
            first = token[:1]
            if first == "<" and (term := _iri(token)):
                kinds.append(_IRI)
                terms.append(term)
            elif first == '"' and (text := _TEXT.match(token)) and self._fits(token[text.end() :]):
                kinds.append(_LITERAL)
                terms.append(token)
            elif first == "_" and _BLANK_NODE.fullmatch(token):
                kinds.append(_BLANK)
                terms.append(self._builder.blank[token[2:]])
            else:
                kinds.append(_ODD)
                terms.append("")
                self._odd += len(token)
        self._numbers += self._builder.number(terms).tobytes()
        return rows

    def _fits(self, suffix: str) -> bool:
        if suffix not in self._suffixes:
            match = _SUFFIX.fullmatch(suffix)
            self._suffixes[suffix] = match is not None and (
                match[1] is None or _iri(suffix[2:]) not in (None, XSD + "string")
            )
        return self._suffixes[suffix]


def _split(statements: Iterable[str]) -> Iterator[str]:
    return chain.from_iterable(map(str.split, statements, repeat(" "), repeat(2)))


def _iri(token: str) -> Term | None:
    try:
        ox.NamedNode(term := token[1:-1])
    except ValueError:
        return None
    return term if token[-1] == ">" else None


def _has_graph(statements: list[str]) -> bool:
    return bool(statements and re.search(r"\S \S+ .+ <[^ <>\"]+>\Z", statements[-1][-2000:]))


def _numbered(statements: list[str], odd: list[int], rest: str, line: int) -> Iterator[Piece]:
    """The lines of the odd statements and of the rest, each with its line end if it has one."""
    done = 0
    for position in (*odd, len(statements)):
        line += position - done + sum(map(str.count, statements[done:position], repeat("\n")))
        text = statements[position] + " .\n" if position < len(statements) else rest
        for match in re.finditer(r"(?m)^[ \t]*+[^#\n].*\n?|\n+", text):
            if match[0][0] != "\n":
                yield line, match[0]
            line += match[0].count("\n")
        done = position + 1


def _parse(lines: list[Piece], syntax: ox.RdfFormat, intake: Intake) -> None:
    for line, text in lines:
        if (
            text.count("<<(") > MAX_TRIPLE_DEPTH
            and re.sub(_TEXT, "", text).count("<<(") > MAX_TRIPLE_DEPTH
        ):
            raise intake.too_deep(line)
    try:
        quads = list(ox.parse("".join(text for _, text in lines), syntax))
    except (SyntaxError, MemoryError):
        for line, text in lines:
            _parse_line(line, text, syntax, intake)
    else:
        intake.take(quads)
    intake.flush()


def _parse_line(line: int, text: str, syntax: ox.RdfFormat, intake: Intake) -> None:
    try:
        quads = list(ox.parse(text, syntax, lenient=True))
    except MemoryError:
        raise too_long(intake.faults, line) from None
    except SyntaxError as error:
        if text.startswith(("<", "_:")) and not text.rstrip(" \t").endswith((".", "\n")):
            intake.faults.lose(line, CUT_OFF)
        else:
            intake.faults.note(Fault.LINE, line, reason(error))
    else:
        intake.locate = lambda _: line
        intake.take(quads)
