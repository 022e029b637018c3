"""Collecting a lenient parser's statements as numbers, with the checks that leniency left out."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from itertools import count
from typing import IO, Any, cast
from urllib.parse import quote, urljoin

import numpy as np
import pyoxigraph as ox

from kgfed.rdf.terms import Term, literal, n3
from kgfed.sources.base import DEFAULT_GRAPH, Origin
from kgfed.sources.files.archives import ChunkReader
from kgfed.sources.files.faults import Fault, Faults
from kgfed.sources.files.text import Piece, too_long
from kgfed.sources.memory.encoded import Encoded, Ids
from kgfed.sources.memory.table import Statements

#: Bytes that a statement and a term cost by the time an analysis runs; measured, and rounded up.
_ROW_BYTES, _TERM_BYTES = 100, 400


class Builder:
    """Numbers terms and keeps statements, file after file.

    :param blanks: starts every blank-node label.
    :param graphs: the named graphs to keep, of files that have any; empty for all.
    :param memory: the bytes beyond which statements are handed to `overflow` and forgotten.
    """

    def __init__(
        self,
        blanks: str,
        graphs: Collection[Term],
        memory: int,
        overflow: Callable[[Encoded, Statements], None],
    ) -> None:
        self.added = 0
        self.has_quads = False
        self.graphs: set[Term] = set()
        #: The blank nodes of the current file. They are numbered, so every run gives the same.
        self.blank: dict[str, Term] = {}
        self._labels: Iterator[Term] = map(f"_:{blanks}{{}}".format, count(1))
        self._chosen = set(graphs)
        self._memory, self._overflow = memory, overflow
        self._origins: dict[Origin, int] = defaultdict(count().__next__)
        self._with_graphs: set[str] = set()
        self._name = ""
        self._clear()

    def begin(self, name: str, quads: bool) -> None:
        """Start on a file, of a format with named graphs or without."""
        self._name = name
        self.blank = defaultdict(self._labels.__next__)
        if quads:
            self._with_graphs.add(name)
            self.has_quads = True

    @property
    def in_graphs(self) -> bool:
        """Whether the current file has named graphs."""
        return self._name in self._with_graphs

    def place(self, graph: Term | None) -> int:
        """The number of a graph of the current file."""
        if graph is not None:
            self._with_graphs.add(self._name)
            self.has_quads = True
        return self._origins[Origin(self._name, graph)]

    def number(self, terms: Iterable[Term]) -> Ids:
        return np.fromiter(map(self.ids.__getitem__, terms), np.int32)

    def add(self, rows: Ids, places: Ids | int) -> None:
        """Add rows of three numbers. This may replace `ids`, which voids all numbers given out."""
        self._rows.append(rows)
        self._places.append(np.broadcast_to(np.asarray(places, np.int32), len(rows)))
        self._held += len(rows)
        self.added += len(rows)
        if self._held * _ROW_BYTES + len(self.ids) * _TERM_BYTES > self._memory:
            self._overflow(*self.take())

    def take(self) -> tuple[Encoded, Statements]:
        """Hand over all that is held."""
        ids, rows, places = self.ids, np.concatenate(self._rows), np.concatenate(self._places)
        self._clear()
        origins = list(self._origins)
        kept = [self._in_scope(origin) for origin in origins]
        self.graphs.update(o.graph for o, k in zip(origins, kept, strict=True) if k and o.graph)
        if not all(kept):
            chosen = np.array(kept)[places]
            rows, places = rows[chosen], places[chosen]
        ids.default_factory = None
        graph = _without_unused(ids, rows)
        return graph, Statements(rows, places, origins)

    def _in_scope(self, origin: Origin) -> bool:
        chooses = self._chosen and origin.source in self._with_graphs
        return not chooses or (origin.graph or DEFAULT_GRAPH) in self._chosen

    def _clear(self) -> None:
        self.ids: defaultdict[Term, int] = defaultdict(count().__next__)
        self._rows = [np.empty((0, 3), np.int32)]
        self._places = [np.empty(0, np.int32)]
        self._held = 0


def _without_unused(ids: dict[Term, int], rows: Ids) -> Encoded:
    """Encode rows. The last terms take the numbers of unused ones, in `ids` and `rows` too."""
    terms = list(ids)
    used = np.zeros(len(terms), bool)
    for column in rows.T:
        used[column] = True
    size = int(used.sum())
    if size < len(terms):
        for number in np.flatnonzero(~used).tolist():
            del ids[terms[number]]
        renumbered = np.arange(len(terms), dtype=np.int32)
        holes, movers = np.flatnonzero(~used[:size]), np.flatnonzero(used[size:]) + size
        renumbered[movers] = holes
        for hole, mover in zip(holes.tolist(), movers.tolist(), strict=True):
            terms[hole] = terms[mover]
            ids[terms[hole]] = hole
        del terms[size:]
        for column in rows.T:
            column[:] = renumbered[column]
    return Encoded.from_rows(terms, ids, rows)


#: Triple terms within each other.
MAX_TRIPLE_DEPTH = 100
_BATCH = 50_000
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_LANGUAGE = re.compile(r"[a-z]{1,8}(-[a-z0-9]{1,8})*(--(ltr|rtl))?")


class Feed:
    """Gives text to a parser, and remembers the latest to tell on which line something stood."""

    def __init__(self, remembered: int) -> None:
        self.recent: deque[Piece] = deque(maxlen=remembered)

    def parse(self, pieces: Iterable[Piece], syntax: ox.RdfFormat, base: str) -> ox.QuadParser:
        reader = cast(IO[bytes], ChunkReader(map(self._remember, pieces)))
        return ox.parse(reader, syntax, base_iri=base, lenient=True)

    def line_of(self, text: str) -> int | None:
        """The line of a recent IRI or tag, or of its longest ending that the file spells out."""
        for start in (0, *(match.end() for match in re.finditer(r"[/#:&]", text[:-1]))):
            for line, piece in self.recent:
                if found := re.search(re.escape(text[start:]), piece, re.IGNORECASE):
                    return line + piece.count("\n", 0, found.start())
        return None

    def _remember(self, piece: Piece) -> bytes:
        self.recent.append(piece)
        return piece[1].encode()


class Intake:
    """Takes one file's quads."""

    def __init__(self, builder: Builder, faults: Faults, base: str) -> None:
        self.builder = builder
        self.faults = faults
        self.base = base
        self.prefixes: dict[str, str] = {}
        #: Gives the line on which some text of the current quad stands.
        self.locate: Callable[[str], int | None] = lambda _: None
        self._terms: list[Term] = []
        self._places: list[int] = []
        self._checked: dict[str, Term] = {}
        self._suffixes: dict[str, str | None] = {}

    def take(self, quads: Iterable[ox.Quad]) -> None:
        """Take quads until they end or raise an error. `flush` must follow in the end."""
        terms, places, named = self._terms, self._places, ox.NamedNode
        known, iri, other = self._checked.get, self._iri, self._other
        graph, place = None, 0
        for quad in quads:
            s: Any = quad.subject
            o: Any = quad.object
            terms += (
                known(v := s.value) or iri(v) if type(s) is named else other(s),
                known(v := quad.predicate.value) or iri(v),
                known(v := o.value) or iri(v) if type(o) is named else other(o),
            )
            if quad.graph_name != graph:
                graph = quad.graph_name
                default = type(graph) is ox.DefaultGraph
                place = self.builder.place(None if default else self._term(graph))
            places.append(place)
            if len(places) > _BATCH:
                self.flush(keep=1)

    def take_all(self, parser: ox.QuadParser) -> Iterator[SyntaxError]:
        """Take what a parser gives, and yield each of its errors."""
        while True:
            try:
                self.take(parser)
            except SyntaxError as error:
                yield error
            except MemoryError as error:
                if "buffer maximal size" not in str(error):
                    raise
                raise too_long(self.faults, None) from error
            else:
                return

    def drop_last(self) -> None:
        """Forget the latest quad."""
        del self._terms[-3:], self._places[-1:]

    def flush(self, keep: int = 0) -> None:
        """Hand the quads to the builder, but for the latest few."""
        if (size := len(self._places) - keep) > 0:
            rows = self.builder.number(self._terms[: 3 * size]).reshape(-1, 3)
            self.builder.add(rows, np.array(self._places[:size], np.int32))
            del self._terms[: 3 * size], self._places[:size]
        if len(self._checked) > 10 * _BATCH:
            self._checked.clear()

    def _term(self, node: Any, depth: int = 0) -> Term:
        if type(node) is ox.NamedNode:
            return self._checked.get(node.value) or self._iri(node.value)
        return self._other(node, depth)

    def _iri(self, text: str) -> Term:
        term = text
        try:
            ox.NamedNode(text)
        except ValueError as error:
            if _SCHEME.match(text):
                self._note(Fault.IRI, text, f"{error} in <{text}>")
            else:
                self._note(Fault.RELATIVE, text, f"the IRI <{text}> is not absolute")
                term = _resolved(text, self.base)
        self._checked[text] = term
        return term

    def _other(self, node: Any, depth: int = 0) -> Term:
        if type(node) is ox.Literal:
            text = str(node)
            if text[-1] == '"' and node.language is None:
                return text
            suffix = text[text.rfind('"') + 1 :]
            return text if self._suffixes.get(suffix) else self._literal(node, text, suffix)
        if type(node) is ox.BlankNode:
            return self.builder.blank[node.value]
        if depth == MAX_TRIPLE_DEPTH:
            raise self.too_deep(None)
        return f"<<( {' '.join(n3(self._term(part, depth + 1)) for part in node)} )>>"

    def _literal(self, node: ox.Literal, text: str, suffix: str) -> Term:
        """A literal whose tag or datatype is new, or needs mending."""
        if node.language is None:
            term = literal(node.value, n3(self._term(node.datatype))[1:-1])
        else:
            tag = node.language.lower() + (f"--{node.direction}" if node.direction else "")
            if tag and not _LANGUAGE.fullmatch(tag):
                if suffix not in self._suffixes:
                    self._note(Fault.LANGUAGE, tag, f"{tag!r} is no language tag")
                tag = re.sub("[^a-z0-9]+", "-", tag).strip("-")
                tag = tag if tag[:1].isalpha() else f"x-{tag or 0}"
            term = literal(node.value, None, tag)
        self._suffixes[suffix] = suffix if term == text else None
        return term

    def too_deep(self, line: int | None) -> Exception:
        reason = f"triple terms are nested over {MAX_TRIPLE_DEPTH} deep, the limit"
        return self.faults.refusal(line, reason)

    def _note(self, fault: Fault, text: str, detail: str) -> None:
        self.faults.note(fault, self.locate(text) if self.faults.wants(fault) else None, detail)


def _resolved(reference: str, base: str) -> Term:
    with suppress(ValueError):
        if _SCHEME.match(joined := urljoin(base, reference)):
            return joined
    return urljoin(base, quote(reference, safe=""))
