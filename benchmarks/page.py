"""The page of an analysis with 100,000 individuals: writing it, opening it and searching it."""

import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.generator import ONTOLOGY, RESOURCE, line
from benchmarks.harness import Bench, Table, UnavailableError, expect
from kgfed.rdf import vocabulary as v

SIZES = (25_000, 100_000)
_SEARCH = """name => {
  const [box, start] = [document.querySelector(".roster input"), performance.now()];
  box.value = name;
  box.dispatchEvent(new Event("input"));
  return performance.now() - start;
}"""


def write(path: Path, size: int) -> None:
    """Labelled individuals, each in one of 50 subclasses of a class and in one of its opposite."""
    lines = [line(f"{ONTOLOGY}A", v.DISJOINT, f"{ONTOLOGY}B")]
    lines += [line(f"{ONTOLOGY}{c}{n}", v.SUBCLASS, ONTOLOGY + c) for c in "AB" for n in range(50)]
    for number in range(size):
        thing = f"{RESOURCE}Q{number}"
        lines.append(f'<{thing}> <{v.LABEL}> "Thing number {number}" .\n')
        lines.append(line(thing, v.TYPE, f"{ONTOLOGY}A{number % 50}"))
        lines.append(line(thing, v.TYPE, f"{ONTOLOGY}B{number % 7}"))
    path.write_text("".join(lines))


def browse(page: Path, size: int) -> tuple[float, float]:
    """The seconds until the list is on view, and those of the first search."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        raise UnavailableError("Chromium")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        tab = browser.new_context(offline=True).new_page()
        start = time.perf_counter()
        tab.goto(page.as_uri())
        status = tab.inner_text(".roster [role=status]")
        opened = time.perf_counter() - start
        expect(f"of {size:,} individuals" in status, f"the list says: {status}")
        searched = tab.evaluate(_SEARCH, f"Q{size - 1}") / 1000
        expect("DisjointWith" in tab.inner_text(".roster details[open]"), "no explanation is shown")
    return opened, searched


def tables(bench: Bench) -> Iterator[Table]:
    rows = []
    graph, page = bench.folder / "page.nt", bench.folder / "page.html"
    command = [sys.executable, "-m", "kgfed", "analyse", graph]
    for size in SIZES:
        write(graph, size)
        text, html = (bench.run([*command, *more], statuses=(1,)) for more in ((), ("-o", page)))
        times = [f"{seconds:.2f} s" for seconds in browse(page, size)]
        cost = f"{html.cpu:.1f} s", f"{html.cpu / text.cpu:.1f}"
        rows.append([size, *cost, f"{page.stat().st_size / 1e6:.1f} MB", *times])
    columns = ["Individuals", "CPU", "Times that of text", "Page", "Opening", "First search"]
    yield Table("`analyse -o page.html`, and the page in Chromium:", columns, rows)
