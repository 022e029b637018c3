"""Reading files and folders as one graph."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kgfed.errors import InputError
from kgfed.limits import stop_reason
from kgfed.sources.base import DEFAULT_GRAPH
from kgfed.sources.files import formats
from kgfed.sources.files.archives import Document, TruncatedError, documents
from kgfed.sources.files.builder import Builder
from kgfed.sources.files.faults import Faults, FileError, NotRdfError
from kgfed.sources.files.options import Options
from kgfed.sources.files.readers import read_document
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.space import Space, allowance
from kgfed.sources.memory.statements import Statements
from kgfed.sources.memory.store import DiskStore
from kgfed.sources.run import SourceInfo, empty_graphs

#: Starts the gap that a file leaves which could not be read.
NOT_READ = "not read: "


class Loaded(NamedTuple):
    """What files held. `table` is None in a store of version 1 that was too large for memory."""

    info: SourceInfo
    table: tuple[Encoded, Statements] | None


def load(
    files: dict[Path, bool],
    name: str,
    disk: DiskStore,
    *,
    blanks: str,
    graphs: Sequence[str],
    options: Options,
) -> Loaded:
    """Read files, each with whether the user named it, as opposed to a folder that holds it."""
    loader = _Loader(blanks, graphs, options, disk)
    for number, (path, chosen) in enumerate(files.items()):
        if loader.has_read and (reason := stop_reason()):
            loader.missing.append(f"{len(files) - number:,} files were not read: {reason}")
            break
        loader.read(path, chosen)
    return loader.finish(name, graphs)


class _Loader:
    def __init__(
        self, blanks: str, graphs: Sequence[str], options: Options, disk: DiskStore
    ) -> None:
        self._builder = Builder(blanks, graphs, Space(allowance(), disk.folder))
        self._options = options
        self._read: list[Faults] = []
        self._passed_over: list[str] = []
        self._empty: list[str] = []
        self._unread: list[InputError] = []
        self._prefixes: dict[str, str] = {}
        self.missing: list[str] = []

    @property
    def has_read(self) -> bool:
        return bool(self._read)

    def read(self, path: Path, chosen: bool) -> None:
        """Read a file. One that was only found in a folder or an archive may fail alone."""
        if not chosen and not self._wanted(str(path)):
            return
        before, unread = len(self._read), len(self._unread)
        try:
            self._file(path, chosen)
        except InputError as error:
            if chosen or self._options.strict:
                raise
            self._unread.append(error)
        if chosen and len(self._read) == before:
            raise next(iter(self._unread[unread:]), self._no_files(str(path)))

    def _file(self, path: Path, chosen: bool) -> None:
        def wanted(member: str) -> bool:
            return not self._options.excludes(member, path) and self._wanted(member)

        before = len(self._read)
        try:
            for document in documents(path, chosen, wanted):
                try:
                    self._document(document)
                except InputError as error:
                    alone = isinstance(error, FileError) and not self._options.strict
                    if document.chosen:
                        raise
                    if isinstance(error, NotRdfError) and not formats.names_a_graph(document.name):
                        self._passed_over.append(document.name)
                    elif alone:
                        self._unread.append(error)
                    else:
                        raise
        except TruncatedError as error:
            if len(self._read) == before:
                raise InputError(f"{path}: {error}") from error
            self._read.append(Faults(str(path), self._options.strict))
            self._read[-1].lose(None, f"{error}; what follows is missing")

    def _no_files(self, name: str) -> InputError:
        left = " that --exclude leaves" * bool(self._options.exclude)
        return InputError(f"{name} holds no RDF files{left}")

    def finish(self, name: str, chosen: Sequence[str]) -> Loaded:
        if not self._read:
            raise self._unread[0] if self._unread else self._no_files(name)
        table = self._builder.take()
        warnings = [warning for faults in self._read for warning in faults.warnings]
        unread = [f"{NOT_READ}{error}" for error in self._unread]
        if unread:
            unreadable = f"{len(unread):,} file{'s' * (len(unread) > 1)} could not be read"
            warnings.append(f"{unreadable}, the first because {self._unread[0]}; see --exclude")
        if self._passed_over:
            warnings.append(_listed(self._passed_over, "passed over as not RDF"))
        contexts = {path.resolve() for path in self._options.consulted}
        empty = [name for name in self._empty if Path(name).resolve() not in contexts]
        if empty and len(self._read) > 1:
            warnings.append(_listed(empty, "with no triple"))
        chosen = chosen if self._builder.has_quads else ()
        warnings += empty_graphs(name, chosen, [*self._builder.graphs, DEFAULT_GRAPH])
        info = SourceInfo(
            name=name,
            scope="the chosen graphs" if chosen else "all graphs",
            triples=None,
            graphs=tuple(sorted(self._builder.graphs)),
            prefixes=self._prefixes,
            warnings=tuple(warnings),
            missing=(*(gap for f in self._read for gap in f.missing), *unread, *self.missing),
            skipped=sum(faults.skipped for faults in self._read),
        )
        return Loaded(info, table)

    def _wanted(self, name: str) -> bool:
        if Path(name).name == formats.CATALOG:
            return False
        if not (wanted := formats.worth_a_look(name)):
            self._passed_over.append(name)
        return wanted

    def _document(self, document: Document) -> None:
        faults, before = Faults(document.name, self._options.strict), self._builder.added
        with self._builder.all_or_nothing():
            prefixes = read_document(document, self._builder, faults, self._options)
            if self._builder.added == before:
                faults.refuse_if_all_lost()
                self._empty.append(document.name)
        self._prefixes = prefixes | self._prefixes
        self._read.append(faults)


def _listed(names: list[str], what: str) -> str:
    shown = ", ".join(names[:5] + ["…"] * (len(names) > 5))
    return f"{len(names):,} file{'s' * (len(names) > 1)} {what}: {shown}"
