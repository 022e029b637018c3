"""Where Turtle's statements and words begin and end. What they mean is left to Oxigraph."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_IRI = r"<(?!<)[^<>\n\r]*+>"
_LONG = r'"""(?:[^"\\]++|\\.|"(?!""))*+"""' + r"|'''(?:[^'\\]++|\\.|'(?!''))*+'''"
_SHORT = r'"(?!"")(?:[^"\\\n\r]++|\\.)*+"' + r"|'(?!'')(?:[^'\\\n\r]++|\\.)*+'"
_LONG_OPENER = "\"\"\"|'''"
#: Punctuation with which a statement goes on. At the margin, only a bracket counts.
_GOES_ON = r"(?:\s*+[\])]|\s*+(?<![\n\r])[.,;])"
#: A dot or a brace that ends its line, unless the next line goes on where it stopped.
_END = rf"(?:\.|(?<!\|)\}})[ \t]*+(?:\#[^\n\r]*+)?(?:\r\n?+|\n)(?!{_GOES_ON})"
_CLOSED = rf"""[^"'<\#\\.}}]++|{_IRI}|<<|{_LONG}|{_SHORT}|\#[^\n\r]*+|\\\S?|(?!{_END})[.}}]"""
_UNCLOSED = rf"""(?!{_LONG_OPENER})["'<](?:(?!{_END})[^\n\r])*+"""

#: A block is the text up to an `END`: one statement, or the few that share a line.
END = re.compile(_END)
#: Blocks in which no string or IRI runs past its line, where a lenient parser would follow it.
CLOSED_BLOCKS = re.compile(f"(?:(?:{_CLOSED})*+{_END})*+", re.DOTALL)
#: The text up to an `END`, or to a long string that is not closed.
BLOCK_BODY = re.compile(f"(?:{_CLOSED}|{_UNCLOSED})*+", re.DOTALL)

_NAME = r"(?:<[^<>\s]*+>|[\w-]*+:[^\s,;]*+|a)"
#: Where a long string that is not closed may be taken to end.
RESTART = re.compile(rf"{_END}|[\n\r](?!a\s)(?={_NAME}[ \t]++{_NAME}[ \t])")
#: A dot can be meant as part of a name, as in `:Apple_Inc.` or `:St. Louis`.
_DOT = rf"""(?:(?<![^\s>"'\])])\.(?!\d)
    | \.(?=[ \t]*+(?:[\#\n\r]|\}}(?!\S)|\Z)
        | \s++(?:[\[@]|(?i:prefix|base)\b|(?:{_NAME}\s++){{2}}[^.,;]))
      (?!{_GOES_ON}))"""
_TOKEN = re.compile(
    rf"""(?P<space>\s++|(?<![^\s.,;>"'\[\]()])\#[^\n\r]*+)
    | (?P<term>{_IRI}|{_LONG}|{_SHORT}|\\\S)
    | (?P<open><<\(?|\{{\||[\[(]) | (?P<close>\)?>>|\|\}}|[\])])
    | (?P<mark>{_DOT} | (?<=[\s>"'\])])[,;] | [,;](?=[\s<"'\[(\#]|\Z|[\w-]*+:)
        | (?<![^\s>])\{{ | \{{(?=\s) | (?<![^\s.>"'\])])\}})
    | (?P<unclosed>(?:{_LONG_OPENER}).*?(?=\.?\s*+\Z)
        | ["'<][^\n\r]*?(?=[.,;]?[ \t]*+(?:[\n\r]|\Z)))
    | [\w:-]++ | .""",
    re.VERBOSE | re.DOTALL,
)
_CLOSER = {"[": "]", "(": ")", "<<(": ")>>", "<<": ">>", "{|": "|}"}
_LONG_STRING = re.compile(_LONG, re.DOTALL)
_AFTER_STRING = re.compile(r"[@^]|\s*+[.,;\])}#]")


class Word(NamedTuple):
    """A punctuation mark, or text with no space in it but within quotes and brackets."""

    text: str
    start: int
    #: Whether it holds a bracket that has no partner, or a quote or an IRI that is not closed.
    unpaired: bool = False
    unclosed: bool = False

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_mark(self) -> bool:
        return self.text in (".", ",", ";", "{", "}")


def words(text: str, start: int, end: int) -> Iterator[Word]:
    """The words of a part of a text."""
    tokens = list(_TOKEN.finditer(text, start, end))
    partners, opened = {}, []
    for index, token in enumerate(tokens):
        if token.lastgroup == "open":
            opened.append(index)
        elif token.lastgroup == "close" and opened and _CLOSER[tokens[opened[-1]][0]] == token[0]:
            partners[opened.pop()] = index
    index, kinds = 0, set[str | None]()
    while index < len(tokens):
        token = tokens[index]
        if token.lastgroup in ("space", "mark"):
            if kinds:
                yield _word(text, start, token.start(), kinds)
            if token.lastgroup == "mark":
                yield Word(token[0], token.start())
            start, kinds = token.end(), set()
        else:
            kinds.add(None if index in partners else token.lastgroup)
        index = partners.get(index, index) + 1
    if kinds:
        yield _word(text, start, end, kinds)


def _word(text: str, start: int, end: int, kinds: set[str | None]) -> Word:
    return Word(text[start:end], start, bool(kinds & {"open", "close"}), "unclosed" in kinds)


def runaway_string(text: str, start: int, end: int) -> int | None:
    """Where a long string starts that was closed only by the quotes which open the next one."""
    for token in _TOKEN.finditer(text, start, end):
        if token[0][:3] in ('"""', "'''") and not _AFTER_STRING.match(text, token.end()):
            following = _LONG_STRING.match(text, token.end() - 3)
            glued = not text[token.end() : token.end() + 1].isspace()
            if following and (glued or _AFTER_STRING.match(text, following.end())):
                return token.start()
    return None


def too_deep_at(text: str, limit: int) -> int | None:
    """Where triple terms are nested beyond a limit, if they are."""
    if text.count("<<(") > limit:
        depth = 0
        for token in _TOKEN.finditer(text):
            depth = max(depth + (token[0] == "<<(") - (token[0] == ")>>"), 0)
            if depth > limit:
                return token.start()
    return None
