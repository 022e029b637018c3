"""`cardinalities` and `profile`: of files, and at the extremes."""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from benchmarks.extremes import CASES
from benchmarks.harness import COSTS, Bench, Measure, Table, expect

COMMANDS = {"cardinalities": "bounds", "profile": "patterns"}


def tables(bench: Bench) -> Iterator[Table]:
    yield _files(bench)
    if bench.large:
        yield _extremes(bench)


def _written(bench: Bench, command: str, path: Path, format: str) -> tuple[Measure, str]:
    """A run, and the start of its output. The rest can be gigabytes, and is thrown away."""
    script = 'set -o pipefail; "$@" | { head -c 1000; cat > /dev/null; }'
    words = [sys.executable, "-m", "kgfed", command, path, "--format", format]
    run = bench.run(["bash", "-c", script, "bash", *words])
    return run, run.output


def _files(bench: Bench) -> Table:
    rows = []
    for command, noun in COMMANDS.items():
        for format, graph in product(("text", "json"), map(bench.graph, bench.sizes)):
            run, start = _written(bench, command, graph.path, format)
            expect('"complete": true' in start or f" {noun} " in start, f"{command} gave {start}")
            times = run.times(bench.bare_parse(graph.path))
            rows.append([f"`{command} --format {format}`", graph.triples, *run.cells, times])
    return Table(
        "All classes of generated graphs. Each entity has "
        "three unrelated types, so there are over three patterns to a triple:",
        ["", "Triples", *COSTS, "Times the bare parse"],
        rows,
    )


def _extremes(bench: Bench) -> Table:
    rows, path = [], bench.folder / "extreme.nt"
    for name, (size, write) in CASES.items():
        runs: dict[str, list[Measure]] = {command: [] for command in COMMANDS}
        for scale in (size // 4, size):
            write(path, scale)
            for command, found in runs.items():
                found.append(_written(bench, command, path, "text")[0])
        rows += [
            [f"`{command}`, {size:,} {name}", *whole.cells, whole.times(quarter)]
            for command, (quarter, whole) in runs.items()
        ]
    caption = "A quadratic method would take 16 times as long as on a quarter:"
    return Table(caption, ["", *COSTS, "Times that of a quarter"], rows)
