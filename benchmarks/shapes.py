"""`shapes` beside sheXer, and `validate` beside pySHACL, on LUBM."""

import random
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import kgfed
from benchmarks.harness import COSTS, TRAFFIC, Bench, Table, UnavailableError, expect
from kgfed.rdf.terms import ntriples

_SHEXER = """
import sys
from shexer.consts import SHACL_TURTLE
from shexer.shaper import Shaper
shaper = Shaper(graph_file_input=sys.argv[1], all_classes_mode=True)
shaper.shex_graph(output_file=sys.argv[2], output_format=SHACL_TURTLE)
"""
#: Prints the number of results.
_PYSHACL = """
import sys, pyshacl, rdflib
report = pyshacl.validate(sys.argv[1], shacl_graph=sys.argv[2])[1]
print(len(list(report.objects(None, rdflib.SH.result))))
"""
_DROPPED = 100


def tables(bench: Bench) -> Iterator[Table]:
    if not (find_spec("pyshacl") and find_spec("shexer")):
        raise UnavailableError("the `bench` extra")
    whole, damaged, size = _lubm(bench)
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
    theirs = bench.python(_PYSHACL, damaged, shapes)
    results = len(ours.json["results"])
    expect(0 < results == int(theirs.output), f"{results} results, but pySHACL has {theirs.output}")
    yield Table(
        f"Validating it without {_DROPPED} random triples against those "
        f"{len(mined.json['shapes'])} shapes; both give {results} results:",
        ["", *COSTS, "Times `validate`"],
        [
            [name, *run.cells, run.times(ours)]
            for name, run in (("kgfed `validate`", ours), ("pySHACL", theirs))
        ],
    )
    with bench.server("Virtuoso", damaged) as (url, graph):
        remote = bench.kgfed("validate", url, "--graph", graph, "--shapes", shapes)
    expect(remote.json["results"] == ours.json["results"], "Virtuoso gives other results")
    yield Table(
        f"The same on Virtuoso; the file has {damaged.stat().st_size / 1e6:.0f} MB:",
        ["", *COSTS, *TRAFFIC],
        [["kgfed `validate`", *remote.cells, *remote.traffic]],
    )


def _lubm(bench: Bench) -> tuple[Path, Path, int]:
    """The data as one file, a copy that lacks some triples, and the number of triples."""
    triples = sorted(kgfed.open_graph(*sorted(bench.data.glob("lubm/*.gz"))).match())
    dropped = set(random.Random(0).sample(triples, _DROPPED))
    whole, damaged = bench.folder / "lubm.nt", bench.folder / "lubm-damaged.nt"
    whole.write_text(ntriples(triples), encoding="utf-8")
    damaged.write_text(ntriples(t for t in triples if t not in dropped), encoding="utf-8")
    return whole, damaged, len(triples)
