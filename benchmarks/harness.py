"""Measuring whole processes, and writing the figures as Markdown tables.

A benchmark is a module of this package with a function `tables(bench)` that yields `Table`s.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import pyoxigraph as ox

from benchmarks.generator import ONTOLOGY, RESOURCE, Generated, generate
from benchmarks.relay import relay
from kgfed.rdf.vocabulary import RDFS, XSD

ROOT = Path(__file__).resolve().parent.parent
MILLION = 1_000_000
#: The headings of `Measure.cells` and of `Measure.traffic`.
COSTS = ("Time", "CPU", "Peak memory")
TRAFFIC = ("Queries", "Moved")

_PREFIXES = {"o": ONTOLOGY, "r": RESOURCE, "rdfs": RDFS, "xsd": XSD}
_PARSE = "import sys, pyoxigraph as ox\nfor _ in ox.parse(path=sys.argv[1]): pass"
_LOAD = "import sys, pyoxigraph as ox\nox.Store().bulk_load(path=sys.argv[1])"


class UnavailableError(Exception):
    """Something that a benchmark needs is not installed, so the rest of it is skipped."""


class WrongError(Exception):
    """A measured run failed or gave a wrong answer, so its time means nothing."""


@dataclass(frozen=True)
class Measure:
    """The cost of one process. `status` is None if it was stopped at its time limit."""

    seconds: float
    cpu: float
    peak: int
    status: int | None
    output: str = field(repr=False)
    errors: str = field(repr=False)
    queries: int = 0
    bytes: int = 0

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    @property
    def cells(self) -> list[str]:
        over = "over " * (self.status is None)
        return [f"{over}{self.seconds:,.1f} s", f"{self.cpu:,.1f} s", f"{self.peak / 1e6:,.0f} MB"]

    @property
    def traffic(self) -> list[str]:
        return [f"{self.queries:,}", f"{self.bytes / 1e6:,.1f} MB"]

    def times(self, other: "Measure") -> str:
        """This time as a multiple of another."""
        return f"{'over ' * (self.status is None)}{self.seconds / other.seconds:,.1f}"


@dataclass(frozen=True)
class Table:
    """Figures under a caption. Whole numbers get their separators here."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __str__(self) -> str:
        rule = ["---", *["---:"] * (len(self.columns) - 1)]
        rows = [[f"{c:,}" if type(c) is int else str(c) for c in row] for row in self.rows]
        lines = (f"| {' | '.join(cells)} |" for cells in (self.columns, rule, *rows))
        return "\n".join([self.caption, "", *lines])


class Bench:
    """One run of the benchmarks.

    :param folder: for scratch files; it is removed afterwards.
    :param large: whether to make the runs that take minutes, such as at ten million triples.
    :param huge: whether to go on to a hundred million, which takes 13 GB of disk.
    :param inputs: a folder in which generated graphs are kept for later runs.
    :param repeat: how often to run what takes under ten seconds; the fastest run counts.
    """

    def __init__(
        self,
        folder: Path,
        *,
        large: bool = False,
        huge: bool = False,
        repeat: int = 1,
        inputs: Path | None = None,
    ) -> None:
        self.inputs = inputs.resolve() if inputs else folder
        self.huge = huge
        self.folder = folder
        self.large = large or huge
        self._repeat = repeat
        self._wrapper: list[str] = []
        self._graphs: dict[int, Generated] = {}
        self._bare: dict[tuple[str, Path], Measure] = {}

    @property
    def sizes(self) -> list[int]:
        """The sizes of generated graphs to measure."""
        return [MILLION, 10 * MILLION] if self.large else [MILLION]

    @property
    def data(self) -> Path:
        """The folder of real graphs."""
        folder = Path(os.environ.get("KGFED_TEST_DATA", ROOT.parent / "shared" / "data"))
        if not folder.is_dir():
            raise UnavailableError("the test data folder (set KGFED_TEST_DATA)")
        return folder

    def graph(self, triples: int = MILLION) -> Generated:
        """A generated graph, which all benchmarks share."""
        if triples not in self._graphs:
            path = self.inputs / f"generated-{triples}.nt"
            if not (answer := path.with_suffix(".json")).exists():
                self.inputs.mkdir(parents=True, exist_ok=True)
                made = generate(path, triples)
                answer.write_text(json.dumps([made.triples, sorted(made.entities), made.support]))
            size, entities, support = json.loads(answer.read_text())
            self._graphs[triples] = Generated(path, size, frozenset(entities), support)
        return self._graphs[triples]

    def rewritten(self, graph: Generated, ending: str) -> Path:
        """A generated graph as `.nt.gz`, or as `.ttl` or `.rdf` with prefixes."""
        path = graph.path.with_suffix(ending)
        if not path.exists():
            draft = path.with_suffix(".draft")
            if ending == ".nt.gz":
                with draft.open("wb") as stream:
                    subprocess.run(["gzip", "-c", graph.path], stdout=stream, check=True)
            else:
                syntax = ox.RdfFormat.from_extension(ending[1:])
                ox.serialize(ox.parse(path=graph.path), draft, syntax, prefixes=_PREFIXES)
            draft.rename(path)
        return path

    def bare_parse(self, path: Path) -> Measure:
        """Parsing a file with pyoxigraph, and keeping nothing."""
        return self._baseline(_PARSE, path)

    def bare_load(self, path: Path) -> Measure:
        """Loading a file into pyoxigraph's store in memory."""
        return self._baseline(_LOAD, path)

    def kgfed(
        self, *arguments: object, limit: float = 1800, statuses: Sequence[int] = (0, 1)
    ) -> Measure:
        """Run a command with `--format json`. It must end, and by default be complete.

        The traffic to each URL among the arguments is counted.
        """
        with ExitStack() as stack:
            urls = [str(given) for given in arguments if str(given).startswith("http://127.0.0.1:")]
            relays = {url: stack.enter_context(relay(url)) for url in urls}
            given = [relays[a].url if a in relays else a for a in map(str, arguments)]
            command = [sys.executable, "-m", "kgfed", *given, "--format", "json"]
            run = self._once if relays else self.run
            measure = run(command, limit=limit, statuses=statuses)
        if measure.status is None:
            raise WrongError(f"kgfed {' '.join(given)} did not end in {limit} s")
        queries = sum(traffic.queries for traffic in relays.values())
        return replace(measure, queries=queries, bytes=sum(t.bytes for t in relays.values()))

    def python(self, script: str, *arguments: object, limit: float = 1800) -> Measure:
        """Run Python source, such as a peer's."""
        return self.run([sys.executable, "-c", script, *arguments], limit=limit)

    def run(
        self, command: Sequence[object], *, limit: float = 1800, statuses: Sequence[int] = (0,)
    ) -> Measure:
        """Run any program, and stop it after `limit` seconds."""
        runs = [self._once(command, limit=limit, statuses=statuses)]
        while len(runs) < self._repeat and runs[0].seconds < 10:
            runs.append(self._once(command, limit=limit, statuses=statuses))
        return min(runs, key=lambda measure: measure.seconds)

    @contextmanager
    def singly(self) -> Iterator[None]:
        """A block in which no run is repeated, since a second would find what the first left."""
        repeat, self._repeat = self._repeat, 1
        try:
            yield
        finally:
            self._repeat = repeat

    @contextmanager
    def capped(self, limit: str) -> Iterator[None]:
        """A block whose processes run under some arguments of `ulimit`."""
        self._wrapper = ["sh", "-c", f'ulimit {limit} && exec "$@"', "sh"]
        try:
            yield
        finally:
            self._wrapper = []

    @contextmanager
    def server(self, engine: str, *files: Path, seconds: int = 120) -> Iterator[tuple[str, str]]:
        """Oxigraph, or Virtuoso with a cap of 10,000 rows: its URL, and the graph of some files."""
        from benchmarks.servers import serving

        with serving(engine, Path(mkdtemp(dir=self.folder)), files, seconds) as place:
            yield place

    def _baseline(self, script: str, path: Path) -> Measure:
        if (script, path) not in self._bare:
            self._bare[script, path] = self.python(script, path)
        return self._bare[script, path]

    def _once(self, command: Sequence[object], *, limit: float, statuses: Sequence[int]) -> Measure:
        report, launcher = self.folder / "cost.json", Path(__file__).with_name("launcher.py")
        words = list(map(str, command))
        # An installed package has its bytecode, whatever this shell says about writing it.
        compiled = {"PYTHONDONTWRITEBYTECODE": ""}
        done = subprocess.run(
            [sys.executable, "-I", "-S", launcher, report, str(limit), *self._wrapper, *words],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(ROOT)} | compiled,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
        expect(done.returncode == 0, f"{words[0]} did not start: {done.stderr}")
        measure = Measure(**json.loads(report.read_text()), output=done.stdout, errors=done.stderr)
        if measure.status not in (None, *statuses):
            told = done.stderr[-2000:] or done.stdout[:2000]
            raise WrongError(f"{' '.join(words)} ended with status {measure.status}: {told}")
        return measure


def expect(condition: object, otherwise: str) -> None:
    """Fail the benchmark unless an answer is right."""
    if not condition:
        raise WrongError(otherwise)
