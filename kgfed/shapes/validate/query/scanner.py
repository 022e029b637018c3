"""The terminals of SPARQL: names, variables and literals."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NoReturn
from urllib.parse import urljoin

import pyoxigraph as ox

from kgfed.rdf.terms import literal
from kgfed.shapes.validate.query.tree import Node, variable

_LETTER = r"\w\u00b7\u0300-\u036f\u203f\u2040"
_LOCAL = rf"[{_LETTER}:-]|\\[-_~.!$&'()*+,;=/?#@%]|%[0-9A-F]{{2}}"
_PREFIX = rf"((?:[^\W\d_](?:[{_LETTER}.-]*[{_LETTER}-])?)?):"
_NAME = rf"{_PREFIX}((?![-.])(?:\.*(?:{_LOCAL}))+|)"
_IRI = r'<((?:[^\x00-\x20<>"{}|^`\\]|\\u[0-9A-F]{4})*)>'
_VARIABLE = rf"[?$]([{_LETTER}]+)"
_NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)e[+-]?[0-9]+|[0-9]*\.[0-9]+|[0-9]+)"
_STRING = r"""('{3}|"{3})((?:\\.|[^\\])*?)\1|(['"])((?:\\.|[^\\\r\n])*?)\3"""
_SPACE = re.compile(r"(?:\s+|#[^\r\n]*)*")
_CHARACTERS = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))


class Scanner:
    """Reads the terms of a text. What comes next is up to the grammar: `<` may start an IRI."""

    def __init__(self, text: str, prefixes: Mapping[str, str]) -> None:
        self._text, self._place = text, 0
        self._prefixes, self._base = dict(prefixes), ""

    def sees(self, pattern: str) -> re.Match[str] | None:
        space = _SPACE.match(self._text, self._place)
        self._place = space.end() if space else self._place
        return re.compile(pattern, re.IGNORECASE | re.DOTALL).match(self._text, self._place)

    def takes(self, pattern: str) -> re.Match[str] | None:
        if match := self.sees(pattern):
            self._place = match.end()
        return match

    def needs(self, pattern: str) -> re.Match[str]:
        return self.takes(pattern) or self.fail()

    def keyword(self, choices: str) -> str:
        """Take one of some words, if it is not the start of a name."""
        match = None if self.sees(_PREFIX) else self.takes(rf"(?:{choices})\b")
        return match[0].upper() if match else ""

    def at_keyword(self, choices: str) -> bool:
        return bool(self.sees(rf"(?:{choices})\b")) and not self.sees(_PREFIX)

    def fail(self) -> NoReturn:
        rest, line = self._text[self._place :].split(), self._text.count("\n", 0, self._place) + 1
        problem = f"a stray {rest[0][:30]!r} in line {line}" if rest else "it ends too soon"
        raise ValueError(f"it is not valid SPARQL: {problem}")

    def prologue(self) -> None:
        while word := self.keyword("PREFIX|BASE|VERSION"):
            if word == "PREFIX":
                prefix = self.needs(_PREFIX)[1]
                self._prefixes[prefix] = self._resolved(self.needs(_IRI)[1])
            elif word == "BASE":
                self._base = self._resolved(self.needs(_IRI)[1])
            else:
                self.needs(_STRING)

    def variable(self) -> Node:
        return variable(self.needs(_VARIABLE)[1])

    def iri(self) -> Node:
        if match := self.takes(_IRI):
            iri = self._resolved(match[1])
        else:
            prefix, local = self.needs(_NAME).groups()
            if prefix not in self._prefixes:
                raise ValueError(f"the prefix {prefix}: is not declared")
            iri = self._prefixes[prefix] + local.replace("\\", "")
        with suppress(ValueError):
            return Node("iri", text=ox.NamedNode(iri).value)
        raise ValueError(f"<{iri}> is not an absolute IRI")

    def term(self) -> Node:
        """A variable, a literal, a blank node or an IRI."""
        if self.sees(_VARIABLE):
            return self.variable()
        if match := self.takes(_STRING):
            string = Node("literal", text=literal(_unescaped(match[2] or match[4] or "")))
            if self.takes(r"\^\^"):
                return Node("typed", (string, self.iri()))
            tag = self.takes(r"@[a-z]+(?:--?[a-z0-9]+)*")
            return string._replace(text=string.text + tag[0]) if tag else string
        if match := self.takes(rf"{_NUMBER}|_:\w(?:[\w.-]*[\w-])?"):
            return Node("symbol", text=match[0])
        if word := self.keyword("true|false"):
            return Node("symbol", text=word.lower())
        return self.iri()

    def _resolved(self, written: str) -> str:
        iri = _unescaped(written)
        if not self._base or re.match(r"[A-Za-z][\w+.-]*:", iri):
            return iri
        return urljoin(self._base, iri).removesuffix("#") + "#" * iri.endswith("#")


def _unescaped(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        code = match[1]
        if len(code) > 1 and not 0xD800 <= int(code[1:], 16) < 0xE000:
            return chr(int(code[1:], 16))
        if code not in _CHARACTERS:
            raise ValueError(f"it holds the unknown escape \\{code}")
        return _CHARACTERS[code]

    return re.sub(r"(?s)\\(u[0-9A-Fa-f]{4}|U00[0-9A-Fa-f]{6}|.)", character, text)
