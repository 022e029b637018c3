"""Whatever a graph's labels and IRIs hold, every format shows it as text."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import pyoxigraph as ox
import pytest
from markdown_it import MarkdownIt

import kgfed
from kgfed.rdf.terms import literal
from kgfed.reports.csv import as_csv
from kgfed.reports.document import Table
from tests.support import run, write_turtle
from tests.support.browser import chromium, viewing

LABELS = [
    "=1+1</script><script>alert(1)</script>",
    "\"'><img src=x onerror=alert(1)> ]]> &amp; {{ 7*7 }}",
    "\x1b[2J\x07\x00\u202e\r\n# ``` | [a](javascript:alert(1))",
]
THINGS = ["<javascript:alert('x')>", "<http://example.org/a'b&c=d>", "<urn:x:=cmd>"]
CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\u202e]")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    x, one, other = THINGS
    lines = [f"{one} owl:disjointWith {other} . {x} a {one}, {other} ."]
    lines += [f"{x} owl:sameAs :y . :y owl:sameAs :z . :z owl:differentFrom {x} ."]
    for thing, label in zip(THINGS, map(literal, LABELS), strict=True):
        lines += [f"{thing} rdfs:label {label} . {x} :age {label} ."]
    lines += [":age a owl:FunctionalProperty ; rdfs:range xsd:integer ."]
    return write_turtle(tmp_path_factory.mktemp("odd") / "<b>=&.ttl", "\n".join(lines))


@pytest.fixture(scope="module")
def results(path):
    with kgfed.open_graph(path) as graph:
        report = kgfed.report(graph)
        return [report, *report.parts.values(), kgfed.count(graph), kgfed.repair(graph)]


def test_text_and_json(results):
    for result in results:
        assert not CONTROLS.search(kgfed.render(result, "text"))
        assert json.loads(kgfed.render(result, "json"))["format_version"] == 1
    labels = json.loads(kgfed.render(results[1], "json"))["labels"]
    assert set(LABELS) <= set(labels.values())


def test_junit(results):
    suites = [ElementTree.fromstring(kgfed.render(result, "junit")) for result in results]
    assert THINGS[0] in "".join(suites[0].itertext())


def test_markdown(results):
    parser = MarkdownIt("commonmark").enable("table")
    pages = [parser.render(kgfed.render(result, "markdown")) for result in results]
    assert "&lt;/script&gt;" in pages[0]
    for page in pages:
        assert not re.search("<(a|b|img|script)[ >]", page) and not CONTROLS.search(page)


def test_csv(results):
    table = Table(("=name", "n"), [(text, -1) for text in (*LABELS, " @a", "-1", "+1", "\t=1")])
    texts = [as_csv(table), *(kgfed.render(result, "csv") for result in results)]
    rows = list(csv.reader(io.StringIO(texts[0])))
    assert rows[1] == ["'" + LABELS[0], "-1"] and len(rows) == 8
    for text in texts:
        for row in csv.reader(io.StringIO(text)):
            assert not any(re.match(r"\s*([=+@]|-(?!1$))", cell) for cell in row)


def test_html(results, tmp_path):
    (tmp_path / "page.html").write_text(kgfed.render(results[0], "html"), "utf-8")
    with chromium() as browser, viewing(browser, tmp_path / "page.html") as page:
        assert "</script><script>alert(1)" in page.inner_text("main")
        assert page.locator("script").count() == 2
        assert page.locator("img, b, a:not([href^='#'])").count() == 0


def test_rdf_and_sparql_parse(path, tmp_path):
    def triples(name):
        return list(ox.parse(path=tmp_path / name))

    for command in (
        ("shapes", "-o", "shapes.ttl"),
        ("validate", "--shapes", "shapes.ttl", "-o", "validation.ttl"),
        ("profile", "-o", "void.ttl"),
        ("sample", "--size", "100%", "-o", "sample.nt"),
        ("sameas", "--cuts", "cuts.nt"),
    ):
        assert run(command[0], path, *command[1:], cwd=tmp_path).returncode in (0, 1)
        assert triples(command[-1])
    assert run("repair", path, "-o", "fix.ru", cwd=tmp_path).returncode == 0
    store = ox.Store()
    store.load(path=path)
    before = len(store)
    store.update((tmp_path / "fix.ru").read_text("utf-8"))
    assert 0 < len(store) < before
