"""Pages, as Chromium shows them."""

import json
import random

import pytest

import kgfed
from kgfed import overview
from kgfed.reports.document import Code, Document, Drawing, Hop, Paths, Section, Stop, Table
from kgfed.reports.html.page import UNPACKED, as_html
from tests.support import EX, graph_of, run
from tests.support.browser import OVERLAPS, chromium, viewing

GRAPHS = {
    "dbpedia50": ("dbpedia/dbpedia50.nt.gz", "dbpedia/dbpedia_2016-10.owl.gz"),
    "pizza": ("pizza/pizza.owl",),
    "mondial": (
        "mondial/mondial-europe.ttl.gz",
        "mondial/mondial-meta.ttl",
        "mondial/mondial-sameas.ttl.gz",
    ),
}
OPEN = """[...document.querySelectorAll("details")].slice(0, 200)
  .forEach(details => Object.assign(details, {hidden: false, open: true}))"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def page_of(folder, *blocks):
    path = folder / "page.html"
    path.write_text(as_html(Document("Title", "Verdict.", [Section("Section", blocks)])), "utf-8")
    return path


def column(table, place):
    return table.locator(f"tbody tr:visible td:nth-child({place})").all_inner_texts()


@pytest.mark.parametrize("name", GRAPHS)
def test_the_report_of_a_real_graph(data, browser, tmp_path, name):
    path = tmp_path / "report.html"
    assert run("report", *(data / file for file in GRAPHS[name]), "-o", path).returncode == 0
    with viewing(browser, path, viewport={"width": 390, "height": 800}) as page:
        assert "ontradiction" in page.inner_text(".verdict")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        listed = page.locator(".list:visible:has(> input):has(> .scroll th.n)").first
        heading = listed.locator("th.n").first
        place = heading.evaluate("th => th.cellIndex + 1")
        heading.click()
        numbers = [float(text.replace(",", "")) for text in column(listed, place)]
        assert numbers == sorted(numbers, reverse=True)
        wanted = column(listed, 1)[-1]
        listed.locator("input").fill(wanted)
        rows = listed.locator("tbody tr:visible").all_inner_texts()
        assert rows and all(wanted.lower() in row.lower() for row in rows)
        page.set_viewport_size({"width": 1200, "height": 800})
        page.evaluate(OPEN)
        assert page.locator("svg").count() >= 3
        assert page.evaluate(OVERLAPS) == []


def test_sorting_filtering_and_paging_see_every_row(browser, tmp_path):
    rows = [(f"row {n}", n * 100) for n in range(60)] + [("odd", None)]
    with viewing(browser, page_of(tmp_path, Table(("name", "size"), rows))) as page:
        assert page.inner_text("[role=status]") == "20 of 61 shown"
        page.click("th.n")
        assert column(page, 2)[:2] == ["5,900", "5,800"]
        page.click("th.n")
        assert column(page, 2)[:3] == ["unknown", "0", "100"]
        page.click("text=Show more")
        assert len(column(page, 1)) == 61
        page.fill("input", "ROW 59")
        assert column(page, 1) == ["row 59"]


def test_a_link_opens_a_compressed_section(browser, tmp_path):
    ids = [f"id{n}" for n in range(UNPACKED + 5)]
    details = [Section(f"{id}: more", [Code("", f"<b>é {id}")], detail=True) for id in ids]
    path = page_of(tmp_path, Table(("id",), [(id,) for id in ids]), *details)
    assert f"é {ids[-1]}" not in path.read_text("utf-8")
    with viewing(browser, path) as page:
        page.locator("input").first.fill(ids[-1])
        page.click("tbody tr:visible a")
        assert page.inner_text("details[open] pre") == f"<b>é {ids[-1]}"


def test_the_page_follows_the_colour_scheme_but_prints_light(browser, tmp_path):
    colour = "getComputedStyle(document.body).backgroundColor"
    with viewing(browser, page_of(tmp_path), color_scheme="dark") as page:
        assert page.evaluate(colour) != "rgb(255, 255, 255)"
        page.emulate_media(media="print")
        assert page.evaluate(colour) == "rgb(255, 255, 255)"


def test_no_texts_overlap_in_random_drawings(browser, tmp_path):
    rng = random.Random(1)
    drawings = []
    for _ in range(150):
        nodes = [f"n{n}" + "x" * rng.choice([0, 0, 9, 70]) for n in range(rng.randint(1, 12))]
        labels = ["a", "rdfs:subClassOf", "owl:propertyDisjointWith"]
        edges = [(rng.choice(nodes), rng.choice(labels), rng.choice(nodes)) for _ in nodes]
        groups = [nodes[:2], nodes[2:]] if rng.random() < 0.2 else []
        drawings.append(Drawing(edges, edges[:1], groups))
    with viewing(browser, page_of(tmp_path, *drawings)) as page:
        assert page.locator("svg").count() == len(drawings)
        assert page.evaluate(OVERLAPS) == []


def test_no_texts_overlap_in_random_paths(browser, tmp_path):
    rng = random.Random(2)
    pictures = []
    for _ in range(100):
        names = ["A", "p some (B or C) " * 6, "x" * 90]
        stops = [
            Stop(rng.choice(names), rng.choice(["", "12 typed"]), rng.choice(["", "", "suspect"]))
            for _ in range(rng.randint(2, 14))
        ]
        ends = {(start, rng.randrange(start)) for start in range(1, len(stops))}
        ends |= {tuple(rng.sample(range(len(stops)), 2)) for _ in range(rng.randrange(3))}
        hops = [
            Hop(*pair, rng.random(), "SubClassOf (1,234)", rng.choice(["", "suspect"]))
            for pair in sorted(ends)
        ]
        pictures.append(Paths(stops, hops))
    with viewing(browser, page_of(tmp_path, *pictures)) as page:
        assert page.locator("svg").count() == len(pictures)
        assert page.evaluate(OVERLAPS) == []


def test_the_page_of_dbpedia50(data, browser, tmp_path):
    graph, schema = (data / name for name in GRAPHS["dbpedia50"])
    result = kgfed.analyse(kgfed.open_graph(graph, schema=schema))
    assert kgfed.render(result).count("\n") < 90
    (tmp_path / "page.html").write_text(kgfed.render(result, "html"), "utf-8")
    with viewing(browser, tmp_path / "page.html") as page:
        assert page.locator("h2").all_inner_texts()[:3] == ["Advice", "Causes", "Individuals"]
        assert page.locator(".cards").first.locator(".paths").count() == 6
        picture = page.locator(".paths").first
        assert "dbo:Station" in picture.locator(".stop.suspect > title").all_text_contents()
        assert "SubClassOf (329)" in picture.text_content()
        status = page.locator(".roster [role=status]")
        assert status.inner_text() == "10 of 446 individuals shown"
        page.select_option(".roster select", index=2)
        assert status.inner_text() == "10 of 33 individuals shown"
        page.select_option(".roster select", label="Freed by step 1 of the advice")
        first = json.loads(kgfed.render(result, "json"))["advice"][0]
        assert status.inner_text() == f"10 of {first['clears']} individuals shown"
        page.select_option(".roster select", index=0)
        page.fill(".roster input", "<http://dbpedia.org/resource/DWGV-AM>")
        assert "dbr:DWGV-AM Type dbo:Station" in page.inner_text(".roster details[open] mark")
        assert "dbo:Agent DisjointWith dbo:Place" in page.inner_text(".roster pre")


def test_a_long_list_of_individuals_is_searched_whole_and_shown_in_part(browser, tmp_path):
    things = "".join(f':Q{n} a :A, :B ; rdfs:label "Thing number {n}" .' for n in range(3000))
    aliased = ":Q7 owl:sameAs :other . :other :p :Q8 ."
    result = kgfed.analyse(graph_of(f":A owl:disjointWith :B . {things} {aliased}"))
    (tmp_path / "page.html").write_text(kgfed.render(result, "html"), "utf-8")
    with viewing(browser, tmp_path / "page.html") as page:
        assert page.inner_text(".roster [role=status]") == "10 of 3,000 individuals shown"
        assert page.evaluate("document.querySelectorAll('*').length") < 500
        for wanted, name in (("NUMBER 999 Q999", "Q999"), ("other", "Q7"), (f"{EX}Q29", "Q29")):
            page.fill(".roster input", wanted)
            assert f"{name}>" in page.locator(".roster summary").first.inner_text()


def test_a_failed_section_says_so_and_the_rest_stays(monkeypatch):
    def fail(graph):
        raise kgfed.SourceError("the server went away")

    monkeypatch.setitem(overview._ANALYSES, "stats", fail)
    result = kgfed.report(graph_of(":A owl:disjointWith :B . :x a :A, :B ."))
    assert not result.complete
    assert list(result.parts) == ["analyse", "sameas", "cardinalities", "profile"]
    page = kgfed.render(result, "html")
    assert "stats failed" in page and "the server went away" in page and "1 entity" in page
