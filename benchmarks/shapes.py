"""`shapes` beside sheXer, and `validate` on Virtuoso, on LUBM."""

import random
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import kgfed
from benchmarks.generator import ONTOLOGY
from benchmarks.harness import COSTS, TRAFFIC, Bench, Table, UnavailableError, expect
from kgfed.rdf.terms import ntriples

_SHEXER = """
import sys
from shexer.consts import SHACL_TURTLE
from shexer.shaper import Shaper
shaper = Shaper(graph_file_input=sys.argv[1], all_classes_mode=True)
shaper.shex_graph(output_file=sys.argv[2], output_format=SHACL_TURTLE)
"""
#: For generated graphs. One entity in a thousand is too large, and none has another fault.
GENERATED_SHAPES = f"""
@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix : <{ONTOLOGY}> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:Shape a sh:NodeShape ; sh:targetSubjectsOf :size ; sh:property :Size, :Label, :Related .
:Size sh:path :size ; sh:maxCount 1 ; sh:datatype xsd:integer ; sh:maxExclusive 999000 .
:Label sh:path <http://www.w3.org/2000/01/rdf-schema#label> ; sh:minCount 1 ; sh:maxLength 40 .
:Related sh:path :related0 ; sh:nodeKind sh:IRI .
"""
_DROPPED = 100


def tables(bench: Bench) -> Iterator[Table]:
    if not find_spec("shexer"):
        raise UnavailableError("the `bench` extra")
    whole, damaged, size = lubm(bench)
    shapes = bench.folder / "lubm-shapes.ttl"
    mined = bench.kgfed("shapes", whole, "-o", shapes)
    shexer = bench.python(_SHEXER, whole, bench.folder / "shexer.ttl")
    yield Table(
        f"Mining SHACL from LUBM(1), {size:,} triples; only kgfed mines inverse paths:",
        ["", *COSTS, "Times `shapes`"],
        [
            [name, *run.cells, run.times(mined)]
            for name, run in (("kgfed `shapes`", mined), ("sheXer", shexer))
        ],
    )
    ours = bench.kgfed("validate", damaged, "--shapes", shapes)
    with bench.server("Virtuoso", damaged) as (url, graph):
        remote = bench.kgfed("validate", url, "--graph", graph, "--shapes", shapes)
    expect(remote.json["results"] == ours.json["results"], "Virtuoso gives other results")
    yield Table(
        f"Validating it without {_DROPPED} random triples against those shapes, on Virtuoso; "
        f"the file has {damaged.stat().st_size / 1e6:.0f} MB:",
        ["", *COSTS, *TRAFFIC],
        [["kgfed `validate`", *remote.cells, *remote.traffic]],
    )


def lubm(bench: Bench) -> tuple[Path, Path, int]:
    """The data as one file, a copy that lacks some triples, and the number of triples."""
    triples = sorted(kgfed.open_graph(*sorted(bench.data.glob("lubm/*.gz"))).match())
    dropped = set(random.Random(0).sample(triples, _DROPPED))
    whole, damaged = bench.folder / "lubm.nt", bench.folder / "lubm-damaged.nt"
    whole.write_text(ntriples(triples), encoding="utf-8")
    damaged.write_text(ntriples(t for t in triples if t not in dropped), encoding="utf-8")
    return whole, damaged, len(triples)
