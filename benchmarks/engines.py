"""`cardinalities` and `profile` on Virtuoso and on Spark."""

from collections.abc import Iterator
from importlib.util import find_spec

from benchmarks.generator import generate
from benchmarks.harness import (
    COSTS,
    MILLION,
    TRAFFIC,
    Bench,
    Measure,
    Table,
    UnavailableError,
    expect,
)
from benchmarks.profiles import COMMANDS


def tables(bench: Bench) -> Iterator[Table]:
    """With 40 classes, many entities share their types, as they do in real graphs."""
    size = MILLION if bench.large else MILLION // 10
    path = generate(bench.folder / "few-classes.nt", size, classes=40).path
    expected = {command: bench.kgfed(command, path).json[key] for command, key in COMMANDS.items()}

    def checked(command: str, *source: object) -> Measure:
        run = bench.kgfed(command, *source, limit=3600)
        expect(run.json[COMMANDS[command]] == expected[command], f"{command} differs on {source}")
        return run

    with bench.server("Virtuoso", path) as (url, graph):
        runs = {c: checked(c, url, "--graph", graph, "--timeout", 1200) for c in COMMANDS}
    yield Table(
        f"{size:,} generated triples in 40 classes, on Virtuoso; the costs are the client's:",
        ["", *COSTS, *TRAFFIC],
        [[f"`{command}`", *run.cells, *run.traffic] for command, run in runs.items()],
    )
    if not find_spec("pyspark"):
        raise UnavailableError("pyspark")
    tiny = generate(bench.folder / "tiny.nt", 0, classes=40).path
    spark = "--engine", "spark", "--master", "local[2]"
    yield Table(
        "The same on Spark with `local[2]`, beside 10,000 triples, which show its fixed cost:",
        ["", "10,000 triples", f"{size:,} triples"],
        [
            [f"`{c}`", bench.kgfed(c, tiny, *spark).cells[0], checked(c, path, *spark).cells[0]]
            for c in COMMANDS
        ],
    )
