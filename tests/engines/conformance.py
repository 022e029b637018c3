"""Every command on every engine, compared with its answer from the file.

`python -m tests.engines.conformance` runs all of it, and rewrites the table in docs/engines.md.
"""

import os
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cached_property, partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import kgfed
from kgfed.disk import write_text
from tests.engines import cases
from tests.engines.cases import COMMANDS, essence
from tests.support import ROOT, write_turtle
from tests.support.jvm import Blazegraph, Fuseki, Rdf4j
from tests.support.qlever import QLever
from tests.support.servers import Oxigraph, Virtuoso

ENGINES = {
    "Oxigraph": Oxigraph,
    "Virtuoso": Virtuoso,
    "Fuseki": Fuseki,
    "RDF4J": Rdf4j,
    "RDF4J with RDFS": partial(Rdf4j, infers=True),
    "Blazegraph": Blazegraph,
    "Blazegraph with RDFS": partial(Blazegraph, infers=True),
    "QLever": QLever,
}
SAME, UNSURE, WARNED, WRONG = "same", "incomplete", "warns", "WRONG"


class Case:
    """A graph as files, with the catalogue and the shapes to use on it."""

    def __init__(self, files, shapes):
        self.files, self.shapes = files, shapes
        self.graph, self._answers = kgfed.open_graph(*files), {}

    @classmethod
    def of(cls, folder, name, data, shapes):
        shapes = write_turtle(folder / f"{name}-shapes.ttl", cases.SH + shapes)
        return cls([write_turtle(folder / f"{name}.ttl", data)], shapes)

    @cached_property
    def catalog(self):
        return self.answer("analyse").catalog

    def answer(self, command):
        if command not in self._answers:
            self._answers[command] = COMMANDS[command](self.graph, self)
        return self._answers[command]


def own_cases(folder):
    return {
        "clashes": Case.of(folder, "clashes", cases.CLASHES, cases.CLASH_SHAPES),
        "literals": Case.of(folder, "literals", cases.LITERALS, cases.LITERAL_SHAPES),
    }


def real_cases(folder):
    """A department of LUBM, with the shapes of another, which it breaks."""
    lubm = Path(os.environ.get("KGFED_TEST_DATA", ROOT.parent / "shared" / "data")) / "lubm"
    schema = lubm / "univ-bench.owl"
    mined = kgfed.mine_shapes(kgfed.open_graph(lubm / "University0_1.owl.gz", schema))
    write_text(shapes := folder / "lubm-shapes.ttl", kgfed.render(mined, "shacl"))
    wrong = write_turtle(folder / "wrong.ttl", cases.LUBM_AXIOMS)
    return {"LUBM": Case([lubm / "University0_14.owl.gz", schema, wrong], shapes)}


class Outcome(NamedTuple):
    verdict: str
    reasons: tuple[str, ...] = ()


def outcome(url, case, command):
    """An answer may differ only if it says "not checkable here", and raises no false alarm."""
    expected = case.answer(command)
    with kgfed.open_graph(url) as graph:
        found = COMMANDS[command](graph, case)
    if found.complete and essence(found) == essence(expected):
        return Outcome(SAME)
    if false := _accused(command, found) - _accused(command, expected):
        return Outcome(WRONG, tuple(map(str, false)))
    if not found.complete:
        return Outcome(UNSURE, found.run.missing)
    reasons = tuple(text for text in found.warnings if "not checkable here" in text)
    return Outcome(WARNED if reasons else WRONG, reasons)


def _accused(command, result):
    if command == "analyse":
        return {entity for entity in result.entities if not entity.startswith("_:")}
    if command == "validate":
        named = (r for r in result.results if not r.focus.startswith("_:"))
        return {(r.focus, str(r.path), r.component) for r in named}
    return set()


def _row(name):
    """The cells of an engine: for each command, the cases in which its answer is not the same."""
    differing = defaultdict(list)
    with tempfile.TemporaryDirectory() as place, ENGINES[name](folder := Path(place)) as server:
        for title, case in (own_cases(folder) | real_cases(folder)).items():
            url = server.holding(*case.files)
            for command in COMMANDS:
                verdict, reasons = outcome(url, case, command)
                print(name, title, command, verdict, *reasons[:1], sep=": ", flush=True)
                if verdict == UNSURE and not all("not checkable here" in r for r in reasons):
                    verdict = WRONG  # these servers are healthy, and must be read in full
                if verdict != SAME and title != "literals":
                    verdict = WRONG  # a warning about literals excuses nothing else
                differing[command] += [f"{title}: {verdict}"] * (verdict != SAME)
        kind = "stand-in" if name == "QLever" else "real"
        return [name, server.version, kind, *("; ".join(differing[c]) or SAME for c in COMMANDS)]


def main():
    head = ["Engine", "Version", "Server", *(f"`{command}`" for command in COMMANDS)]
    with ProcessPoolExecutor(len(ENGINES), get_context("spawn")) as pool:
        rows = list(pool.map(_row, ENGINES))
    table = "".join(f"| {' | '.join(row)} |\n" for row in [head, ["---"] * len(head), *rows])
    page, start, end = ROOT / "docs/engines.md", "<!-- conformance -->\n", "<!-- end -->\n"
    before, _, rest = page.read_text(encoding="utf-8").partition(start)
    write_text(page, f"{before}{start}{table}{end}{rest.partition(end)[2]}")
    return int(WRONG in table)


if __name__ == "__main__":
    sys.exit(main())
