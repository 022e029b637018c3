"""`sample`: how like the source its samples are, beside two usual methods, and what it costs."""

import random
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

import kgfed
from benchmarks.harness import COSTS, Bench, Table, expect
from kgfed.profiling.stats.summary import stats
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sampling.sampler import sample
from kgfed.sources import TableSource

GRAPHS = {
    "DBpedia50": ["dbpedia/dbpedia50.nt.gz", "dbpedia/dbpedia_2016-10.owl.gz"],
    "Mondial Europe": ["mondial/mondial-europe.ttl.gz", "mondial/mondial-meta.ttl"],
    "LUBM(1)": ["lubm"],
    "ISWC 2010-2012": [f"swdf/iswc-{year}-complete.rdf.gz" for year in (2010, 2011, 2012)],
    "Pizza": ["pizza/pizza.owl"],
}
MEASURES = ("in_degree", "out_degree", "clustering")
#: The chance that a forest fire spreads from a node to one more of its neighbours.
BURNING = 0.7


def tables(bench: Bench) -> Iterator[Table]:
    seeds = range(5 if bench.large else 1)
    rows = [
        row
        for name, files in GRAPHS.items()
        for row in _compare(name, kgfed.open_graph(*(bench.data / f for f in files)).match(), seeds)
    ]
    runs = f"means of {len(seeds)} seeds" if bench.large else "one seed"
    yield Table(
        "Samples of 20%: Kolmogorov-Smirnov distances from the source (0 is best), the sample's "
        f"pieces, and its anti-patterns; {runs}:",
        ["", "In-degree", "Out-degree", "Clustering", "Pieces", "Anti-patterns"],
        rows,
    )
    yield _cost(bench)


def ours(triples: Sequence[Triple], size: int, seed: int) -> Sequence[Triple]:
    return sample(TableSource.of(triples), size, seed=seed).triples


def uniform(triples: Sequence[Triple], size: int, seed: int) -> Sequence[Triple]:
    return random.Random(seed).sample(triples, size)


def forest_fire(triples: Sequence[Triple], size: int, seed: int) -> Sequence[Triple]:
    """The triples among burnt nodes, with their literals. Fire spreads along links either way."""
    pick, touching = random.Random(seed), defaultdict(list)
    for triple in triples:
        s, _, o = triple
        for node, other in {(s, s)} if is_literal(o) else {(s, o), (o, s)}:
            touching[node].append((other, triple))
    sparks, front = pick.sample(sorted(touching), len(touching)), deque[Term]()
    burnt: set[Term] = set()
    found: list[Triple] = []
    while len(found) < size:
        node = front.popleft() if front else sparks.pop()
        if node not in burnt:
            burnt.add(node)
            found += [triple for other, triple in touching[node] if other in burnt]
            fuel, spread = sorted({other for other, _ in touching[node]} - burnt), 0
            while spread < len(fuel) and pick.random() < BURNING:
                spread += 1
            front += pick.sample(fuel, spread)
    return found[:size]


METHODS: dict[str, Callable[[Sequence[Triple], int, int], Sequence[Triple]]] = {
    "kgfed": ours,
    "uniform triples": uniform,
    "forest fire": forest_fire,
}


def _compare(name: str, triples: set[Triple], seeds: range) -> Iterator[list[object]]:
    listed, source = sorted(triples), TableSource.of(triples)
    original, patterns = stats(source), len(kgfed.analyse(source).patterns)
    for method, draw in METHODS.items():
        runs = []
        for seed in seeds:
            drawn = TableSource.of(draw(listed, round(len(listed) / 5), seed))
            found = stats(drawn)
            distances = [getattr(original, key).distance(getattr(found, key)) for key in MEASURES]
            runs.append([*distances, found.components, len(kgfed.analyse(drawn).patterns)])
        *distances, pieces, held = map(fmean, zip(*runs, strict=True))
        yield [
            f"{name}, {method}",
            *(f"{distance:.3f}" for distance in distances),
            f"{pieces:,.0f} (source: {original.components})",
            f"{held:,.0f} of {patterns:,}",
        ]


def _cost(bench: Bench) -> Table:
    graph, output = bench.graph(), bench.folder / "sample.nt"
    load = bench.bare_load(graph.path)
    rows: list[list[object]] = [["Bare store load", *load.cells, load.times(load)]]
    for flags in ((), ("--exclusive",)):
        run = bench.kgfed("sample", graph.path, "--size", "20%", *flags, "-o", output)
        wanted = 0 if flags else run.json["original"]["anti_patterns"]
        expect(output.read_text().count("\n") == round(graph.triples / 5), "the size is wrong")
        expect(run.json["sample"]["anti_patterns"] == wanted, "the anti-patterns are wrong")
        rows.append([f"`{' '.join(['sample --size 20%', *flags])}`", *run.cells, run.times(load)])
    caption = f"{graph.triples:,} generated triples, read, analysed, sampled and compared:"
    return Table(caption, ["", *COSTS, "Times the load"], rows)
