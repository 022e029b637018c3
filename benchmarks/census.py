"""`profile` and `shapes` on Virtuoso, with the server's work counted in.

KGFED_BENCH_RELEASE names a folder with the code of the release, to run beside today's.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import mkdtemp

import psutil

import kgfed
from benchmarks.generator import generate
from benchmarks.harness import MILLION, Bench, Measure, Table, UnavailableError, expect
from benchmarks.servers import GRAPH
from kgfed.rdf.terms import ntriples

_COLUMNS = ["", "Time", "CPU of the server", "CPU of the client"]


def tables(bench: Bench) -> Iterator[Table]:
    from tests.support.servers import Virtuoso

    output = ["-o", bench.folder / "mined.ttl"]

    def measured(server: Virtuoso, command: str, code: str = "") -> tuple[Measure, float]:
        process = psutil.Process(server.pid)
        before = sum(process.cpu_times()[:2])
        words = [sys.executable, "-m", "kgfed", command, server.url, "--graph", GRAPH]
        place = ["env", f"PYTHONPATH={code}"] if code else []
        options = ["--timeout", 1200, "--format", "json", *output * (command == "shapes")]
        run = bench.run([*place, *words, *options], limit=3600)
        return run, sum(process.cpu_times()[:2]) - before

    lubm = bench.folder / "lubm-whole.nt"
    triples = kgfed.open_graph(*sorted(bench.data.glob("lubm/*.gz"))).match()
    lubm.write_text(ntriples(triples), encoding="utf-8")
    with Virtuoso(Path(mkdtemp(dir=bench.folder)), max_rows=100, max_seconds=1200) as server:
        server.put(lubm.read_bytes(), GRAPH)
        run, cpu = measured(server, "shapes")
    from_file = bench.kgfed("shapes", lubm, *output)
    expect(run.json["shapes"] == from_file.json["shapes"], "the shapes differ")
    caption = f"LUBM's {len(triples):,} triples on a Virtuoso that cuts answers at 100 rows:"
    yield Table(caption, _COLUMNS, [["`shapes`", *_cells(run, cpu)]])

    if not (release := os.environ.get("KGFED_BENCH_RELEASE")):
        raise UnavailableError("the release's code (set KGFED_BENCH_RELEASE)")
    path = generate(bench.folder / "few-classes.nt", MILLION // 10, classes=40).path
    expected = bench.kgfed("profile", path).json["patterns"]
    with Virtuoso(Path(mkdtemp(dir=bench.folder)), max_seconds=1200) as server:
        server.put(path.read_bytes(), GRAPH)
        (new, new_cpu), (old, old_cpu) = (measured(server, "profile", c) for c in ("", release))
    expect(new.json["patterns"] == expected, "the patterns differ")
    yield Table(
        "`profile` of 100,000 generated triples in 40 classes, on Virtuoso. The release takes "
        f"{(old_cpu + old.cpu) / (new_cpu + new.cpu):.1f} times the CPU, and "
        f"{old.times(new)} times as long:",
        _COLUMNS,
        [["kgfed", *_cells(new, new_cpu)], ["the release", *_cells(old, old_cpu)]],
    )


def _cells(run: Measure, server: float) -> list[str]:
    return [f"{seconds:.1f} s" for seconds in (run.seconds, server, run.cpu)]
