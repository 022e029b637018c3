"""Turtle and TriG."""

import re
from collections.abc import Iterable, Iterator

import pyoxigraph as ox

from kgfed.sources.files.faults import CUT_OFF, MAX_TERM, Fault
from kgfed.sources.files.feed import Feed
from kgfed.sources.files.formats import reason
from kgfed.sources.files.intake import MAX_TRIPLE_DEPTH, Intake
from kgfed.sources.files.text import Piece, too_long, whole_lines

#: Text up to a bracket of a triple term, or a string or an IRI that is not closed.
_CLOSED = re.compile(
    r'''(?:[^"'<\#\\)]++
    | <(?!<)[^>\n\r]*+> | <<(?!\() | \)(?!>>)
    | """(?:[^"\\]++|\\.|"(?!""))*+"""   | "(?!"")(?:[^"\\\n\r]++|\\.)*+"
    | \'\'\'(?:[^'\\]++|\\.|'(?!\'\'))*+\'\'\' | '(?!\'\')(?:[^'\\\n\r]++|\\.)*+'
    | \#[^\n\r]*+ | \\.?
    )*+''',
    re.VERBOSE | re.DOTALL,
)
_REST_OF_LINE = re.compile(r"[^\n\r]*")
#: Stands for what is not closed. No statement has it, so the parser reports it and recovers.
_SPOILER = " ^^ ^^ "


def read_turtle(pieces: Iterable[Piece], intake: Intake, lines_before: int = 0) -> None:
    """Read a file, or the rest of one. A syntax error costs the rest of its statement."""
    feed, unclosed = Feed(intake, 2), dict[int, str]()
    guarded = _guarded(whole_lines(pieces, intake.faults), intake, unclosed)
    parser = feed.parse(guarded, ox.RdfFormat.TRIG)
    latest = None
    for error in feed.take_all(parser):
        line = (error.lineno or 1) + lines_before
        if "Unexpected end" in error.msg:
            if not feed.recent[-1][1][-1:].isspace():
                intake.drop_last()  # its last term may be half of one
            intake.faults.lose(line, CUT_OFF)
        elif line != latest:
            latest = line
            intake.faults.note(Fault.STATEMENT, line, unclosed.pop(line, reason(error)))
    intake.prefixes = parser.prefixes


def _guarded(pieces: Iterable[Piece], intake: Intake, unclosed: dict[int, str]) -> Iterator[Piece]:
    """Text in which no string or IRI runs past its line: a lenient parser would follow it."""
    held, first, depth = "", 1, 0
    for line, text in pieces:
        first, text = first if held else line, held + text
        parts, start, counted, line, held = [], 0, 0, first, ""
        while (end := _CLOSED.match(text, start).end()) < len(text):  # type: ignore[union-attr]
            line, counted = line + text.count("\n", counted, end), end
            mark = text[end : end + 3]
            if mark in ('"""', "'''"):
                text, held = text[:end], text[end:]
                break
            if mark in ("<<(", ")>>"):
                depth = depth + 1 if mark == "<<(" else max(depth - 1, 0)
                if depth > MAX_TRIPLE_DEPTH:
                    raise intake.too_deep(line)
                parts.append(text[start : end + 3])
                start = end + 3
            else:
                rest = _REST_OF_LINE.match(text, end)[0]  # type: ignore[index]
                if end + len(rest) == len(text) and not rest.rstrip().endswith("."):
                    intake.faults.lose(line, CUT_OFF)
                unclosed[line] = f"{rest[:40]} is not closed on its line"
                parts += text[start:end], _SPOILER, ". " * rest.rstrip().endswith(".")
                start = end + len(rest)
        if len(held) > MAX_TERM:
            raise too_long(intake.faults, line)
        yield first, "".join(parts) + text[start:]
        first = line
    if held:
        intake.faults.lose(first, "a long string is never closed, so what follows is missing")
