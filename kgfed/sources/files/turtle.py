"""Turtle and TriG."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, starmap

import pyoxigraph as ox

from kgfed.sources.files.faults import CUT_OFF, MAX_TERM
from kgfed.sources.files.feed import Feed
from kgfed.sources.files.intake import MAX_TRIPLE_DEPTH, Intake
from kgfed.sources.files.text import Piece, lines_in, whole_lines
from kgfed.sources.files.turtle_parser import PartParser
from kgfed.sources.files.turtle_salvage import salvage
from kgfed.sources.files.turtle_tokens import (
    BLOCK_BODY,
    CLOSED_BLOCKS,
    END,
    RESTART,
    runaway_string,
    too_deep_at,
)

#: The characters that are parsed at a time: the most, and the least before single blocks are.
_MOST, _LEAST = 1 << 16, 1 << 9


#: A part of a file, and its quads.
Taken = tuple[Piece, list[ox.Quad]]


def read_turtle(pieces: Iterable[Piece], intake: Intake) -> None:
    """Read a file, or the rest of one. A syntax error costs only the triples that it spoils."""
    reader = Reader(intake)
    parts = chain.from_iterable(starmap(reader.read, whole_lines(pieces, intake.faults)))
    take_parts(chain(parts, reader.finish()), Feed(intake, 1))


def take_parts(parts: Iterable[Taken], feed: Feed) -> None:
    """Take the quads that a `Reader` gives."""

    def quads(piece: Piece, own: list[ox.Quad]) -> list[ox.Quad]:
        feed.remember(piece)
        return own

    for error in feed.take_all(chain.from_iterable(starmap(quads, parts))):
        raise error


class Reader:
    """Gives a parser as much text at a time as it takes, and salvages what it refuses."""

    def __init__(self, intake: Intake) -> None:
        self.parser, self._intake = PartParser(intake), intake
        self._size = _MOST
        self._line, self._held, self._due = 1, "", 0

    @property
    def is_between_statements(self) -> bool:
        return not self._held

    def read(self, line: int, text: str) -> Iterator[Taken]:
        """Read on."""
        self._line = self._line if self._held else line
        self._held += text
        if len(self._held) >= self._due:  # so that a huge statement is not scanned with each piece
            yield from self._blocks(final=False)
            self._due = 2 * len(self._held)

    def finish(self) -> Iterator[Taken]:
        """Read what is left at the end of the file."""
        self._held += "\n"
        yield from self._blocks(final=True)
        self._last(self._held[:-1])
        yield from self._taken()

    def _taken(self) -> Iterator[Taken]:
        yield from self.parser.taken
        self.parser.taken.clear()

    def _blocks(self, *, final: bool) -> Iterator[Taken]:
        text, start = self._held, 0
        while start < len(text):
            if (end := self._several_blocks(text, start)) == start:
                end = self._one_block(text, start, final)
            if end == start:
                break
            self._line += lines_in(text, start, end)
            start = end
            yield from self._taken()
        self._held = text[start:]

    def _several_blocks(self, text: str, start: int) -> int:
        """Read valid blocks, and return where they end."""
        # A strict parser needs no guard against what is not closed, which saves a pass.
        ending = END.search(text, start + _MOST) if self._size == _MOST else None
        if ending and self._take(text[start : ending.end()], lenient=False):
            return ending.end()
        while (end := _end(CLOSED_BLOCKS.match(text, start, start + self._size))) > start:
            if self._take(text[start:end]):
                self._size = min(2 * self._size, _MOST)
                return end
            if self._size <= _LEAST:
                break
            self._size //= 4
        return start

    def _last(self, rest: str) -> None:
        """Read what follows the last line that ends a statement."""
        self._check_depth(rest)
        if rest and not (CLOSED_BLOCKS.fullmatch(f"{rest}\n.\n") and self._take(rest)):
            salvage(rest, self._line, self.parser, cut=True)
        if self.parser.graph is not None:
            self._intake.faults.lose(self._line, CUT_OFF)

    def _one_block(self, text: str, start: int, final: bool) -> int:
        """Read one block, and return where it ends; `start` if it does not end in this text."""
        stop = _end(BLOCK_BODY.match(text, start))
        ending = END.match(text, stop)
        block = text[start : ending.end()] if ending else ""
        if block and CLOSED_BLOCKS.fullmatch(block) and self._take(block):
            return start + len(block)
        if (runaway := runaway_string(text, start, stop)) is not None:
            ending = RESTART.search(text, runaway)
        elif not ending and (len(text) - stop > MAX_TERM or (final and _ends_whole(text))):
            ending = RESTART.search(text, stop)  # a long string that is never closed
        if ending is None:
            return start
        self._check_depth(block := text[start : ending.end()])
        salvage(block, self._line, self.parser)
        return ending.end()

    def _take(self, text: str, *, lenient: bool = True) -> bool:
        self._check_depth(text)
        return self.parser.take(text, self._line, lenient=lenient)

    def _check_depth(self, text: str) -> None:
        if (at := too_deep_at(text, MAX_TRIPLE_DEPTH)) is not None:
            raise self._intake.too_deep(self._line + lines_in(text, 0, at))


def _ends_whole(text: str) -> bool:
    """Whether a file's last line looks like the end of a statement, and not like a cut."""
    lines = (line.strip() for line in reversed(text[-10_000:].splitlines()))
    last = next((line for line in lines if line and not line.startswith("#")), "")
    return END.search(last + "\n") is not None


def _end(match: re.Match[str] | None) -> int:
    assert match is not None  # these patterns match the empty text
    return match.end()
