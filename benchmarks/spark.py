"""`analyse`, `validate` and `stats` on Spark, beside the built-in engine.

`python -m benchmarks.spark FILE.nt STEP...` prints each step's cost and result as a line of JSON.
"""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

import kgfed
from benchmarks.harness import MILLION, Bench, Table, expect
from benchmarks.shapes import GENERATED_SHAPES

STEPS = ("analyse", "validate", "stats")


def tables(bench: Bench) -> Iterator[Table]:
    shapes = bench.folder / "generated-shapes.ttl"
    shapes.write_text(GENERATED_SHAPES)
    options = {"validate": ["--shapes", shapes]}
    rows = []
    for size in [10 * MILLION, 30 * MILLION] if bench.large else [MILLION]:
        graph = bench.graph(size)
        steps = STEPS if size <= 10 * MILLION else STEPS[:1]
        command = [sys.executable, "-m", "benchmarks.spark", graph.path, *steps]
        for line in map(json.loads, bench.run(command, limit=4 * 3600).output.splitlines()):
            step = line["step"]
            if step in STEPS:
                builtin = bench.kgfed(step, graph.path, *options.get(step, ())).json
                expect(line["result"] == builtin, f"{step} differs on Spark")
            costs = f"{line['seconds']:,.0f} s", f"{line['cpu']:,.0f} s"
            rows.append([step, graph.triples, *costs, f"{line['python'] / 1e6:,.0f} MB"])
    columns = ["Step", "Triples", "Time", "CPU", "Python's memory"]
    yield Table(
        "One session of Spark on `local[2]`; each result is the built-in one:", columns, rows
    )


def _cpu() -> float:
    """Of this process and of the JVM, which the launcher's count would leave out."""
    total, own = 0.0, psutil.Process()
    for process in (own, *own.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:2])
    return total


def main(path: str, *steps: str) -> None:
    marks = [(time.monotonic(), _cpu())]

    def report(step: str, result: object = None) -> None:
        marks.append((time.monotonic(), _cpu()))
        seconds, cpu = (after - before for before, after in zip(*marks[-2:], strict=True))
        line = {"step": step, "seconds": seconds, "cpu": cpu}
        line["python"] = psutil.Process().memory_info().rss
        line["result"] = result and json.loads(kgfed.render(result, "json"))
        print(json.dumps(line), flush=True)

    with (
        TemporaryDirectory() as folder,
        kgfed.open_graph(path, engine="spark", master="local[2]") as graph,
    ):
        report("start and read")
        shapes = Path(folder, "generated-shapes.ttl")
        shapes.write_text(GENERATED_SHAPES)
        for step in steps:
            report(step, getattr(kgfed, step)(graph, *[shapes] * (step == "validate")))


if __name__ == "__main__":
    main(*sys.argv[1:])
