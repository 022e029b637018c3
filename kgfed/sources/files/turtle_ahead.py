"""A long Turtle file, parsed on several cores.

The parts ahead are turned into N-Triples, on the guess that each starts with a statement, and under
the prefixes known so far. A part for which that proves wrong, or that has a fault, is read in turn.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import groupby
from typing import cast

import pyoxigraph as ox

from kgfed.sources.files.feed import Feed
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.ntriples import read_lines
from kgfed.sources.files.text import Piece, lines_in, whole_lines
from kgfed.sources.files.transcoder import Transcoder
from kgfed.sources.files.turtle import Reader, Taken, take_parts
from kgfed.sources.files.turtle_tokens import END
from kgfed.threads import in_order

#: So many characters of a file are read in turn in any case.
IN_TURN = 2_000_000
#: A part ends within so many characters of the end of a piece, if a statement does.
_TAIL = 20_000


def read_turtle_ahead(pieces: Iterable[Piece], intake: Intake) -> None:
    """The same as `read_turtle`."""
    feed = Feed(intake, 1)
    with closing(Transcoder()) as transcoder:
        parts = _read(whole_lines(pieces, intake.faults), Reader(intake), transcoder)
        with closing(parts):
            for kind, run in groupby(parts, type):
                if kind is str:
                    lines = ((0, text) for text in cast(Iterator[str], run))
                    read_lines(lines, ox.RdfFormat.N_TRIPLES, intake)
                else:
                    take_parts(cast(Iterator[Taken], run), feed)


def _read(
    pieces: Iterator[Piece], reader: Reader, transcoder: Transcoder
) -> Generator[Taken | str, None, None]:
    size = 0
    for line, text in pieces:
        yield from reader.read(line, text)
        if (size := size + len(text)) > IN_TURN:
            break

    def work(part: Piece, prologue: str | None) -> tuple[Piece, str | None, str]:
        fit = prologue is not None and "<<" not in part[1]
        return part, prologue, transcoder.ntriples(prologue or "", part[1]) if fit else ""

    works = (partial(work, part, reader.parser.prologue) for part in _parts(pieces))
    for part, prologue, lines in in_order(works):
        if lines and reader.is_between_statements and prologue == reader.parser.prologue:
            yield lines
        else:
            yield from reader.read(*part)
    yield from reader.finish()


def _parts(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """The same text, cut where a statement seems to end."""
    start, rest = 0, ""
    for line, text in pieces:
        found = END.search(text, max(len(text) - _TAIL, 0))
        end = found.end() if found else len(text)
        yield start if rest else line, rest + text[:end]
        start, rest = line + lines_in(text, 0, end), text[end:]
    if rest:
        yield start, rest
