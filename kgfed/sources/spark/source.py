"""Files on a Spark cluster as a source, answered with DataFrame operations."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn, cast

from pyspark.sql import DataFrame
from pyspark.sql import functions as f

from kgfed.errors import IncompleteError, InputError
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources.base import DEFAULT_GRAPH, Conflict, Role, Source, Terms, Traits
from kgfed.sources.files.archives import is_hidden
from kgfed.sources.files.faults import CUT_OFF
from kgfed.sources.files.formats import named_format
from kgfed.sources.query import Query
from kgfed.sources.run import SourceInfo
from kgfed.sources.spark.ntriples import statements
from kgfed.sources.spark.session import broadcast, collect, computed, failures, start

_FILE = re.compile(r".*\.n[tq](\.gz|\.bz2)?", re.DOTALL)
_ADDRESS = re.compile(r"(?!https?:)[a-z][a-z0-9]+://.+", re.IGNORECASE)
_KINDS = ".nt and .nq files, plain or as .gz or .bz2"
#: Roughly how many bytes of text a compressed byte stands for.
_COMPRESSION = 15


class Paths:
    """Local files, and addresses such as `hdfs://…`, which are left to Spark."""

    def __init__(self, locations: Iterable[str | os.PathLike[str]]) -> None:
        names = [os.fspath(location) for location in locations]
        self.name = ", ".join(names)
        self._addresses = [name for name in names if _ADDRESS.fullmatch(name)]
        local = (name for name in names if name not in self._addresses)
        try:
            self._files = sorted({file for name in local for file in _files(name)})
            #: The files that are not whole. Spark itself fails on a compressed one.
            self.missing = [f"{file}: {CUT_OFF}" for file in self._files if _is_cut(file)]
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from error

    def patterns(self) -> list[str]:
        escaped = (re.sub(r"[][{}*?\\]", r"\\\g<0>", f"file://{file}") for file in self._files)
        return [*escaped, *self._addresses]

    def size(self) -> int | None:
        """Roughly the bytes of text, unless they lie elsewhere."""
        sizes = (p.stat().st_size * (1 if _is_plain(p) else _COMPRESSION) for p in self._files)
        return None if self._addresses else sum(sizes)


def _files(name: str) -> Iterator[Path]:
    """The files that a name stands for. One that Spark would pass over in silence is refused."""
    path = Path(name)
    found = [path]
    if name and path.is_dir():
        found = [
            file
            for file in path.rglob("*")
            if named_format(file.name) and not any(map(is_hidden, file.relative_to(path).parts))
        ]
        if not found:
            raise InputError(f"{name} holds no {_KINDS}")
    for file in found:
        if not _FILE.fullmatch(file.name):
            shown = name if file is path else file
            raise InputError(f"{shown}: Spark reads only {_KINDS}; give an ontology as --schema")
        file = file.parent.resolve() / file.name if file.is_symlink() else file.resolve()
        if not file.is_file():
            raise InputError(f"{file}: no such file")
        if file.name.startswith(("_", ".")) or ":" in file.name:
            raise InputError(f"{file}: Spark skips a name that starts with _ or . or holds a colon")
        yield file


def _is_plain(file: Path) -> bool:
    return file.suffix in (".nt", ".nq")


def _is_cut(file: Path) -> bool:
    if not _is_plain(file):
        return False
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - 65536, 0))
        last = stream.read().rpartition(b"\n")[2].strip()
    return bool(last) and not re.search(rb"^#|\.\s*(#[^>\"]*)?$", last)


#: Bytes of text to a partition.
_PARTITION = 64_000_000
#: More named graphs than this are not listed.
_GRAPHS = 100
_FAULTS = {
    "line": "bad lines skipped",
    "encoding": "lines not in UTF-8, read as Latin-1",
    "term": "statements with a triple term, which Spark does not read",
}


class SparkSource(Source):
    """Files that stay on a cluster. `triples` has the distinct rows s, p and o, as terms.

    :param locations: files and folders, or addresses that Spark reads, such as `hdfs://…`.
    """

    remote = True
    traits = Traits(roles_only=True)

    def __init__(
        self,
        locations: Iterable[str | os.PathLike[str]],
        *,
        master: str | None,
        graphs: Sequence[str] = (),
        strict: bool = False,
    ) -> None:
        paths = Paths(locations)
        if strict and paths.missing:
            raise InputError(f"{paths.missing[0]} (refused by --strict)")
        self._used: set[Role] | None = None
        self.spark, self._own = start(master)
        try:
            with failures():
                self.triples, self._info = self._read(paths, graphs, strict)
        except BaseException:
            self.close()
            raise

    def describe(self) -> tuple[SourceInfo, ...]:
        return (self._info,)

    def match(
        self, *, subjects: Terms = None, predicates: Terms = None, objects: Terms = None
    ) -> set[Triple]:
        table = self.triples
        for column, terms in zip("spo", (subjects, predicates, objects), strict=True):
            if terms is not None:
                if not terms:
                    return set()
                table = table.join(broadcast(self.spark, column, zip(terms)), column, "semi")
        return cast(set[Triple], set(collect(table.select(*"spo"))))

    def select(self, query: Query) -> NoReturn:
        raise IncompleteError("Spark answers no SPARQL")

    def encoded(self) -> NoReturn:
        raise InputError(
            "--engine spark serves only cardinalities, profile and analyse --only disjoint-classes"
        )

    def dataframe(self) -> DataFrame:
        return self.triples

    def predicates(self) -> set[Term]:
        return {p for (p,) in collect(self.triples.select("p").distinct())}

    def used(self, roles: Collection[Role]) -> set[Role]:
        if self._used is None:
            found = collect(self._roles().select("kind", "term").distinct())
            self._used = {Role(*role) for role in found}
        return self._used.intersection(roles)

    def holders(self, roles: Collection[Role]) -> set[Term]:
        wanted = broadcast(self.spark, "kind term", roles)
        held = self._roles().join(wanted, ["kind", "term"], "semi")
        return {node for (node,) in collect(held.select("node").distinct())}

    def sizes(self, sides: Sequence[frozenset[Role]]) -> list[int]:
        counts = dict(collect(self._sides([sides]).groupBy("side").count()))
        return [counts.get(str(side), 0) for side in range(len(sides))]

    def in_conflict(
        self, conflicts: Sequence[Conflict], limit: int | None = None, scope: Collection[Role] = ()
    ) -> set[Term]:
        two = (f.min("side") != f.max("side")).alias("two")
        found = self._sides(conflicts).groupBy("node", "conflict").agg(two).filter("two")
        return {node for (node,) in collect(found.select("node").distinct())}

    def close(self) -> None:
        if self._own:
            self.spark.stop()

    def _roles(self) -> DataFrame:
        """Each node with the kind and the term of each of its roles."""
        triples = self.triples
        roles = (
            triples.select("s", f.lit("subject"), "p")
            .union(triples.filter(~f.col("o").startswith('"')).select("o", f.lit("object"), "p"))
            .union(triples.filter(f.col("p") == TYPE).select("s", f.lit("type"), "o"))
        )
        return roles.toDF("node", "kind", "term")

    def _sides(self, conflicts: Sequence[Conflict]) -> DataFrame:
        rows = (
            (*role, str(number), str(place))
            for number, conflict in enumerate(conflicts)
            for place, side in enumerate(conflict)
            for role in side
        )
        sides = broadcast(self.spark, "kind term conflict side", rows)
        return self._roles().join(sides, ["kind", "term"])

    def _read(
        self, paths: Paths, graphs: Sequence[str], strict: bool
    ) -> tuple[DataFrame, SourceInfo]:
        progress.info("reading %s", paths.name)
        if self._own and (size := paths.size()) is not None:
            partitions = max(self.spark.sparkContext.defaultParallelism, size // _PARTITION)
            self.spark.conf.set("spark.sql.shuffle.partitions", partitions)
        table = statements(self.spark.read.text(paths.patterns(), recursiveFileLookup=True)).cache()
        faults = _faults(table, paths.name)
        if strict and faults:
            raise InputError(f"{min(faults.values())} (refused by --strict)")
        chosen = table.filter(f.col("fault").isNull() | (f.col("fault") == "encoding"))
        if faults and chosen.isEmpty():
            raise InputError(f"no triple could be read from {min(faults.values())}")
        if graphs:
            named = f.coalesce("g", f.lit(DEFAULT_GRAPH)).isin(*graphs)
            chosen = chosen.filter(named | ~f.col("quads"))
        listed = collect(chosen.select("g").dropna().distinct().limit(_GRAPHS + 1))
        triples = computed(chosen.select(*"spo").distinct())
        table.unpersist()
        unread = [faults.pop("term")] if "term" in faults else []
        return triples, SourceInfo(
            name=paths.name,
            scope="the chosen graphs" if graphs else "all graphs",
            triples=triples.count(),
            graphs=tuple(sorted(g for (g,) in listed)) if len(listed) <= _GRAPHS else None,
            warnings=tuple(faults.values()),
            missing=(*unread, *paths.missing),
        )


def _faults(table: DataFrame, name: str) -> dict[str, str]:
    """Each kind of fault in some statements, counted and put in words."""
    found = table.dropna(subset="fault").groupBy("fault").agg(f.count("*"), f.min("text"))
    return {
        fault: f"{name}: {_FAULTS[fault]}: {count:,}, such as {text!r}"
        for fault, count, text in sorted(collect(found))
    }
