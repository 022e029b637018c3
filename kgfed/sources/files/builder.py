"""Collecting the statements of files as numbers."""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import count, islice
from typing import TYPE_CHECKING

import numpy as np

from kgfed.rdf.terms import Term
from kgfed.sources.base import DEFAULT_GRAPH, Origin
from kgfed.sources.files.tokens import BLANK, Split
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.lexicon import Ids, Lexicon
from kgfed.sources.memory.sorting import sort_rows
from kgfed.sources.memory.space import Column, Space, blocks
from kgfed.sources.memory.statements import Statements

if TYPE_CHECKING:
    from kgfed.sources.memory.packed import PackedLexicon

#: Up to so many terms are held as Python strings, which are quicker to use one by one.
FEW_TERMS = 100_000
#: Before each step, yields how many statements come before it, so that blank nodes are labelled in
#: the order of reading. Returns the places of the plain statements.
Steps = Generator[int, None, Ids | int]


class Builder:
    """Numbers terms and keeps statements, file after file.

    :param blanks: starts every blank-node label.
    :param graphs: the named graphs to keep, of files that have any; empty for all.
    """

    def __init__(self, blanks: str, graphs: Collection[Term], space: Space) -> None:
        self.added = 0
        self.has_quads = False
        self.graphs: set[Term] = set()
        #: The blank nodes of the current file. They are numbered, so every run gives the same.
        self.blank: dict[str, Term] = {}
        self._labels: Iterator[Term] = map(f"_:{blanks}{{}}".format, count(1))
        self._chosen = set(graphs)
        self._space = space
        self._terms = Lexicon()
        self._columns = [space.column(np.int32) for _ in "spo"]
        #: The place of each statement. It stays empty as long as all have the first.
        self._places = space.column(np.int32)
        self._origins: dict[Origin, int] = {}
        self._dropped: list[slice] = []
        self._with_graphs: set[str] = set()
        self._name = ""

    def begin(self, name: str, quads: bool) -> None:
        """Start on a file, of a format with named graphs or without."""
        self._name = name
        self.blank = defaultdict(self._labels.__next__)
        if quads:
            self._with_graphs.add(name)
            self.has_quads = True

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """A block whose statements are dropped if it ends in an error."""
        start, origins, has_quads = self.added, len(self._origins), self.has_quads
        try:
            yield
        except Exception:
            self._dropped += [slice(start, self.added)] * (self.added > start)
            self._origins, self.has_quads = dict(islice(self._origins.items(), origins)), has_quads
            raise

    @property
    def in_graphs(self) -> bool:
        """Whether the current file has named graphs."""
        return self._name in self._with_graphs

    def place(self, graph: Term | None) -> int:
        """The number of a graph of the current file."""
        if graph is not None:
            self._with_graphs.add(self._name)
            self.has_quads = True
        return self._origins.setdefault(Origin(self._name, graph), len(self._origins))

    def number(self, terms: Sequence[Term]) -> Ids:
        """The numbers of some terms, each of which must then be added in a row."""
        return (self._packed() if len(self._terms) > FEW_TERMS else self._terms).add(terms)

    def add(self, rows: Ids, places: Ids | int) -> None:
        """Add rows of three numbers."""
        for column, values in zip(self._columns, rows.T, strict=True):
            column.append(values)
        if len(self._origins) > 1:
            self._fill_places()
            self._places.append(np.broadcast_to(np.asarray(places, np.int32), len(rows)))
        self.added += len(rows)

    def add_split(self, split: Split, steps: Steps) -> None:
        """Add the plain statements of some texts, while `steps` take the odd ones."""
        is_blank = split.kinds == BLANK
        blanks, labelled = np.flatnonzero(is_blank), list[Term]()
        seen = np.zeros(len(split.rows) + 1, np.int64)
        if len(blanks):
            seen[1:] = blanks.searchsorted(np.maximum.accumulate(split.rows.max(1)), "right")
        while True:
            try:
                before = next(steps)
            except StopIteration as end:
                places = end.value
                break
            labelled += map(self.blank.__getitem__, split.labels[len(labelled) : seen[before]])
        labelled += map(self.blank.__getitem__, split.labels[len(labelled) :])
        numbers = np.empty(len(split.kinds), np.int32)
        if split.hashes is None:
            numbers[split.used & ~is_blank] = self.number(split.terms)
        else:
            numbers[split.used & ~is_blank] = self._packed().add_distinct(split.terms, split.hashes)
        if used := np.flatnonzero(split.used[blanks]).tolist():
            numbers[blanks[used]] = self.number([labelled[place] for place in used])
        self.add(numbers.take(split.rows if split.plain.all() else split.rows[split.plain]), places)

    def take(self) -> tuple[Encoded, Statements]:
        """Hand over all that was added. Nothing can be added afterwards."""
        origins = list(self._origins)
        kept = [self._in_scope(origin) for origin in origins]
        self.graphs.update(o.graph for o, k in zip(origins, kept, strict=True) if k and o.graph)
        if (narrow := self._dropped or not all(kept)) or len(origins) > 1:
            self._fill_places()
        terms, columns = self._terms, [*self._columns, self._places]
        del self._terms, self._columns, self._places
        if narrow:
            terms, columns = self._narrowed(terms, Statements(columns, origins), kept)
        if type(terms) is not Lexicon and len(terms) <= FEW_TERMS and not self._space.on_disk:
            terms = Lexicon(terms)
        size = len(columns[0])
        terms.trim()
        rows = sort_rows(lambda c, some: columns[c].read(some), size, len(terms), self._space)
        if len(origins) < 2:
            columns.clear()
            terms.trim()
        return Encoded(terms, *rows), Statements(columns, origins)

    def _packed(self) -> "PackedLexicon":
        from kgfed.sources.memory.packed import PackedLexicon  # pyarrow is slow to import

        if not isinstance(self._terms, PackedLexicon):
            few, self._terms = self._terms, PackedLexicon(self._space)
            self._terms.add(few[:])
        return self._terms

    def _fill_places(self) -> None:
        for rows in blocks(len(self._places), self.added):
            self._places.append(np.zeros(rows.stop - rows.start, np.int32))

    def _in_scope(self, origin: Origin) -> bool:
        chooses = self._chosen and origin.source in self._with_graphs
        return not chooses or (origin.graph or DEFAULT_GRAPH) in self._chosen

    def _narrowed(
        self, terms: Lexicon, statements: Statements, kept: list[bool]
    ) -> tuple[Lexicon, list[Column]]:
        """The statements that are kept, with only the terms that they have."""

        def chosen() -> Iterator[list[Ids]]:
            for rows, block in zip(blocks(0, self.added), statements.blocks(), strict=True):
                mask = np.array([*kept, False]).take(block[-1], mode="clip")
                for gone in self._dropped:
                    mask[max(gone.start - rows.start, 0) : max(gone.stop - rows.start, 0)] = False
                yield [values[mask] for values in block]

        used = np.zeros(len(terms), bool)
        for s, p, o, _ in chosen():
            used[s] = used[p] = used[o] = True
        renumbered = used.cumsum(dtype=np.int32) - 1
        columns = [self._space.column(np.int32) for _ in statements.columns]
        for *block, places in chosen():
            for column, values in zip(columns, (*map(renumbered.take, block), places), strict=True):
                column.append(values)
        return terms.only(np.flatnonzero(used)), columns
