"""The figures of `stats`, worked out by Spark. Only histograms reach the driver."""

from collections import Counter
from collections.abc import Collection

from pyspark.sql import DataFrame
from pyspark.sql import functions as f

from kgfed.graphs import components
from kgfed.profiling.aggregate.spark import contractions
from kgfed.profiling.aggregate.totals import Totals
from kgfed.profiling.stats.results import Distribution
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources.spark import broadcast, collect, computed, size_of

#: Once contraction has left so few links, the driver joins the rest, which saves several rounds.
_FEW_LINKS = 200_000


def figures(triples: DataFrame, extra: Collection[Triple]) -> tuple[Totals, Distribution, int]:
    """The totals, clustering and pieces of some triples, with more that they lack."""
    if extra:
        triples = triples.union(broadcast(triples.sparkSession, "s p o", extra))
    progress.info("counting")
    linking = triples.filter(~f.col("o").startswith('"')).select("s", "o")
    ends = triples.select(f.col("s").alias("node"), f.lit(1).alias("out"), f.lit(0).alias("in"))
    ends = ends.union(linking.select("o", f.lit(0), f.lit(1)))
    nodes = ends.groupBy("node").agg(f.sum("out").alias("out"), f.sum("in").alias("in"))
    nodes = computed(nodes.withColumn("id", f.monotonically_increasing_id()))
    totals = _totals(triples, nodes)
    size = totals.nodes or 0
    progress.info("counting triangles")
    links = computed(_upward(linking, nodes))
    shares = _clustering(links)
    shares[0.0] += size - shares.total()
    return totals, Distribution(dict(sorted((+shares).items()))), size - _merges(links)


def _totals(triples: DataFrame, nodes: DataFrame) -> Totals:
    predicates, classes = Counter[Term](), Counter[Term]()
    stated = f.when(f.col("p") == TYPE, f.col("o"))
    for p, cls, count in collect(triples.groupBy("p", stated).count()):
        predicates[p] += count
        classes[cls] += count * (cls is not None)
    out, into = (dict(collect(nodes.groupBy(way).count())) for way in ("out", "in"))
    size = sum(out.values())
    out.pop(0, None)
    into.pop(0, None)
    return Totals(predicates, +classes, size, out, into)


def _upward(linking: DataFrame, nodes: DataFrame) -> DataFrame:
    """Each linked pair once, as numbers, from the end `s` that is in fewer triples to `o`.

    No node then starts more than about the square root of all links, however large a hub is.
    """
    rank = f.struct((f.col("out") + f.col("in")).alias("degree"), "id")
    for end in "so":
        ranks = nodes.select(f.col("node").alias(end), rank.alias(f"{end}_rank"))
        linking = linking.join(ranks, end).drop(end)
    low, high = (pick("s_rank", "o_rank")["id"] for pick in (f.least, f.greatest))
    return linking.select(low.alias("s"), high.alias("o")).filter("s != o").distinct()


def _clustering(links: DataFrame) -> Counter[float]:
    """How many of the nodes with links have each coefficient."""
    above = links.groupBy("s").agg(f.collect_list("o").alias("above"))
    pairs = above.select("s", "above", f.explode("above").alias("o"))
    pairs = pairs.join(above.toDF("o", "beyond"), "o")
    closed = pairs.select("s", "o", f.explode(f.array_intersect("above", "beyond")).alias("top"))
    corners = closed.select(f.explode(f.array("s", "o", "top")).alias("id"), f.lit(0), f.lit(1))
    ends = links.select(f.explode(f.array("s", "o")), f.lit(1), f.lit(0))
    nodes = ends.union(corners).toDF("id", "links", "triangles").groupBy("id")
    counted = nodes.agg(f.sum("links").alias("links"), f.sum("triangles").alias("triangles"))
    shares = Counter[float]()
    for degree, triangles, count in collect(counted.groupBy("links", "triangles").count()):
        shares[2 * triangles / max(degree * (degree - 1), 1)] += count
    return shares


def _merges(links: DataFrame) -> int:
    """By how much the links lower the number of pieces."""
    merges, rounds = 0, contractions(links, "pieces")
    while size_of(links) > _FEW_LINKS:
        step, links = next(rounds)
        merges += collect(step.agg(f.count("*") - f.count_distinct("name")))[0][0]
    return merges + sum(len(group) - 1 for group in components((s, o) for s, o in collect(links)))
