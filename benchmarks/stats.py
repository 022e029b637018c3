"""`stats` of files, beside the cost of reading them, and around a hub."""

from collections.abc import Iterator

from benchmarks.generator import ONTOLOGY, RESOURCE, line
from benchmarks.harness import COSTS, Bench, Measure, Table, expect

HUB = 100_000


def tables(bench: Bench) -> Iterator[Table]:
    rows = []
    for graph in map(bench.graph, bench.sizes):
        run, parse = bench.kgfed("stats", graph.path), bench.bare_parse(graph.path)
        expect(run.json["triples"] == graph.triples, "the number of triples is wrong")
        rows.append([f"{graph.triples:,} triples", *run.cells, f"{run.times(parse)} bare parses"])
    quarter, whole = _wheel(bench, HUB // 4), _wheel(bench, HUB)
    rows.append(
        [f"A hub of {HUB:,} links", *whole.cells, f"{whole.times(quarter)} times a quarter"]
    )
    yield Table(
        "`stats` of generated graphs:",
        ["", *COSTS, "Compared"],
        rows,
    )


def _wheel(bench: Bench, spokes: int) -> Measure:
    """A hub whose neighbours form a ring, so that each of them has a coefficient of two thirds."""
    path, link = bench.folder / "wheel.nt", ONTOLOGY + "link"
    ends = ((n, end) for n in range(spokes) for end in ("hub", (n + 1) % spokes))
    path.write_text("".join(line(f"{RESOURCE}{n}", link, f"{RESOURCE}{end}") for n, end in ends))
    run = bench.kgfed("stats", path)
    expect(run.json["clustering"]["median"] == 2 / 3, "the clustering is wrong")
    return run
