"""`analyse` beside reasoners, and `validate` beside SHACL engines, on the same files."""

import re
import shutil
import subprocess
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from benchmarks.analyse import analysed
from benchmarks.generator import ONTOLOGY, line
from benchmarks.harness import COSTS, Bench, Measure, Table, UnavailableError, expect
from benchmarks.shapes import GENERATED_SHAPES, lubm
from kgfed.rdf.vocabulary import OWL, TYPE

#: Each reasoner's artifact, and its factory.
REASONERS = {
    "HermiT 1.4.5": (
        "net.sourceforge.owlapi:org.semanticweb.hermit:1.4.5.519",
        "org.semanticweb.HermiT.ReasonerFactory",
    ),
    "ELK 0.6.0": (
        "io.github.liveontologies:elk-owlapi:0.6.0",
        "org.semanticweb.elk.owlapi.ElkReasonerFactory",
    ),
}
_RDF4J = ("shacl", "sail-memory", "repository-sail", "rio-ntriples", "rio-turtle")
#: Each engine's program in `java/`, and its artifacts.
VALIDATORS = {
    "Jena SHACL 5.5.0": ("JenaShacl", ["org.apache.jena:jena-shacl:5.5.0"]),
    "RDF4J ShaclSail 5.1.3": ("Rdf4jShacl", [f"org.eclipse.rdf4j:rdf4j-{m}:5.1.3" for m in _RDF4J]),
}
#: The seconds after which a peer is stopped.
LIMIT = 300

#: Counts the solutions of each query in a file, on a store in memory, and prints a line for each.
_ONE_BY_ONE = """
import re, sys, pyoxigraph as ox
store = ox.Store()
store.bulk_load(path=sys.argv[1])
for query in re.findall(r"(?is)prefix.*?}", open(sys.argv[2]).read()):
    print(sum(1 for _ in store.query(query)), flush=True)
"""
#: Prints what the programs in `java/` print.
_PYSHACL = """
import sys, time, pyshacl, rdflib
data, shapes = (rdflib.Graph().parse(path) for path in sys.argv[1:])
start = time.perf_counter()
report = pyshacl.validate(data, shacl_graph=shapes, inplace=True)[1]
print(len(list(report.objects(None, rdflib.SH.result))), time.perf_counter() - start)
"""


def tables(bench: Bench) -> Iterator[Table]:
    if not (all(map(shutil.which, ("mvn", "javac"))) and find_spec("pyshacl")):
        raise UnavailableError("Maven, a JDK and pySHACL")
    whole, damaged, size = lubm(bench)
    mined, written = bench.folder / "lubm-shapes.ttl", bench.folder / "generated-shapes.ttl"
    count = len(bench.kgfed("shapes", whole, "-o", mined).json["shapes"])
    caption = f"LUBM(1), {size:,} triples less 100, against the {count} shapes mined from all"
    yield _validation(bench, caption, damaged, mined, pyshacl=True)
    written.write_text(GENERATED_SHAPES)
    graph = bench.graph()
    caption = f"{graph.triples:,} generated triples against six constraints"
    yield _validation(bench, caption, graph.path, written, pyshacl=False)
    yield _verdicts(bench)


def _validation(bench: Bench, caption: str, data: Path, shapes: Path, *, pyshacl: bool) -> Table:
    ours = bench.kgfed("validate", data, "--shapes", shapes)
    results = len(ours.json["results"])
    peers = {name: _java(bench, *program, data, shapes) for name, program in VALIDATORS.items()}
    if pyshacl:
        peers["pySHACL"] = bench.python(_PYSHACL, data, shapes, limit=LIMIT)
    rows = [_row("kgfed `validate`", ours, ours), *_rows(peers, ours, str(results))]
    return Table(f"`validate` of {caption}; each gives {results:,} results:", _COLUMNS, rows)


def _verdicts(bench: Bench) -> Table:
    graph, queries = bench.graph(), bench.data / "degroot/Antipatterns-LOD-a-lot.rq"
    declared = _declared(graph.path)
    ours = analysed(bench, graph, declared)
    peers = {
        name: _java(bench, "Consistency", [artifact], declared, factory)
        for name, (artifact, factory) in REASONERS.items()
    }
    fired = bench.python(_ONE_BY_ONE, declared, queries, limit=15 * ours.seconds)
    answered = f"de Groot's 281 queries on Oxigraph, {len(fired.output.split())} answered"
    rows = [_row("kgfed `analyse`", ours, ours), *_rows(peers, ours, "inconsistent")]
    caption = f"The verdict on {graph.triples:,} generated triples, which are inconsistent:"
    return Table(caption, _COLUMNS, [*rows, _row(answered, fired, ours)])


_COLUMNS = ["", *COSTS, "Time after loading", "Times kgfed", "Times its CPU"]


def _rows(peers: dict[str, Measure], ours: Measure, answer: str) -> Iterator[list[str]]:
    """A row for each peer, which must give the answer unless it was stopped."""
    for name, run in peers.items():
        if run.status is None:
            yield _row(name, run, ours)
        else:
            given, seconds = run.output.split()[-2:]
            expect(given == answer, f"{name} answers {given}, and not {answer}")
            yield _row(name, run, ours, f"{float(seconds):,.1f} s")


def _row(name: str, run: Measure, ours: Measure, own: str = "") -> list[str]:
    cpu = f"{'over ' * (run.status is None)}{run.cpu / ours.cpu:,.1f}"
    return [name, *run.cells, own, run.times(ours), cpu]


def _java(bench: Bench, main: str, artifacts: list[str], *arguments: object) -> Measure:
    """Compile one of the programs in `java/`, and then measure it."""
    from tests.support.jvm import class_path

    path, classes = class_path(artifacts), bench.folder / "classes"
    source = Path(__file__).with_name("java") / f"{main}.java"
    subprocess.run(["javac", "-proc:none", "-cp", path, "-d", classes, source], check=True)
    java = ["java", "-Xms1g", "-Xmx8g", "-XX:+UseParallelGC", "-cp", f"{classes}:{path}"]
    return bench.run([*java, main, *arguments], limit=LIMIT)


def _declared(path: Path) -> Path:
    """The graph with its classes and links declared, as OWL 2 DL requires."""
    text, copy = path.read_text(), path.with_name("declared.nt")
    kinds = {r"Class\d+": "Class", r"(?:link|related)[\d_]+": "ObjectProperty"}
    with copy.open("w") as stream:
        for name, kind in kinds.items():
            for iri in sorted(set(re.findall(re.escape(ONTOLOGY) + name, text))):
                stream.write(line(iri, TYPE, OWL + kind))
        stream.write(text)
    return copy
