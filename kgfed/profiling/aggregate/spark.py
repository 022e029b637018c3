"""A census taken by Spark. Only distinct stars, their counts and examples reach the driver."""

import itertools
import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as f

from kgfed.profiling.aggregate.census import GroupedCensus, Lack, Request, Star, TypeSet
from kgfed.profiling.aggregate.cliques import LARGEST, Clique, Merging, summarise
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import datatype_of
from kgfed.rdf.terms import Term
from kgfed.sources.spark import broadcast, collect, computed, size_of


def first_names(nodes: DataFrame, key: list[str], limit: int, *before: Column) -> DataFrame:
    """The first rows of each key, with their `place`, by `cliques.preference` of their `node`."""
    window = Window.partitionBy(*key).orderBy(*before, f.col("node").startswith("_:"), "node")
    return nodes.withColumn("place", f.row_number().over(window)).filter(f.col("place") <= limit)


def merge(triples: DataFrame, examples: int) -> tuple[DataFrame, Merging]:
    """The triples with one name for each clique and without the links, and what that did."""
    is_link = (f.col("p") == v.SAME_AS) & ~f.col("o").startswith('"')
    links, rest = triples.filter(is_link), triples.filter(~is_link)
    edges = links.filter(f.col("s") != f.col("o")).select("s", "o")
    before = size_of(triples)
    if not size_of(edges):
        return rest, summarise([], before, size_of(rest), examples)
    described = rest.select(f.col("s").alias("node"), f.lit(True).alias("described")).distinct()
    members = _components(edges).join(described, "node", "left")
    ranked = computed(first_names(members, ["label"], 1 << 62, f.col("described").isNull()))
    leaders = ranked.filter("place = 1").select("label", f.col("node").alias("name"))
    aliases = computed(ranked.join(leaders, "label").select("node", "name", "place"))
    merged = computed(_relabel(rest, aliases.select("node", "name")).distinct())
    sizes = aliases.groupBy("name").count()
    largest = sizes.sort(f.desc("count"), "name").limit(LARGEST)
    shown = aliases.filter(f.col("place") <= examples).join(f.broadcast(largest), "name")
    listed = collect(shown.sort("place").select("name", "node"))
    classes = merged.filter(f.col("p") == v.TYPE).select(f.col("o").alias("name")).distinct()
    return merged, Merging(
        sizes=dict(sorted(collect(sizes.toDF("name", "size").groupBy("size").count()))),
        largest=tuple(
            Clique(name, size, tuple(node for leader, node in listed if leader == name))
            for name, size in collect(largest)
        ),
        triples_before=before,
        triples_after=size_of(merged),
        aliases=dict(collect(aliases.join(classes, "name", "semi").select("node", "name"))),
    )


def _components(edges: DataFrame) -> DataFrame:
    """Each `node` of some edges (s, o), with a `label` that is the same throughout a component."""
    rounds = contractions(edges, "sameAs cliques")
    step, edges = next(rounds)
    labels = step.toDF("node", "label")
    while size_of(edges):
        step, edges = next(rounds)
        moved = labels.join(step.toDF("label", "name"), "label", "left")
        labels = computed(moved.select("node", f.coalesce("name", "label").alias("label")))
    return labels


def contractions(edges: DataFrame, sought: str) -> Iterator[tuple[DataFrame, DataFrame]]:
    """For each round, the new `name` of each `node` of some edges (s, o), and the edges left.

    Every node joins whichever of itself and its neighbours has the least hash, and the graph
    shrinks to those groups. Even a long chain takes a logarithmic number of rounds.
    """
    s, o = f.col("s"), f.col("o")
    around = f.array(*(f.struct(a.alias("node"), b.alias("name")) for a in (s, o) for b in (s, o)))
    for turn in itertools.count(1):
        progress.info("finding %s, round %s", sought, turn)
        least = f.min_by("name", f.xxhash64("name", f.lit(turn)))
        step = computed(edges.select(f.inline(around)).groupBy("node").agg(least.alias("name")))
        edges = computed(_relabel(edges, step).filter(s != o).distinct())
        yield step, edges


def _relabel(table: DataFrame, names: DataFrame) -> DataFrame:
    """A table with each `node` in its columns s and o replaced by its `name`, if it has one."""
    columns = table.columns
    for end in "so":
        joined = table.join(names.toDF(end, "name"), end, "left")
        table = joined.withColumn(end, f.coalesce("name", end)).select(*columns)
    return table


class SparkCensus(GroupedCensus):
    """Here a type set is a code: I or B and a hash of the types, or a literal's suffix."""

    def __init__(self, triples: DataFrame, request: Request) -> None:
        self._spark, self._examples = triples.sparkSession, request.examples
        if request.merge:
            triples, self.merging = merge(triples, request.examples)
        self._subjects = computed(_subjects(triples))
        self._type_sets = {"I": TypeSet("iri"), "B": TypeSet("blank")}
        sizes = {}
        for code, types, size in collect(self._subjects.groupBy("type_set", "types").count()):
            self._type_sets[code] = TypeSet(self._type_sets[code[0]].kind, tuple(sorted(types)))
            sizes[self._type_sets[code]] = size
        self._nodes = list(map(computed, _stars(triples, self._subjects, request.detail)))
        #: For each direction, the cells by which the cluster knows each star.
        self._cells: list[dict[Star, tuple[str, ...]]] = []
        super().__init__(sizes, list(map(self._count, self._nodes)))

    def _count(self, nodes: DataFrame) -> dict[Star, int]:
        counts = {}
        cells: dict[Star, tuple[str, ...]] = {}
        for p, type_set, arms, count in collect(nodes.groupBy("p", "type_set", "arms").count()):
            sizes = [(arm.get("far"), arm["size"]) for arm in json.loads(arms)]
            detail = sorted((self._type_set(far), size) for far, size in sizes if far)
            star = Star(self._type_set(type_set), p, sum(size for _, size in sizes), tuple(detail))
            counts[star], cells[star] = count, (p, type_set, arms)
        self._cells.append(cells)
        return counts

    def _having(self, stars: Collection[Star], inverse: bool) -> Mapping[Star, Sequence[Term]]:
        wanted = {self._cells[inverse][star]: star for star in stars}
        key = ["p", "type_set", "arms"]
        found = self._nodes[inverse].join(broadcast(self._spark, " ".join(key), wanted), key)
        return {wanted[cells]: names for cells, names in self._names(found, key).items()}

    def _lacking(self, lacks: Collection[Lack]) -> Mapping[Lack, Sequence[Term]]:
        codes = {type_set: code for code, type_set in self._type_sets.items()}
        wanted = broadcast(
            self._spark, "type_set p", ((codes[type_set], p) for type_set, p in lacks)
        )
        found = self._subjects.join(wanted, "type_set").join(self._nodes[0], ["node", "p"], "anti")
        names = self._names(found, ["type_set", "p"])
        return {(self._type_sets[code], p): nodes for (code, p), nodes in names.items()}

    def _names(self, nodes: DataFrame, key: list[str]) -> dict[tuple[str, ...], list[Term]]:
        names = defaultdict(list)
        for *cells, node in collect(first_names(nodes, key, self._examples).select(*key, "node")):
            names[tuple(cells)].append(node)
        return names

    def _type_set(self, code: str) -> TypeSet:
        if code not in self._type_sets:
            self._type_sets[code] = TypeSet("literal", (datatype_of(code),))
        return self._type_sets[code]


def _subjects(triples: DataFrame) -> DataFrame:
    """Each subject as a `node`, with its `types` and the code of its `type_set`."""
    s, p, o = map(f.col, "spo")
    placed = triples.filter((p == v.SUBCLASS) & s.startswith("_:")).select(s.alias("o")).distinct()
    marked = triples.join(f.broadcast(placed.withColumn("placed", f.lit(True))), "o", "left")
    stated = (p == v.TYPE) & (f.col("placed") | ~(o.startswith('"') | o.startswith("_:")))
    types = f.sort_array(f.collect_list(f.when(stated, o))).alias("types")
    digest = f.when(f.size("types") > 0, f.md5(f.to_json(f.col("types")))).otherwise("")
    subjects = marked.groupBy(s.alias("node")).agg(types)
    return subjects.withColumn("type_set", f.concat(_bare_type_set(f.col("node")), digest))


def _bare_type_set(term: Column) -> Column:
    """The code of a term's type set, if it has no type. Every language is the same."""
    suffix = f.substring_index(term, '"', -1)
    literal = f.concat(f.lit('"'), f.when(suffix.startswith("@"), "@").otherwise(suffix))
    return f.when(term.startswith('"'), literal).when(term.startswith("_:"), "B").otherwise("I")


def _stars(triples: DataFrame, subjects: DataFrame, detail: bool) -> list[DataFrame]:
    """For each direction, rows of a `node`, `p`, the node's `type_set`, and its `arms` as JSON."""

    def sorted_at(table: DataFrame, end: str) -> DataFrame:
        type_sets = subjects.select(f.col("node").alias(end), "type_set")
        code = f.coalesce("type_set", _bare_type_set(f.col(end)))
        return (
            table.join(type_sets, end, "left").withColumn(f"{end}_type_set", code).drop("type_set")
        )

    def stars(arms: DataFrame, *columns: str) -> DataFrame:
        listed = f.to_json(f.sort_array(f.collect_list(f.struct(*columns))))
        return arms.groupBy("node", "p", "type_set").agg(listed.alias("arms"))

    if not detail:
        degrees = sorted_at(triples.groupBy("s", "p").count(), "s")
        arms = f.to_json(f.array(f.struct(f.col("count").alias("size")))).alias("arms")
        return [
            degrees.select(
                f.col("s").alias("node"), "p", f.col("s_type_set").alias("type_set"), arms
            )
        ]
    links = computed(sorted_at(sorted_at(triples.filter(f.col("p") != v.TYPE), "o"), "s"))
    sizes = (
        links.groupBy(near, "p", f"{near}_type_set", f"{far}_type_set").count()
        for near, far in ("so", "os")
    )
    return [stars(t.toDF("node", "p", "type_set", "far", "size"), "far", "size") for t in sizes]
