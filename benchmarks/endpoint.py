"""Endpoints that hold far more than their contradictions: the cost must follow the findings."""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import kgfed
from benchmarks import bulk
from benchmarks.analyse import analysed
from benchmarks.harness import COSTS, ROOT, TRAFFIC, Bench, Measure, Table, expect
from kgfed.rdf.terms import is_iri
from kgfed.rdf.vocabulary import TYPE

ENGINES = ("Virtuoso", "Oxigraph")
_COLUMNS = ["Time", "Queries", "Received", "Sent"]
#: Prints the seconds until the first finding and until the end, and then the result.
_WATCHED = """
import logging, sys, time, kgfed
start, firsts = time.monotonic(), []
class Watch(logging.Handler):
    def emit(self, record):
        if record.args["found"]:
            firsts.append(time.monotonic() - start)
log = logging.getLogger("kgfed.progress.standing")
log.setLevel(logging.INFO), log.addHandler(Watch())
with kgfed.open_graph(sys.argv[1], graphs=sys.argv[2], vocabulary="wikidata") as graph:
    result = kgfed.analyse(graph)
print(firsts[0], time.monotonic() - start, kgfed.render(result, "json"))
"""


def tables(bench: Bench) -> Iterator[Table]:
    yield from _dbpedia(bench)
    yield from _wikidata(bench)
    if bench.large:
        yield _generated(bench)


def _cells(run: Measure) -> list[object]:
    traffic = run.json["sources"][0]["traffic"]
    sizes = (f"{traffic[key] / 1e6:,.2f} MB" for key in ("bytes_received", "bytes_sent"))
    return [run.cells[0], traffic["queries"], *sizes]


def _findings(result: dict) -> tuple:
    patterns = {p["id"]: (p["support"], p["entities"]) for p in result["patterns"]}
    return result["complete"], result["individuals"], result["entities"], patterns


def _dbpedia(bench: Bench) -> Iterator[Table]:
    data, schema = (
        bench.data / "dbpedia" / n for n in ("dbpedia50.nt.gz", "dbpedia_2016-10.owl.gz")
    )
    triples = kgfed.open_graph(data).match()
    things = {s for s, _, _ in triples} | {o for _, p, o in triples if p != TYPE and is_iri(o)}
    core = bulk.write(bench.folder / "core.nt", kgfed.open_graph(data, schema).match())
    clashing = kgfed.analyse(kgfed.open_graph(core)).entities
    around = bulk.write(bench.folder / "bulk.nt", bulk.surroundings(sorted(things)))
    graphs = {"DBpedia50": [core], "with the bulk": [core, around]}
    if bench.large:
        harmless = sorted(things.difference(clashing))
        more = (
            bulk.surroundings(harmless, scale=10, first=len(clashing)),
            bulk.surroundings(clashing, classes=500_000),
        )
        graphs["with ten times the bulk"] = [core, *map(bulk.write, _files(bench, 2), more)]
    expected = _findings(bench.kgfed("analyse", core, around).json)
    commands = [
        ["analyse", "--entity", clashing[0]],
        ["analyse", "--class", "dbo:Station"],
        ["analyse", "--only", "datatype"],
        ["count"],
        *[["stats"]] * bench.large,
        ["cardinalities", "--class", "dbo:Mountain"],
        ["sameas", "--entity", clashing[0]],
    ]
    rows, others, stops = [], [], []
    for engine in ENGINES:
        plain = None
        for title, files in graphs.items():
            with bench.server(engine, *files, seconds=30 if len(files) < 3 else 120) as (url, name):
                source = url, "--graph", name
                run = bench.kgfed("analyse", *source)
                plain = plain or run
                expect(not files[1:] or _findings(run.json) == expected, "not the file's answer")
                rows.append([f"{engine}, {title}", *_cells(run), run.times(plain)])
                for command, *options in commands if len(files) == 2 else ():
                    run = bench.kgfed(command, *source, *options)
                    words = " ".join([command, *options]).replace(clashing[0], "IRI")
                    others.append([f"{engine}, `{words}`", *_cells(run)])
                if len(files) == 2:
                    stops += [[f"{engine}, {how}", *cells] for how, *cells in _stopped(source)]
    caption = (
        "`analyse`, which finds the same 446 individuals, anti-patterns and supports each time:"
    )
    yield Table(caption, ["Graph", *_COLUMNS, "Times DBpedia50"], rows)
    yield Table("The other commands, on DBpedia50 with the bulk:", ["Command", *_COLUMNS], others)
    caption = "`analyse --rate 2` on that graph, stopped after 20 s:"
    yield Table(caption, ["Stopped by", "Time", "Entities explained", "Not checked"], stops)


def _files(bench: Bench, count: int) -> list[Path]:
    return [bench.folder / f"more-{number}.nt" for number in range(count)]


def _stopped(source: tuple[str, ...]) -> Iterator[list[object]]:
    command = [sys.executable, "-m", "kgfed", "analyse", *source, "--rate", "2", "--format", "json"]
    for how, options in (("`--time-limit 20`", ["--time-limit", "20"]), ("Ctrl-C", [])):
        start, pipes = time.monotonic(), {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*command, *options], cwd=ROOT, **pipes) as process:
            if not options:
                time.sleep(20)
                process.send_signal(signal.SIGINT)
            result = json.loads(process.stdout.read())
        expect(process.returncode == 3 and result["patterns"], "no findings, or not stopped")
        seconds = f"{time.monotonic() - start:.1f} s"
        yield [how, seconds, result["entities"], len(result["unchecked"])]


def _wikidata(bench: Bench) -> Iterator[Table]:
    made, rows = bulk.wikidata(bench.folder / "wikidata.nt"), []
    for engine in ENGINES:
        with bench.server(engine, made.path, seconds=60) as place:
            first, seconds, text = bench.python(_WATCHED, *place).output.split(maxsplit=2)
        result = json.loads(text)
        roots = {
            found["class"]: found["below"] for found in result["unsatisfiable"] if found["root"]
        }
        right = (result["complete"], result["entities"], roots) == (
            True,
            len(made.entities),
            made.roots,
        )
        expect(right, "not the answer that was planted")
        traffic, share = result["sources"][0]["traffic"], float(first) / float(seconds)
        received = f"{traffic['bytes_received'] / 1e6:.1f} MB"
        rows.append(
            [engine, f"{float(seconds):.1f} s", traffic["queries"], received, f"{share:.0%}"]
        )
    caption = (
        "`analyse --vocabulary wikidata` on 500,000 classes and a million instances, with "
        f"{len(made.entities):,} entities and {len(made.roots)} root classes to find:"
    )
    yield Table(caption, ["Server", *_COLUMNS[:3], "First finding after"], rows)


def _generated(bench: Bench) -> Table:
    rows = []
    for graph in map(bench.graph, bench.sizes):
        with bench.server("Virtuoso", graph.path) as (url, name):
            run = analysed(bench, graph, url, "--graph", name, "--max-entities", "0")
        rows.append([graph.triples, *run.cells, *run.traffic])
    caption = "`analyse` on Virtuoso, where all is constrained; CPU and memory are the client's:"
    return Table(caption, ["Triples", *COSTS, *TRAFFIC], rows)
