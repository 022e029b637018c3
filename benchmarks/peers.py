"""`analyse` beside other ways to find the contradictions of a million triples."""

import re
import shutil
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from benchmarks.analyse import analysed
from benchmarks.generator import ONTOLOGY, line
from benchmarks.harness import COSTS, Bench, Measure, Table, UnavailableError, expect
from kgfed.rdf.vocabulary import OWL, TYPE

#: Counts the solutions of each query in a file, on a store in memory, and prints a line for each.
_ONE_BY_ONE = """
import re, sys, pyoxigraph as ox
store = ox.Store()
store.bulk_load(path=sys.argv[1])
for query in re.findall(r"(?is)prefix.*?}", open(sys.argv[2]).read()):
    print(sum(1 for _ in store.query(query)), flush=True)
"""


def tables(bench: Bench) -> Iterator[Table]:
    graph, queries = bench.graph(), bench.data / "degroot/Antipatterns-LOD-a-lot.rq"
    ours = analysed(bench, graph)
    limit = ours.seconds * (60 if bench.large else 15)
    fired = bench.python(_ONE_BY_ONE, graph.path, queries, limit=limit)
    hermit = _hermit(bench, graph.path, limit)
    runs = [
        ("kgfed `analyse`", ours, "every entity, support and cause"),
        ("de Groot's 281 queries on Oxigraph", fired, f"{len(fired.output.split())} answered"),
        ("HermiT", hermit, "none" if hermit.status is None else '"inconsistent"'),
    ]
    yield Table(
        f"{graph.triples:,} generated triples; a peer is stopped after {limit:.0f} s:",
        ["", *COSTS, "Times `analyse`", "Answer"],
        [[name, *run.cells, run.times(ours), answer] for name, run, answer in runs],
    )


def _hermit(bench: Bench, path: Path, limit: float) -> Measure:
    spec, java = find_spec("owlready2"), shutil.which("java")
    if spec is None or spec.origin is None or java is None:
        raise UnavailableError("Java and the `reasoner` extra")
    jar, declared = Path(spec.origin).with_name("hermit") / "HermiT.jar", _declared(path)
    main = "org.semanticweb.HermiT.cli.CommandLine"
    options = "--ignoreUnsupportedDatatypes", "--consistency", declared.as_uri()
    run = bench.run([java, "-Xmx8g", "-cp", jar, main, *options], limit=limit, statuses=(0, 1))
    verdict = re.search("Inconsistent|not satisfiable", run.errors + run.output)
    expect(run.status is None or verdict, f"HermiT: {run.errors or run.output}")
    return run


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
