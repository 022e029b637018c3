"""`analyse` of files, beside the cost of reading them."""

import shutil
import sys
from collections.abc import Iterator

from benchmarks.generator import Generated
from benchmarks.harness import COSTS, MILLION, Bench, Measure, Table, expect

#: Real graphs: their files, their schema, and their entities in disjoint classes.
REAL = {
    "DBpedia50": (["dbpedia/dbpedia50.nt.gz"], ["dbpedia/dbpedia_2016-10.owl.gz"], 446),
    "DBpedia 2016-04 extract": (["degroot/dbpedia-2016-04-contradictions.nt.gz"], [], 6906),
    "Mondial Europe": (["mondial/mondial-europe.ttl.gz"], ["mondial/mondial-meta.ttl"], 0),
    "LUBM(1)": (["lubm"], [], 0),
}
CAP = "-v 4194304"
_FORMATS = {"Turtle": ".ttl", "RDF/XML": ".rdf"}
_PIPED = """gzip -dc "$1" | "$0" -c 'import sys, pyoxigraph as ox
for _ in ox.parse(sys.stdin.buffer, ox.RdfFormat.N_TRIPLES): pass'"""


def tables(bench: Bench) -> Iterator[Table]:
    yield from _generated(bench)
    yield _real(bench)


def analysed(bench: Bench, graph: Generated, *source: object) -> Measure:
    """Analyse a generated graph, from its file or from elsewhere, and check the answer."""
    listing = bench.folder / "entities.txt"
    measure = bench.kgfed("analyse", *(source or [graph.path]), "--entities", listing)
    support = sum(pattern["support"] for pattern in measure.json["patterns"])
    expect(set(listing.read_text().split()) == graph.entities, "the entities are wrong")
    expect(support == graph.support, f"the support is {support}, not {graph.support}")
    return measure


def _generated(bench: Bench) -> Iterator[Table]:
    for graph in map(bench.graph, bench.sizes):
        rows: list[tuple[str, Measure, Measure]] = []
        parse, plain = bench.bare_parse(graph.path), analysed(bench, graph)
        rows.append(("N-Triples, beside the bare parse", plain, parse))
        packed = bench.rewritten(graph, ".nt.gz")
        piped = bench.run(["sh", "-c", _PIPED, sys.executable, packed])
        rows.append(
            ("gzip, beside `gzip -dc` into the bare parse", analysed(bench, graph, packed), piped)
        )
        for name, ending in list(_FORMATS.items())[: 2 if graph.triples < 2 * MILLION else 1]:
            path = bench.rewritten(graph, ending)
            run = analysed(bench, graph, path)
            rows.append((f"{name}, beside its bare parse", run, bench.bare_parse(path)))
        kept = graph.path, "--store", bench.folder / "kept"
        with bench.singly():
            first = analysed(bench, graph, *kept)
        rows.append(
            ("A second `--store` run, beside the first", analysed(bench, graph, *kept), first)
        )
        shutil.rmtree(kept[-1])
        yield Table(
            f"`analyse` of {graph.triples:,} generated triples, with {len(graph.entities):,} "
            f"clashing entities and {graph.support:,} justifications:",
            ["", *COSTS, "Beside", "Ratio"],
            [
                [n, *a.cells, f"{b.seconds:,.1f} s", f"{a.seconds / b.seconds:.2f}"]
                for n, a, b in rows
            ],
        )
    if bench.huge:
        graph = bench.graph(100 * MILLION)
        with bench.capped(CAP):
            run = analysed(bench, graph)
        yield Table(
            f"`analyse` of {graph.triples:,} generated triples, with {len(graph.entities):,} "
            f"clashing entities, under `ulimit {CAP}`:",
            ["", *COSTS, "Times that of ten million"],
            [["N-Triples", *run.cells, run.times(plain)]],
        )


def _real(bench: Bench) -> Table:
    rows = []
    for name, (files, schemas, entities) in REAL.items():
        arguments: list[object] = [bench.data / file for file in files]
        arguments += [f"--schema={bench.data / file}" for file in schemas]
        classes = bench.kgfed("analyse", *arguments, "--only", "disjoint-classes").json
        expect(classes["entities"] == entities, f"{name} has {entities} clashing entities")
        run = bench.kgfed("analyse", *arguments)
        triples = sum(source["triples"] for source in run.json["sources"])
        rows.append([name, triples, run.json["entities"], len(run.json["patterns"]), *run.cells])
    columns = ["", "Triples", "Entities", "Anti-patterns", *COSTS]
    return Table("Real graphs with their ontologies, all kinds of contradiction:", columns, rows)
