"""Giving text to a parser, and its quads to an `Intake`.

Taking terms from quads one by one costs more than parsing. So in a long file, Oxigraph writes them
as N-Triples for `columns.py`, and only the odd ones are taken singly.
"""

import re
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import groupby, islice
from operator import attrgetter
from typing import IO, Any, cast

import numpy as np
import pyoxigraph as ox

from kgfed.sources.files.archives import ChunkReader
from kgfed.sources.files.builder import Steps
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.text import Piece, too_long
from kgfed.sources.files.tokens import Split
from kgfed.sources.memory.lexicon import Mask
from kgfed.threads import Pipeline

#: So many quads of a file are taken singly in any case; and so many are written at a time.
SINGLY, BATCH = 30_000, 20_000
_FEW = 200


class Feed:
    """Remembers the latest pieces of text, to tell on which line something stood."""

    def __init__(self, intake: Intake, remembered: int) -> None:
        self.recent: deque[Piece] = deque(maxlen=remembered)
        self._intake, self._remembered = intake, remembered
        self._taken = 0
        #: The quads that wait; the pieces before and among them; the quads before each piece.
        self._quads: list[ox.Quad] = []
        self._pieces: list[Piece] = []
        self._marks: list[int] = []

    def parse(self, pieces: Iterable[Piece], syntax: ox.RdfFormat) -> ox.QuadParser:
        reader = cast(IO[bytes], ChunkReader(map(self.remember, pieces)))
        return ox.parse(reader, syntax, base_iri=self._intake.base, lenient=True)

    def take_all(self, parser: Iterator[ox.Quad]) -> Iterator[SyntaxError]:
        """Take what a parser gives, and yield each of its errors."""
        while True:
            try:
                self._take(parser)
            except SyntaxError as error:
                yield error
            except MemoryError as error:
                if "buffer maximal size" not in str(error):
                    raise
                raise too_long(self._intake.faults, None) from error
            else:
                return

    def remember(self, piece: Piece) -> bytes:
        """Note the text from which the next quads come."""
        self.recent.append(piece)
        self._pieces.append(piece)
        self._marks.append(len(self._quads))
        return piece[1].encode()

    def _take(self, parser: Iterator[ox.Quad]) -> None:
        quads = self._quads
        with closing(Pipeline()) as pipeline, self._intake.ahead(partial(self._settle, pipeline)):
            while True:
                before = self._taken + len(quads)
                quads.extend(islice(parser, BATCH))  # on an error, this keeps what came before
                if self._taken + len(quads) < before + BATCH:
                    return
                self._submit(pipeline)

    def _settle(self, pipeline: Pipeline) -> None:
        self._submit(pipeline)
        pipeline.finish()

    def _submit(self, pipeline: Pipeline) -> None:
        batch = _Batch(self._intake, self._quads[:], self._pieces, self._marks, self._remembered)
        self._taken += (size := len(self._quads))
        self._quads.clear()
        self._pieces, self._marks = list(self.recent), [0] * len(self.recent)
        if self._taken > SINGLY and size > _FEW:
            from kgfed.sources.files import columns

            # Only a bad IRI that holds `> ` can pass for the start of another token.
            pipeline.submit(partial(columns.split, [batch.text()], False, "> "), batch.add)
        elif size:
            pipeline.finish()
            batch.take(0, size)


class _Batch:
    """Some quads, and the pieces of text that they came from."""

    def __init__(
        self,
        intake: Intake,
        quads: list[ox.Quad],
        pieces: list[Piece],
        marks: list[int],
        remembered: int,
    ) -> None:
        self._intake, self._quads = intake, quads
        self._pieces, self._marks, self._remembered = pieces, marks, remembered
        self._graphs: list[tuple[Any, int]] = []  # each run of quads in one graph
        self._at = 0

    def text(self) -> bytes:
        """The quads as N-Triples."""
        quads = self._quads
        self._graphs = [(quads[0].graph_name, len(quads))]
        try:
            text = ox.serialize(quads, format=ox.RdfFormat.N_TRIPLES)
        except (OSError, ValueError):  # some are in a named graph
            names = groupby(map(attrgetter("graph_name"), quads))
            self._graphs = [(name, len(list(run))) for name, run in names]
            text = ox.serialize(map(attrgetter("triple"), quads), format=ox.RdfFormat.N_TRIPLES)
        return text or b""

    def take(self, start: int, stop: int) -> None:
        """Take some quads singly."""
        self._intake.locate = self._locate
        with self._intake.catching_up():
            self._intake.take(self._between(start, stop))

    def add(self, split: Split) -> None:
        """Take all quads, given the statements of `text`."""
        if len(split.rows) != len(self._quads):  # a bad IRI holds the end of a statement
            self.take(0, len(self._quads))
            return
        self._intake.flush()
        self._intake.builder.add_split(split, self._places(split.plain))

    def _places(self, plain: Mask) -> Steps:
        """Take the odd quads, and find the place of each plain one."""
        places, start = [], 0
        odd = np.flatnonzero(~plain).tolist()[::-1]
        for name, length in self._graphs:
            if odd[-1:] != [start]:
                yield start + 1
            else:
                yield odd.pop()
                self.take(start, start + 1)
            self._at, self._intake.locate = start, self._locate
            with self._intake.catching_up():
                places.append(self._intake.place(name))
            start += length
            while odd and odd[-1] < start:
                yield (first := odd.pop())
                stop = first + 1
                while odd and odd[-1] == stop < start:
                    stop = odd.pop() + 1
                self.take(first, stop)
        return np.repeat(places, [length for _, length in self._graphs])[plain]

    def _between(self, start: int, stop: int) -> Iterator[ox.Quad]:
        for self._at in range(start, stop):
            yield self._quads[self._at]

    def _locate(self, text: str) -> int | None:
        stop = bisect_right(self._marks, self._at)
        return _line_of(text, self._pieces[max(stop - self._remembered, 0) : stop])


def _line_of(text: str, pieces: Sequence[Piece]) -> int | None:
    """The line of an IRI or a tag, or of its longest ending that some pieces spell out."""
    for start in (0, *(match.end() for match in re.finditer(r"[/#:&]", text[:-1]))):
        for line, piece in pieces:
            if found := re.search(re.escape(text[start:]), piece, re.IGNORECASE):
                return line + piece.count("\n", 0, found.start())
    return None
