"""The page of an analysis with 100,000 individuals: writing it, opening it and searching it."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.generator import ONTOLOGY, RESOURCE, line
from benchmarks.harness import Bench, Table, UnavailableError, expect
from kgfed.rdf import vocabulary as v

SIZES = (25_000, 100_000)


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
    """The tab's CPU seconds until the list is on view, and those of the first search."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        raise UnavailableError("Chromium")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        tab = browser.new_context(offline=True).new_page()
        devtools = tab.context.new_cdp_session(tab)
        devtools.send("Performance.enable")

        def spent() -> float:
            metrics = devtools.send("Performance.getMetrics")["metrics"]
            return next(float(m["value"]) for m in metrics if m["name"] == "ProcessTime")

        tab.goto(page.as_uri())
        status = tab.inner_text(".roster [role=status]")
        opened = spent()
        expect(f"of {size:,} individuals" in status, f"the list says: {status}")
        tab.fill(".roster input", f"Q{size - 1}")
        expect("DisjointWith" in tab.inner_text(".roster details[open]"), "no explanation is shown")
        return opened, spent() - opened


def tables(bench: Bench) -> Iterator[Table]:
    rows = []
    graph, page = bench.folder / "page.nt", bench.folder / "page.html"
    command = [sys.executable, "-m", "kgfed", "analyse", graph]
    for size in SIZES:
        write(graph, size)
        text, html = (bench.run([*command, *more], statuses=(1,)) for more in ((), ("-o", page)))
        times = [f"{seconds:.1f} s" for seconds in browse(page, size)]
        cost = f"{html.cpu:.1f} s", f"{html.cpu / text.cpu:.1f}"
        rows.append([size, *cost, f"{page.stat().st_size / 1e6:.1f} MB", *times])
    columns = ["Individuals", "CPU", "Times that of text", "Page", "Opening", "First search"]
    yield Table(
        "`analyse -o page.html`, and the CPU time of the page's tab in Chromium:", columns, rows
    )
