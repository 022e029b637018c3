"""Triples held in memory as arrays of numbers.

Most analyses of a file need only lookups, and never pay for loading a store. The table also keeps
literals as they were written, which a store does not.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from hashlib import sha256
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyoxigraph as ox
from numpy.typing import NDArray

from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple, is_literal, n3
from kgfed.rdf.vocabulary import SAME_AS, TYPE
from kgfed.sources.base import Conflict, Origin, Role, Row, Source, Terms, terms_by_kind
from kgfed.sources.memory.encoded import Encoded, Ids, Mask
from kgfed.sources.memory.space import blocks
from kgfed.sources.memory.statements import Statements
from kgfed.sources.memory.store import DiskStore, StoreSource, add_text
from kgfed.sources.query import Query
from kgfed.sources.run import SourceInfo

Rows = NDArray[Any]

#: A column is indexed once scans have passed over it this many times, which is what that costs.
_SCANS_PER_INDEX = 12
#: A binary search in a predicate costs as much as a scan of so many rows, and so many a subject.
_SEARCH, _SOUGHT = 5000, 40
#: The sides of conflicts whose nodes are kept for a later conflict.
_KEPT_SIDES = 64
#: Triples beyond which the store goes to disk: in any case, and if it will be kept there.
_STORE_IN_MEMORY, _WORTH_KEEPING = 3_000_000, 50_000


class TableSource(Source):
    """Triples in memory. They go into an embedded store when the first query needs one."""

    def __init__(
        self,
        graph: Encoded,
        info: SourceInfo,
        statements: Statements | None = None,
        disk: DiskStore | None = None,
    ) -> None:
        self._graph = graph
        files = tuple(dict.fromkeys(o.source for o in statements.origins)) if statements else ()
        self._info = replace(info, triples=len(graph), files=files)
        self._statements = statements
        self._disk = disk or DiskStore()
        self._scanned: Counter[str] = Counter()
        self._indexes: dict[str, tuple[Ids, Ids]] = {}

    @classmethod
    def of(cls, triples: Iterable[Triple], name: str = "memory") -> "TableSource":
        """A source that holds the given triples."""
        return cls(Encoded.of(triples), SourceInfo(name=name, scope="all graphs", triples=None))

    def describe(self) -> tuple[SourceInfo, ...]:
        return (self._info,)

    def warn(self, text: str) -> None:
        """Add a warning to every result that reads this source."""
        self._info = replace(self._info, warnings=(*self._info.warnings, text))

    def set_imports(self, read: Iterable[Term], unread: Iterable[Term]) -> None:
        """Say which of the ontologies that this source imports are held by some source."""
        self._info = replace(self._info, imports_read=tuple(read), imports_unread=tuple(unread))

    @property
    def kept_in(self) -> Path | None:
        """The folder of its columns, if a store keeps them. They never change there."""
        return self._disk.folder

    def digest(self) -> str:
        """Differs between any two sources that differ in a triple, or in where one stands."""
        if self.kept_in:
            return str(self.kept_in.absolute())
        graph, stated = self._graph, self._statements
        hashed = sha256(ascii([graph.terms[:], stated and stated.origins]).encode())
        columns = chain.from_iterable(stated.blocks()) if stated and stated.columns else ()
        for column in chain((graph.s, graph.o, graph.predicates, graph.starts), columns):
            hashed.update(np.ascontiguousarray(column).data)
        return hashed.hexdigest()

    def close(self) -> None:
        self.__dict__.pop("_store", None)
        self._disk.close()

    def encoded(self) -> Encoded:
        return self._graph

    def arrays(self) -> Encoded:
        return self._graph

    def match(
        self, *, subjects: Terms = None, predicates: Terms = None, objects: Terms = None
    ) -> set[Triple]:
        return set(self._graph.triples(self._rows(subjects, predicates, objects)))

    def select(self, query: Query) -> list[Row]:
        return self._store.select(query)

    def used(self, roles: Collection[Role]) -> set[Role]:
        return {
            role
            for role in roles
            if role.term in (self._graph.instances if role.kind == "type" else self._graph.spans)
        }

    def holders(self, roles: Collection[Role]) -> set[Term]:
        return self._nodes(self._holders(roles))

    def sizes(self, sides: Sequence[frozenset[Role]]) -> list[int]:
        return [int(np.count_nonzero(self._holders(side))) for side in sides]

    def identity_links(
        self, roles: Collection[Role] | None = None, near: Collection[Term] = ()
    ) -> set[Triple]:
        graph = self._graph
        s, o = graph.pairs(SAME_AS)
        if not len(s):
            return set()
        span = graph.spans[SAME_AS]
        if roles is None:
            inner = np.zeros(len(graph.terms), bool)
            for rows in (*blocks(0, span.start), *blocks(span.stop, len(graph))):
                inner[graph.s[rows]] = inner[graph.o[rows]] = True
        else:
            inner = self._holders(roles)
        ends = np.sort(np.concatenate([s, o]))
        inner[ends[1:][ends[1:] == ends[:-1]]] = True
        kept = inner[s] & inner[o] | graph.literal[o]
        return set(graph.triples(span.start + np.flatnonzero(kept)))

    def in_conflict(
        self, conflicts: Sequence[Conflict], limit: int | None = None, scope: Collection[Role] = ()
    ) -> set[Term]:
        uses = Counter(side for conflict in conflicts for side in conflict)
        kept: dict[frozenset[Role], Ids] = {}
        latest = np.full(len(self._graph.terms), -1, np.int32)  # conflict that a node was seen in
        found = np.zeros(len(latest), bool)
        for number, conflict in enumerate(conflicts):
            for side in conflict:
                nodes = kept.pop(side) if side in kept else self._holder_numbers(side)
                uses[side] -= 1
                if uses[side] and len(kept) < _KEPT_SIDES:
                    kept[side] = nodes
                found[nodes[latest.take(nodes) == number]] = True
                latest[nodes] = number
        return self._nodes(found)

    def origins(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        if self._statements is None:
            return super().origins(triples)
        graph, origins, listed = self._graph, self._statements.origins, list(set(triples))
        numbers = graph.terms.numbers(chain.from_iterable(listed)).reshape(-1, 3)
        wanted = dict(zip(map(tuple, numbers.tolist()), listed, strict=True))
        numbers = numbers[(numbers >= 0).all(axis=1)]
        among = [graph.among(column) for column in numbers.T]
        found: dict[Triple, dict[Origin, None]] = {}
        for block in self._statement_blocks(among[1]) if len(numbers) else ():
            chosen = np.flatnonzero(among[0].take(block[0]))
            chosen = chosen[among[1][block[1][chosen]] & among[2][block[2][chosen]]]
            for *row, place in zip(*(column[chosen].tolist() for column in block), strict=True):
                if triple := wanted.get(tuple(row)):
                    found.setdefault(triple, {})[origins[place]] = None
        return {triple: tuple(where) for triple, where in found.items()}

    def _statement_blocks(self, predicates: Mask) -> Iterator[Sequence[Ids]]:
        """At least the statements of some predicates."""
        assert self._statements
        if self._statements.columns:
            yield from self._statements.blocks()
            return
        graph = self._graph
        for place in np.flatnonzero(predicates[graph.predicates]).tolist():
            for rows in blocks(*graph.starts[place : place + 2].tolist()):
                s, p = graph.s[rows], graph.predicates[place]
                yield s, np.broadcast_to(p, len(s)), graph.o[rows], np.broadcast_to(0, len(s))

    def _nodes(self, mask: Mask) -> set[Term]:
        return {term for term in self._graph.decode(np.flatnonzero(mask)) if not is_literal(term)}

    def _holders(self, roles: Collection[Role]) -> Mask:
        """For each term, literals too, whether it has one of the roles."""
        mask = np.zeros(len(self._graph.terms), bool)
        for nodes in self._holder_parts(roles):
            for rows in blocks(0, len(nodes)):
                mask[nodes[rows]] = True
        return mask

    def _holder_numbers(self, roles: Collection[Role]) -> Ids:
        """The same terms as numbers, perhaps with repeats."""
        return np.concatenate([np.empty(0, np.int32), *self._holder_parts(roles)])

    def _holder_parts(self, roles: Collection[Role]) -> Iterator[Ids]:
        graph = self._graph
        for kind, terms in terms_by_kind(self.used(roles)).items():
            if kind == "type":
                yield from map(graph.s.take, self._row_parts(None, [TYPE], terms))
            else:
                yield from (graph.pairs(term)[kind == "object"] for term in terms)

    def _rows(self, subjects: Terms, predicates: Terms, objects: Terms) -> Rows:
        return np.concatenate([np.empty(0, int), *self._row_parts(subjects, predicates, objects)])

    def _row_parts(self, subjects: Terms, predicates: Terms, objects: Terms) -> Iterator[Rows]:
        graph = self._graph
        spans = [slice(0, len(graph))]
        if predicates is not None:
            spans = [graph.spans[p] for p in set(predicates) if p in graph.spans]
        given = {"s": subjects, "o": objects} if spans else {}
        wanted = {c: graph.encode(set(terms)) for c, terms in given.items() if terms is not None}
        if not all(map(len, wanted.values())):
            return
        scan = sum(span.stop - span.start for span in spans)
        parts: Iterable[Rows]
        ordered = spans if predicates is not None else graph.spans.values()
        if "s" in wanted and len(ordered) * (_SEARCH + _SOUGHT * len(wanted["s"])) < scan:
            parts = [self._search(ordered, np.sort(wanted.pop("s")))]
        elif (rows := self._look_up(wanted, scan)) is not None:
            if predicates is not None:
                rows = rows[np.isin(graph.predicates_at(rows), graph.encode(predicates))]
            parts = [rows]
        else:
            parts = self._scan(spans, wanted.popitem() if wanted else None)
        tests = [(getattr(graph, c), self._among(numbers, scan)) for c, numbers in wanted.items()]
        for rows in parts:
            for column, test in tests:
                rows = rows[test(column.take(rows))]
            yield rows

    def _search(self, spans: Iterable[slice], subjects: Ids) -> Rows:
        """The rows of some subjects, which are in order within each predicate."""
        found = [np.empty(0, int)]
        for span in spans:
            s = self._graph.s[span]
            starts, ends = s.searchsorted(subjects), s.searchsorted(subjects, "right")
            found.append(_ranges(starts, ends) + span.start)
        return np.concatenate(found)

    def _scan(self, spans: Sequence[slice], wanted: tuple[str, Ids] | None) -> Iterator[Rows]:
        """The rows of some spans; if a column is named, those that have one of some numbers."""
        ends = np.array([(span.start, span.stop) for span in spans], int).reshape(-1, 2)
        short = ends[:, 1] - ends[:, 0] < _SEARCH
        few = _ranges(*ends[short].T)
        long = [rows for start, stop in ends[~short].tolist() for rows in blocks(start, stop)]
        if wanted is None:
            yield from (few, *(np.arange(rows.start, rows.stop) for rows in long))
            return
        column = getattr(self._graph, wanted[0])
        test = self._among(wanted[1], int(np.diff(ends).sum()))
        yield few[test(column[few])]
        yield from (np.flatnonzero(test(column[rows])) + rows.start for rows in long)

    def _look_up(self, wanted: dict[str, Ids], scan: int) -> Rows | None:
        """The rows that fit one column, if an index gives fewer than a scan would pass over."""
        for column, numbers in wanted.items():
            self._scanned[column] += scan
            if self._scanned[column] > _SCANS_PER_INDEX * len(self._graph):
                order, bounds = self._index(column)
                starts, ends = bounds[numbers], bounds[numbers + 1]
                if (ends - starts).sum() < scan:
                    del wanted[column]
                    return order[_ranges(starts, ends)]
        return None

    def _index(self, column: str) -> tuple[Ids, Ids]:
        """The rows in the order of a column, and where each term's rows start among them."""
        if column not in self._indexes:
            values = getattr(self._graph, column)
            keys, bounds = np.arange(len(values)), np.zeros(len(self._graph.terms) + 1, np.int32)
            for rows in blocks(0, len(values)):
                keys[rows] |= values[rows].astype(np.int64) << 32
                np.add.at(bounds, values[rows] + 1, np.int32(1))
            keys.sort()
            self._indexes[column] = keys.astype(np.int32), bounds.cumsum(dtype=np.int32)
        return self._indexes[column]

    def _among(self, numbers: Ids, values: int) -> Callable[[Ids], Mask]:
        """A test for being one of some numbers, fit for about so many values."""
        if len(numbers) == 1:
            return partial(np.equal, numbers[0])
        if values * 100 < len(self._graph.terms):
            return partial(np.isin, test_elements=numbers, kind="sort")
        return self._graph.among(numbers).take

    @cached_property
    def _store(self) -> StoreSource:
        if self._disk.ready:
            store = self._disk.open()
        elif len(self._graph) > (_WORTH_KEEPING if self._disk.lasting else _STORE_IN_MEMORY):
            self._disk.add(self._texts())
            store = self._disk.open()
        else:
            store = ox.Store()
            for text in self._texts():
                add_text(store, [text])
        return StoreSource(store, self._info.name)

    def _texts(self, step: int = 100_000) -> Iterator[str]:
        graph = self._graph
        for start in range(0, len(graph), step):
            if len(graph) > step:
                progress.info("indexing %s, triple %s", self._info.name, f"{start:,}")
            rows = np.arange(start, min(start + step, len(graph)))
            columns = [graph.s[rows], graph.predicates_at(rows), graph.o[rows]]
            numbers, places = np.unique(np.concatenate(columns), return_inverse=True)
            terms = list(map(n3, graph.decode(numbers)))
            triples = zip(*places.reshape(3, -1).tolist(), strict=True)
            yield "".join([f"{terms[s]} {terms[p]} {terms[o]} .\n" for s, p, o in triples])


def _ranges(starts: Rows, ends: Rows) -> Rows:
    """The numbers in several ranges, one after the other."""
    if len(starts) == 1:
        return np.arange(starts[0], ends[0])
    sizes = ends - starts
    numbers: Rows = np.repeat(ends - sizes.cumsum(), sizes) + np.arange(sizes.sum())
    return numbers
