"""Triples held in memory as arrays of numbers.

Most analyses of a file need only lookups, and never pay for loading a store. The table also keeps
literals as they were written, which a store does not.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyoxigraph as ox
from numpy.typing import NDArray

from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple, is_literal, n3
from kgfed.rdf.vocabulary import SAME_AS, TYPE
from kgfed.sources.base import Conflict, Origin, Role, Row, Source, Terms, terms_by_kind
from kgfed.sources.memory.encoded import Encoded, Ids, Mask
from kgfed.sources.memory.store import DiskStore, StoreSource, add_text
from kgfed.sources.query import Query
from kgfed.sources.run import SourceInfo

Rows = NDArray[Any]

#: A column is indexed once scans have passed over it this many times, which is what that costs.
_SCANS_PER_INDEX = 6
#: Triples beyond which the store goes to disk: in any case, and if it will be kept there.
_STORE_IN_MEMORY, _WORTH_KEEPING = 3_000_000, 50_000


class Statements(NamedTuple):
    """Triples as they were read, repeats included: `rows[i]` stands in `origins[places[i]]`."""

    rows: Ids
    places: Ids
    origins: Sequence[Origin]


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
            if role.term in (self._classes if role.kind == "type" else self._graph.spans)
        }

    def holders(self, roles: Collection[Role]) -> set[Term]:
        return self._nodes(self._holders(roles))

    def sizes(self, sides: Sequence[frozenset[Role]]) -> list[int]:
        return [int(np.count_nonzero(np.bincount(self._holders(side)))) for side in sides]

    def identity_links(
        self, roles: Collection[Role] | None = None, near: Collection[Term] = ()
    ) -> set[Triple]:
        graph = self._graph
        s, o = graph.pairs(SAME_AS)
        if not len(s):
            return set()
        ends = (graph.s, graph.o) if roles is None else (s, o, self._holders(roles))
        inner = np.bincount(np.concatenate(ends), minlength=len(graph.terms)) > 1
        kept = inner[s] & inner[o] | graph.literal[o]
        return set(graph.triples(graph.spans[SAME_AS].start + np.flatnonzero(kept)))

    def in_conflict(
        self, conflicts: Sequence[Conflict], limit: int | None = None, scope: Collection[Role] = ()
    ) -> set[Term]:
        holders = lru_cache(maxsize=64)(self._holders)
        latest = np.full(len(self._graph.terms), -1, np.int32)  # conflict that a node was seen in
        found = np.zeros(len(latest), bool)
        for number, conflict in enumerate(conflicts):
            for nodes in map(holders, conflict):
                found[nodes[latest[nodes] == number]] = True
                latest[nodes] = number
        return self._nodes(np.flatnonzero(found))

    def origins(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        if self._statements is None:
            return super().origins(triples)
        graph, (rows, places, origins) = self._graph, self._statements
        wanted = set(triples)
        chosen = np.arange(len(rows))
        for column in range(3):
            numbers = graph.encode({triple[column] for triple in wanted})
            chosen = chosen[self._among(rows[chosen, column], numbers)]
        found: dict[Triple, dict[Origin, None]] = {}
        terms = graph.terms
        for (s, p, o), place in zip(rows[chosen].tolist(), places[chosen].tolist(), strict=True):
            if (triple := (terms[s], terms[p], terms[o])) in wanted:
                found.setdefault(triple, {})[origins[place]] = None
        return {triple: tuple(where) for triple, where in found.items()}

    def _nodes(self, numbers: Rows) -> set[Term]:
        return {term for term in set(self._graph.decode(numbers)) if not is_literal(term)}

    def _holders(self, roles: Collection[Role]) -> Ids:
        """The nodes with one of the roles, with repeats and literals."""
        graph, found = self._graph, [np.empty(0, np.int32)]
        for kind, terms in terms_by_kind(self.used(roles)).items():
            if kind == "type":
                found.append(graph.s[self._rows(None, [TYPE], terms)])
            else:
                found += [graph.pairs(term)[kind == "object"] for term in terms]
        return np.concatenate(found)

    def _rows(self, subjects: Terms, predicates: Terms, objects: Terms) -> Rows:
        graph = self._graph
        given = {"s": subjects, "o": objects}
        wanted = {c: graph.encode(set(terms)) for c, terms in given.items() if terms is not None}
        spans = [slice(0, len(graph))]
        if predicates is not None:
            spans = [graph.spans[p] for p in set(predicates) if p in graph.spans]
        starts, ends = np.array([(span.start, span.stop) for span in spans], int).reshape(-1, 2).T
        rows = self._look_up(wanted, int((ends - starts).sum()))
        if rows is None:
            rows = _ranges(starts, ends)
        elif predicates is not None:
            wanted["p"] = graph.encode(predicates)
        for column, numbers in wanted.items():
            rows = rows[self._among(getattr(graph, column)[rows], numbers)]
        return rows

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
            keys = values.astype(np.int64) << 32 | np.arange(len(values))
            keys.sort()
            bounds = np.bincount(values + 1, minlength=len(self._graph.terms) + 1).cumsum()
            self._indexes[column] = keys.astype(np.int32), bounds.astype(np.int32)
        return self._indexes[column]

    def _among(self, values: Ids, numbers: Ids) -> Mask:
        if len(values) * 100 < len(self._graph.terms):
            return np.isin(values, numbers)
        wanted = np.zeros(len(self._graph.terms), bool)
        wanted[numbers] = True
        return wanted[values]

    @cached_property
    def _classes(self) -> set[Term]:
        return set(self._graph.decode(np.flatnonzero(np.bincount(self._graph.pairs(TYPE)[1]))))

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
        graph, terms = self._graph, list(map(n3, self._graph.terms))
        for start in range(0, len(graph), step):
            if len(graph) > step:
                progress.info("indexing %s, triple %s", self._info.name, f"{start:,}")
            columns = (c[start : start + step].tolist() for c in (graph.s, graph.p, graph.o))
            rows = zip(*columns, strict=True)
            yield "".join([f"{terms[s]} {terms[p]} {terms[o]} .\n" for s, p, o in rows])


def _ranges(starts: Rows, ends: Rows) -> Rows:
    """The numbers in several ranges, one after the other."""
    if len(starts) == 1:
        return np.arange(starts[0], ends[0])
    sizes = ends - starts
    numbers: Rows = np.repeat(ends - sizes.cumsum(), sizes) + np.arange(sizes.sum())
    return numbers
