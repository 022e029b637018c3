"""The embedded Oxigraph store."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import pyoxigraph as ox

from kgfed.errors import IncompleteError, SourceError
from kgfed.progress import query_log
from kgfed.rdf.terms import Term, Triple
from kgfed.sources.base import DEFAULT_GRAPH, Origin, Row
from kgfed.sources.batching import batches
from kgfed.sources.query import Query
from kgfed.sources.run import SourceInfo, empty_graphs
from kgfed.sources.sparql import SparqlSource
from kgfed.sources.traits import OXIGRAPH

#: The loader holds all that it is given at once, at about a kilobyte a triple.
_TEXTS_AT_ONCE = 5


def from_oxigraph(node: Any) -> Term:
    """A pyoxigraph term as a kgfed term."""
    if type(node) is ox.NamedNode:
        return node.value
    return f"<<( {node} )>>" if type(node) is ox.Triple else str(node)


def is_store(path: Path) -> bool:
    """Whether a folder holds an Oxigraph store."""
    return (path / "CURRENT").is_file() and any(path.glob("MANIFEST-*"))


def add_text(store: ox.Store, texts: Iterable[str]) -> None:
    """Add N-Quads to a store. Unlike its own loaders, this keeps the labels of blank nodes."""
    quads = (ox.parse(text, ox.RdfFormat.N_QUADS, lenient=True) for text in texts)
    store.bulk_extend(chain.from_iterable(quads))


class DiskStore:
    """A store on disk that is filled once and then only read. With no path, it is temporary."""

    def __init__(self, path: Path | None = None) -> None:
        self.lasting = path is not None
        self._path = path
        self._draft: TemporaryDirectory[str] | None = None
        self._store: ox.Store | None = None

    @property
    def folder(self) -> Path | None:
        """Where files that are too large for memory belong; None for the temporary folder."""
        return self._path and self._path.parent

    @property
    def ready(self) -> bool:
        """Whether an earlier run has filled it."""
        return self._path is not None and is_store(self._path)

    def add(self, texts: Iterable[str]) -> None:
        """Add N-Quads."""
        try:
            if self._store is None:
                self._draft = TemporaryDirectory(
                    "", "kgfed-", self.folder, ignore_cleanup_errors=True
                )
                self._store = ox.Store(Path(self._draft.name, "store"))
            rest = iter(texts)
            while batch := list(islice(rest, _TEXTS_AT_ONCE)):
                add_text(self._store, batch)
        except OSError as error:
            raise SourceError(f"cannot write a store on disk: {error}") from error

    def open(self) -> ox.Store:
        """End the filling, and give the store to read."""
        if self._path is None:
            assert self._store is not None
            return self._store
        if self._draft is not None and self._store is not None:
            self._store.flush()
            self._store = None
            with suppress(OSError):  # another run was quicker
                Path(self._draft.name, "store").rename(self._path)
            self.close()
        return _read_only(self._path)

    def close(self) -> None:
        """Remove what is temporary."""
        self._store = None
        if self._draft is not None:
            self._draft.cleanup()


def _read_only(path: Path) -> ox.Store:
    try:
        return ox.Store.read_only(str(path))
    except (OSError, RuntimeError) as error:
        raise SourceError(f"cannot open the Oxigraph store {path}: {error}") from error


class StoreSource(SparqlSource):
    """A pyoxigraph store: the union of all its graphs, or of those named."""

    traits = OXIGRAPH

    def __init__(
        self,
        store: ox.Store,
        name: str,
        graphs: Sequence[str] = (),
        *,
        info: SourceInfo | None = None,
        disk: DiskStore | None = None,
        blanks: str = "",
    ) -> None:
        self.name = name
        self._store = store
        self._loaded = info
        self._disk = disk
        self.blanks = f"_:{blanks}"
        self._chosen = set(graphs)
        self._graphs: list[Any] = [
            ox.DefaultGraph() if graph == DEFAULT_GRAPH else ox.NamedNode(graph) for graph in graphs
        ] or [
            ox.DefaultGraph(),
            *store.named_graphs(),
        ]

    @classmethod
    def open(cls, path: Path, graphs: Sequence[str], blanks: str) -> "StoreSource":
        """Open a store folder, read-only. `blanks` starts the label of each of its blank nodes."""
        return cls(_read_only(path), str(path), graphs, blanks=blanks)

    def close(self) -> None:
        if self._disk is not None:
            self._disk.close()

    def describe(self) -> tuple[SourceInfo, ...]:
        return (self._info,)

    def select(self, query: Query) -> list[Row]:
        return self._select(query, self._graphs)

    def origins(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        wanted = set(triples)
        found: dict[Triple, tuple[Origin, ...]] = {}
        for batch in batches({s for s, _, _ in wanted}):
            rows = self._select(Query("store_origins", "spog", batch=batch), [ox.DefaultGraph()])
            for *terms, graph in sorted(rows, key=lambda row: row[3] or ""):
                triple = cast(Triple, tuple(terms))
                if triple in wanted and (
                    not self._chosen or (graph or DEFAULT_GRAPH) in self._chosen
                ):
                    found[triple] = (*found.get(triple, ()), Origin(self.name, graph))
        return found

    def _select(self, query: Query, graphs: list[Any]) -> list[Row]:
        text = str(query.given(oxigraph=True))
        query_log.debug("%s\n%s", self.name, text)
        try:
            solutions = self._store.query(text, default_graph=graphs)
            assert isinstance(solutions, ox.QuerySolutions)
            return [tuple([self._term(row[c]) for c in query.columns]) for row in solutions]
        except (OSError, RuntimeError, SyntaxError) as error:
            raise IncompleteError(f"the store failed: {error}") from error

    def _term(self, node: Any) -> Term | None:
        if type(node) is ox.BlankNode:
            return self.blanks + node.value
        return None if node is None else from_oxigraph(node)

    @cached_property
    def _info(self) -> SourceInfo:
        if self._loaded is not None:
            return replace(self._loaded, triples=self.count_triples())
        named = [graph for graph in self._graphs if not isinstance(graph, ox.DefaultGraph)]
        held = [DEFAULT_GRAPH, *map(from_oxigraph, self._store.named_graphs())]
        return SourceInfo(
            name=self.name,
            warnings=tuple(empty_graphs(self.name, self._chosen, held)),
            scope="the chosen graphs" if self._chosen else "all graphs",
            triples=self.count_triples(),
            graphs=tuple(sorted(map(from_oxigraph, named))),
        )
