"""Reading files into one table that stays on the cluster."""

import uuid
from collections import Counter
from collections.abc import Sequence

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as f

from kgfed.errors import InputError
from kgfed.progress import progress
from kgfed.rdf.terms import Term
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources.base import DEFAULT_GRAPH
from kgfed.sources.run import SourceInfo
from kgfed.sources.spark.ntriples import statements
from kgfed.sources.spark.paths import Paths
from kgfed.sources.spark.session import collect

#: More named graphs than this are not listed.
_GRAPHS = 100
_FAULTS = {
    "line": "bad lines skipped",
    "encoding": "lines not in UTF-8, read as Latin-1",
    "term": "statements with a triple term, which Spark does not read",
}


class Dump:
    """Some files, read in one pass. Spark reads again what a lost executor held.

    SQL knows the distinct rows s, p and o as `triples`, and all rows s, p, o, g and file as
    `statements`.
    """

    def __init__(
        self, spark: SparkSession, paths: Paths, graphs: Sequence[str], strict: bool
    ) -> None:
        progress.info("reading %s", paths.name)
        lines = spark.read.text(paths.patterns(), recursiveFileLookup=True)
        #: The user's name for each file.
        self.files = paths.names(lines.inputFiles())
        #: The triples of each predicate, and the stated instances of each class.
        self.predicates: Counter[Term] = Counter()
        self.classes: Counter[Term] = Counter()
        self.triples, self.statements = (f"kgfed_{uuid.uuid4().hex}" for _ in range(2))
        self._table = _arranged(statements(lines), graphs).cache()
        try:
            self._table.createTempView(self.statements)
            self._table.filter("first").select(*"spo").createTempView(self.triples)
            self.info = self._survey(paths, graphs, strict)
        except InputError:
            self.close()
            raise

    def close(self) -> None:
        self._table.unpersist()
        for name in (self.triples, self.statements):
            self._table.sparkSession.catalog.dropTempView(name)

    def _survey(self, paths: Paths, graphs: Sequence[str], strict: bool) -> SourceInfo:
        table, faults = self._table, Counter[str]()
        cls = f.when(f.col("p") == TYPE, f.col("o")).alias("class")
        counts = f.count_if("first"), f.count("*"), f.count("g")
        named = 0
        for p, kind, fault, new, rows, quads in collect(
            table.groupBy("p", cls, "fault").agg(*counts)
        ):
            self.predicates[p] += new
            self.classes[kind] += new * (kind is not None)
            faults[fault] += rows * (fault is not None)
            named += quads
        self.predicates, self.classes, faults = +self.predicates, +self.classes, +faults
        examples = table.dropna(subset="fault").groupBy("fault").agg(f.min("text"))
        said = {
            fault: f"{paths.name}: {_FAULTS[fault]}: {faults[fault]:,}, such as {text!r}"
            for fault, text in sorted(collect(examples) if faults else ())
        }
        if strict and said:
            raise InputError(f"{min(said.values())} (refused by --strict)")
        if said and not (self.predicates or graphs):
            raise InputError(f"no triple could be read from {min(said.values())}")
        listed = collect(table.select("g").dropna().distinct().limit(_GRAPHS + 1)) if named else []
        unread = [said.pop("term")] if "term" in said else []
        return SourceInfo(
            name=paths.name,
            scope="the chosen graphs" if graphs else "all graphs",
            triples=self.predicates.total(),
            graphs=tuple(sorted(g for (g,) in listed)) if len(listed) <= _GRAPHS else None,
            files=tuple(self.files.values()),
            warnings=tuple(said.values()),
            missing=(*unread, *paths.missing),
            skipped=faults["line"],
        )


def _arranged(table: DataFrame, graphs: Sequence[str]) -> DataFrame:
    """The chosen statements, with the `first` of each triple marked; other faults, without `p`.

    A subject's triples share a partition, so that grouping by subject moves nothing. Within it a
    predicate's triples stand together, so that Spark skips those of all others. Sorting by a hash
    does both that and the finding of repeats, and spares comparing IRIs that start alike.
    """
    fault = f.col("fault")
    chosen = fault.isNull() | (fault == "encoding")
    if graphs:
        chosen &= f.coalesce("g", f.lit(DEFAULT_GRAPH)).isin(*graphs) | ~f.col("quads")
    terms = (f.when(chosen, f.col(name)).alias(name) for name in "pog")
    table = table.select("s", *terms, "file", "fault", "text")
    key = f.shiftleft(f.hash("p").cast("long"), 32) + f.hash("s", "o").cast("long").bitwiseAND(
        2**32 - 1
    )
    repeats = Window.partitionBy("key", *"spo").orderBy("file")
    first = (f.row_number().over(repeats) == 1) & f.col("p").isNotNull()
    table = table.repartition("s").withColumn("key", key).withColumn("first", first).drop("key")
    return table.filter("first OR p IS NOT NULL OR fault IS NOT NULL")
