"""N-Triples and N-Quads.

Lines in the usual layout are split at their spaces, which is faster than taking terms from a
parser. In a long file, several cores do that. Oxigraph parses every other line.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, repeat

import numpy as np
import pyoxigraph as ox

from kgfed.sources.files import tokens
from kgfed.sources.files.builder import Steps
from kgfed.sources.files.faults import CUT_OFF, Fault
from kgfed.sources.files.formats import reason
from kgfed.sources.files.intake import MAX_TRIPLE_DEPTH, Intake
from kgfed.sources.files.text import Piece, too_long, whole_lines
from kgfed.sources.files.tokens import END, TEXT, Split
from kgfed.sources.files.turtle import read_turtle
from kgfed.threads import Pipeline

#: Characters that are split at a time. A shorter file is not worth the import of pyarrow.
BATCH = 4_000_000
_DIRECTIVES = "@prefix ", "PREFIX "


def read_lines(pieces: Iterable[Piece], syntax: ox.RdfFormat, intake: Intake) -> None:
    """Read a file line by line, so that a bad line costs no other."""
    pieces, turtle = iter(pieces), None
    with closing(Pipeline()) as pipeline:
        lines = _Lines(syntax, intake, pipeline)
        with intake.ahead(lines.settle):
            for line, text in whole_lines(pieces, intake.faults):
                if "\r" in text:
                    text = text.replace("\r\n", "\n").replace("\r", "\n")
                if not intake.builder.in_graphs and (start := _start_of_turtle(text)) < len(text):
                    lines.settle()
                    if not intake.builder.in_graphs:
                        lines.add(line, text[:start])
                        turtle = line + text.count("\n", 0, start), text[start:]
                        break
                lines.add(line, text)
    if turtle:
        read_turtle(chain([turtle], pieces), intake)


def _start_of_turtle(text: str) -> int:
    """Where the first prefix is declared, as when a Turtle file was joined on; else the end."""
    data = np.frombuffer(f"\n{text}".encode(), np.uint8)  # five times as fast as a search
    initials = data[1:].take(np.flatnonzero(data[:-1] == ord("\n"))).tobytes()
    if b"@" not in initials and b"P" not in initials:
        return len(text)
    starts = [0] if text.startswith(_DIRECTIVES) else []
    starts += [found + 1 for word in _DIRECTIVES if (found := text.find("\n" + word)) >= 0]
    return min(starts, default=len(text))


class _Lines:
    """Collects pieces into batches, all of triples or all of quads."""

    def __init__(self, syntax: ox.RdfFormat, intake: Intake, pipeline: Pipeline) -> None:
        self._syntax, self._intake, self._pipeline = syntax, intake, pipeline
        self._pieces: list[Piece] = []
        self._quads = False
        self._held = self._read = 0

    def add(self, line: int, text: str) -> None:
        quads = self._syntax == ox.RdfFormat.N_QUADS and _has_graph(text.rsplit(END, 2)[:-1])
        if quads != self._quads:
            self._submit()
        self._quads = quads
        self._pieces.append((line, text))
        self._held += len(text)
        self._read += len(text)
        if self._held >= BATCH:
            self._submit()

    def settle(self) -> None:
        self._submit()
        self._pipeline.finish()

    def _submit(self) -> None:
        pieces, self._pieces, self._held = self._pieces, [], 0
        if pieces and self._read < BATCH:
            self._use(pieces, tokens.split([text for _, text in pieces], self._quads))
        elif pieces:
            from kgfed.sources.files import columns

            work = partial(columns.split, [text.encode() for _, text in pieces], self._quads)
            self._pipeline.submit(work, partial(self._use, pieces))

    def _use(self, pieces: list[Piece], split: Split) -> None:
        with self._intake.catching_up():
            self._intake.builder.add_split(split, self._steps(pieces, split))

    def _steps(self, pieces: list[Piece], split: Split) -> Steps:
        builder = self._intake.builder
        if split.graphs is None:
            place = builder.place(None)
        else:
            names, which = split.graphs
            places, used = np.zeros(len(names), np.int32), np.unique(which).tolist()
            places[used] = [builder.place(names[number]) for number in used]
        for (line, text), start, end in zip(pieces, [0, *split.ends], split.ends, strict=False):
            odd = np.flatnonzero(~split.plain[start:end]).tolist()
            if odd or not text.endswith(END):
                yield end
                *statements, rest = text.split(END)
                _parse(list(_numbered(statements, odd, rest, line)), self._syntax, self._intake)
        return place if split.graphs is None else places[which]


def _has_graph(statements: list[str]) -> bool:
    return bool(statements and re.search(r"\S \S+ .+ <[^ <>\"]+>\Z", statements[-1][-2000:]))


def _numbered(statements: list[str], odd: list[int], rest: str, line: int) -> Iterator[Piece]:
    """The lines of the odd statements and of the rest, each with its line end if it has one."""
    done = 0
    for position in (*odd, len(statements)):
        line += position - done + sum(map(str.count, statements[done:position], repeat("\n")))
        text = statements[position] + END if position < len(statements) else rest
        for match in re.finditer(r"(?m)^[ \t]*+[^#\n].*\n?|\n+", text):
            if match[0][0] != "\n":
                yield line, match[0]
            line += match[0].count("\n")
        done = position + 1


def _parse(lines: list[Piece], syntax: ox.RdfFormat, intake: Intake) -> None:
    for line, text in lines:
        if (
            text.count("<<(") > MAX_TRIPLE_DEPTH
            and re.sub(TEXT, "", text).count("<<(") > MAX_TRIPLE_DEPTH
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
