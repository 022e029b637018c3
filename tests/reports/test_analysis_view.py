"""What the report of `analyse` says: in short, in full and on a page."""

import csv
import io

import pytest

import kgfed
from kgfed.contradictions.owl_rl.patterns import is_contradictory
from kgfed.reports.document import Paths, Roster, for_reader, walk
from kgfed.reports.patterns import describe
from kgfed.reports.result import document
from kgfed.reports.words import Names
from kgfed.sources import TableSource
from tests.oracles.naive_rl import random_graph
from tests.support import EX, graph_of, run, write_turtle

DISJOINT = ":A owl:disjointWith :B ."
TWO = "an individual in two disjoint classes"


def on_page(result, sort):
    blocks = walk(for_reader(document(result), "page").sections)
    return [block for block in blocks if isinstance(block, sort)]


def local(text):
    return text.replace(f"<{EX}", "").replace(">", "")


@pytest.mark.parametrize(
    ("turtle", "expected"),
    [
        (f"{DISJOINT} :x a :A, :B .", "an individual typed with two disjoint classes"),
        (
            f"""{DISJOINT} :x a :A2, :B3 . :A2 rdfs:subClassOf :A1 . :A1 rdfs:subClassOf :A .
            :B3 rdfs:subClassOf :B2 . :B2 rdfs:subClassOf :B1 . :B1 rdfs:subClassOf :B .""",
            f"{TWO}, 3 and 4 steps below them",
        ),
        (
            f"{DISJOINT} :y :p :x . :x a :C . :p rdfs:range :A . :B owl:equivalentClass :D ."
            ":C rdfs:subClassOf :D .",
            f"{TWO}, 2 and 3 steps below them, by a range and a type, through a class equivalence",
        ),
        (
            f"{DISJOINT} :x a :C . :C rdfs:subClassOf :A, :B .",
            f"{TWO}, 2 steps below each, by one type",
        ),
        (
            ":p a owl:FunctionalProperty . :x :p 1 ; owl:sameAs :y . :y :p 2 .",
            "two different values of a functional property, through a sameAs link",
        ),
        (':x :p "x"^^xsd:integer .', "a literal that spells no value of its datatype"),
    ],
)
def test_an_anti_pattern_in_words(turtle, expected):
    (finding,) = kgfed.analyse(graph_of(turtle)).patterns
    assert describe(finding.pattern) == expected


def test_the_short_report_stays_short_and_verbose_has_the_rest(tmp_path):
    lines = [f":A{n} owl:disjointWith :B{n} . :x{n} a :A{n}, :B{n} ." for n in range(40)]
    lines += [f":E{n} rdfs:subClassOf :A{n}, :B{n} ." for n in range(40)]
    path = write_turtle(tmp_path / "many.ttl", "\n".join(lines))
    short, full = (run("analyse", path, *flags).stdout for flags in ((), ("--verbose",)))
    assert short.count("\n") < 80 and "35 more causes; see --verbose" in short
    assert short.index("\nAdvice\n") < short.index("\nCauses\n") and "?c1" not in short
    assert "--verbose" not in full
    for n in range(40):
        assert f"x{n} Type B{n}\n" in full and f"E{n} SubClassOf A{n}\n" in full


def test_csv_holds_the_anti_patterns():
    graph = graph_of(f"{DISJOINT} :x a :A, :B .")
    for result in (kgfed.analyse(graph), kgfed.report(graph)):
        head, row = csv.reader(io.StringIO(kgfed.render(result, "csv")))
        assert head[:6] == ["id", "kind", "family", "size", "individuals", "support"]
        assert row[1:6] == ["disjoint-classes", "circle", "3", "1", "1"]


def test_a_drawing_weighs_each_edge_and_marks_the_suspect():
    turtle = f"{DISJOINT} :Good rdfs:subClassOf :A . :Bad rdfs:subClassOf :B . :p rdfs:domain :A ."
    turtle += "".join(f":g{n} a :Good ; :p :v ." for n in range(50))
    turtle += "".join(f":b{n} a :B ." for n in range(50))
    turtle += ":x a :Good, :Bad ; :p :v . :y a :Good, :Bad ; :p :v . :z a :Bad ; :p :v, :w ."
    result = kgfed.analyse(graph_of(turtle))
    (picture,) = on_page(result, Paths)
    names = [local(f"{stop.note} {stop.name}").strip() for stop in picture.stops]
    top = "broken by 3 A and B are disjoint"
    assert {(names[hop.start], hop.label, names[hop.end]) for hop in picture.hops} == {
        ("2 typed Good", "SubClassOf (2)", "A"),
        ("3 subjects of p", "Domain (3)", "A"),
        ("3 typed Bad", "SubClassOf (3)", "B"),
        ("A", "", top),
        ("B", "", top),
    }
    marked = [name for name, stop in zip(names, picture.stops, strict=True) if stop.flag]
    marked += [names[hop.start] for hop in picture.hops if hop.flag]
    assert marked == ["3 typed Bad"]


def test_a_drawing_counts_the_holders_of_a_role_and_not_all_who_clash():
    linked = ":p a owl:InverseFunctionalProperty . :x a :A ; :p :v . :y a :B ; :p :v ."
    (picture,) = on_page(kgfed.analyse(graph_of(DISJOINT + linked)), Paths)
    notes = {local(stop.name): stop.note for stop in picture.stops}
    assert (notes["A"], notes["B"], notes["p"]) == ("1 typed", "1 typed", "2 subjects of")


def test_a_page_says_when_it_has_only_some_of_the_individuals():
    graph = graph_of(DISJOINT + "".join(f":x{n} a :A, :B ." for n in range(500)))
    page = kgfed.render(kgfed.analyse(graph, max_entities=10), "html")
    assert "broken by at least 10<" in page and "counted 490 more entities" in page


def test_each_individual_of_a_random_graph_is_explained_by_a_contradiction(monkeypatch):
    """The lines of an explanation are made to be the triples behind them."""
    monkeypatch.setattr(Names, "triple", lambda _, triple: (triple,))
    monkeypatch.setattr(Names, "grouped", lambda _, triples: [((t,), (t,)) for t in triples])
    explained = 0
    for seed in range(60):
        triples = random_graph(seed)
        result = kgfed.analyse(TableSource.of(triples), path_limit=20)
        sections = [s for s in document(result).sections if s.title == "Individuals"]
        for roster in (block for s in sections for block in s.blocks[0].make()):
            assert isinstance(roster, Roster) and len(roster.members) == result.individuals
            for _, proof, facts in (why for member in roster.members for why in member.reasons):
                used = [text[0] for text, _ in (*facts, *roster.proofs[proof])]
                assert set(used) <= set(triples) and is_contradictory(used), seed
                explained += 1
    assert explained > 30


def test_random_graphs_get_a_page_with_a_drawing_for_each_cause():
    drawn = 0
    for seed in range(100, 160):
        result = kgfed.analyse(TableSource.of(random_graph(seed)), path_limit=20)
        causes = sum(bool(cause.entities) for cause in result.causes)
        assert kgfed.render(result, "html").count(">broken by ") == causes, seed
        drawn += causes
    assert drawn > 20
