"""`shapes`: what is mined, and the loop of mining, editing and mining again."""

import random
import re

import pytest

import kgfed
from kgfed.errors import InputError
from kgfed.rdf.terms import ntriples
from kgfed.rdf.vocabulary import TYPE
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.mine.file import FIGURES, SHAPE, spelled
from kgfed.shapes.mine.miner import mine_shapes
from kgfed.shapes.validate.model import SH
from kgfed.shapes.validate.validator import validate
from kgfed.sources import TableSource
from tests.support import EX, graph_of, run, run_json, triples_of, write_turtle
from tests.support.random_shapes import random_graph
from tests.support.shacl import own_namespace, pyshacl_results, results_of, write_shapes

BOOKS = """
:Novel rdfs:subClassOf :Book .
:a a :Book ; :title "A" ; :by :ann, :acme ; :year 1990 .
:b a :Novel ; :title "B" ; :by :ann ; :note "x"@en .
:ann a :Person . :acme a :Firm .
"""
NEXT = BOOKS + ':c a :Book ; :title "C", "See" ; :by :ann ; :year 1, 2, 3 ; :isbn "1" .'


def mined_into(path, graph, **options):
    mined = mine_shapes(graph_of(graph) if isinstance(graph, str) else graph, **options)
    path.write_text(kgfed.render(mined, "shacl"), encoding="utf-8")
    return mined


def said(path, name):
    """The SHACL statements of a shape, with local names."""
    graph = ShapesGraph.read(path)
    return {
        p.removeprefix(SH): re.sub(r"<[^>]*[#/:](\S*?)>", r"\1", spelled(graph, values))
        for p, values in graph.about.get(SHAPE + name, {}).items()
        if p not in (TYPE, *FIGURES)
    }


def edit(path, name, old, new):
    head, mark, rest = path.read_text().partition(f"\nshape:{name}\n")
    block, gap, tail = rest.partition("\n\n")
    assert old is None or old in block
    path.write_text(head + ("\n" if old is None else mark + block.replace(old, new) + gap) + tail)


def changes(mined):
    return {
        (c.action, c.shape.removeprefix(SHAPE), (c.parameter or "").removeprefix(SH))
        for c in mined.changes
    }


def mutated(triples, seed):
    """A copy with some triples dropped, and some given the value of another."""
    rng, triples = random.Random(seed), sorted(set(triples))
    kept = [triple for triple in triples if rng.random() > 0.003]
    return kept + [(*rng.choice(triples)[:2], rng.choice(triples)[2]) for _ in range(40)]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "shapes.ttl"


def test_what_is_mined(file):
    mined_into(file, BOOKS)
    assert said(file, "Book-title") == {
        "path": "title",
        "nodeKind": "Literal",
        "datatype": "string",
        "minCount": "1",
        "maxCount": "1",
    }
    assert said(file, "Book-by")["or"] == "( [ class Firm ] [ class Person ] )"
    assert said(file, "Novel-by")["class"] == "Person"
    assert said(file, "Book-by-Person") == {
        "path": "by",
        "qualifiedValueShape": "[ class Person ]",
        "qualifiedMinCount": "1",
        "qualifiedMaxCount": "1",
    }
    inverse = {"path": "[ inversePath by ]", "minCount": "2", "maxCount": "2"}
    assert said(file, "Person-is-by-of") == inverse
    assert "minCount" not in said(file, "Book-year")
    mined = mined_into(file, BOOKS, min_support=2)
    assert {name.removeprefix(SHAPE): p.support for name, p in mined.proposals.items()} == {
        "Book": 2,
        "Book-by": 2,
        "Book-by-Person": 2,
        "Book-title": 2,
    }


@pytest.mark.parametrize(("limit", "most"), [("MOST_WORK", 20), ("MOST_SHAPES", 10)])
def test_support_is_raised_where_there_is_too_much(limit, most, monkeypatch):
    monkeypatch.setattr(f"kgfed.shapes.mine.miner.{limit}", most)
    mined = mine_shapes(graph_of(BOOKS))
    assert mined.settings.min_support == 2 and "raised to 2" in mined.warnings[0]
    assert mined.proposals == mine_shapes(graph_of(BOOKS), min_support=2).proposals
    assert SHAPE + "Firm" in mine_shapes(graph_of(BOOKS), min_support=1).proposals


def test_a_hub_is_suspicious_and_robust_bounds_name_it(file):
    firms = "".join(f":f{i} a :Firm ; :keyPerson :{'ceo' if i < 200 else i} . " for i in range(300))
    mined_into(file, firms)
    hub = said(file, "objects-of-keyPerson")
    assert (hub["maxCount"], hub["severity"]) == ("200", "Warning")
    assert validate(graph_of(firms), file).conforms
    mined_into(file, firms, bounds="robust")
    (result,) = validate(graph_of(firms), file).results
    assert (result.focus, result.severity, result.found) == (EX + "ceo", SH + "Warning", 200)


@pytest.mark.parametrize("seed", range(6))
def test_any_graph_meets_its_observed_shapes(seed, file):
    odd = """:n1 a <http://other.example/A>, [ rdfs:subClassOf :A ] ; :s "x"^^xsd:int .
        :A rdfs:subClassOf :C . :n2 a :B ; :s "1"^^xsd:int ; :t :nowhere ; <urn:x:p> 1 .
        :n9 :t "l" . :m :t "l" ."""
    triples = triples_of("\n".join(random_graph(random.Random(seed))) + odd)
    mined_into(file, TableSource.of(triples))
    assert validate(TableSource.of(triples), file).conforms
    assert not pyshacl_results(triples, file)


def test_ill_formed_literals_keep_their_datatype_only_with_robust_bounds(server, file):
    text = ':a a :T ; :on "2021-02-30"^^xsd:date . :b a :T ; :on "2020-02-29"^^xsd:date .'
    for graph in graph_of(text), kgfed.open_graph(server.url, graphs=server.load(text)):
        mined_into(file, graph)
        assert "datatype" not in said(file, "T-on") and said(file, "T-on")["severity"] == "Warning"
        mined_into(file, graph, bounds="robust")
        assert [result.focus for result in validate(graph, file).results] == [EX + "a"]


def test_a_graph_without_classes_gives_a_usable_file(file):
    assert "no class" in mined_into(file, ":a :p :b .").warnings[0]
    assert "nothing was checked" in validate(graph_of(BOOKS), file).warnings[0]


def test_triple_terms_get_no_node_kind(oxigraph, file):
    text = ":x a :A ; :r <<( :a :b :c )>> ; :s :y ."
    for graph in graph_of(text), kgfed.open_graph(oxigraph.url, graphs=oxigraph.load(text)):
        mined_into(file, graph)
        assert "nodeKind" in said(file, "A-s") and validate(graph, file).conforms


def test_invalid_iris_are_left_out(file):
    triples = [(EX + "a", TYPE, EX + "T"), (EX + "a", EX + "b c", '"x"')]
    assert "invalid IRI" in mined_into(file, TableSource.of(triples)).warnings[0]
    assert validate(TableSource.of(triples), file).conforms


def test_every_source_gives_the_same_shapes(oxigraph, capped_virtuoso, file):
    text = own_namespace() + "\n".join(random_graph(random.Random(3)))
    mined_into(file, text)
    for server in oxigraph, capped_virtuoso:
        again = mine_shapes(kgfed.open_graph(server.url, graphs=server.load(text)), previous=file)
        assert (again.complete, again.changes) == (True, ())


def test_the_file_is_stable(file):
    triples = triples_of(NEXT)
    mined_into(file, TableSource.of(triples))
    first = file.read_text()
    mined_into(file, TableSource.of(reversed(triples)))
    assert file.read_text() == first
    assert not mined_into(file, NEXT, previous=file).changes
    assert file.read_text() == first


def test_mining_again_keeps_decisions_and_shows_changes(file):
    mined_into(file, BOOKS)
    edit(file, "Book-year", "sh:maxCount 1", "# reprints\n    sh:maxCount 3 ; sh:minInclusive 1")
    edit(file, "Book-title", "    sh:minCount 1 ;\n", "")
    edit(file, "Book-by-Firm", None, None)
    edit(file, "Firm", None, None)
    edit(file, "Book", "sh:property", "sh:property [ sh:path <urn:id> ; sh:maxCount 1 ],")
    mined = mined_into(file, NEXT.replace('; :note "x"@en', "") + ":acme :vat 1 .", previous=file)
    assert changes(mined) == {
        ("added", "Book-isbn", ""),
        ("changed", "Book-title", "maxCount"),
        ("changed", "Person-is-by-of", "minCount"),
        ("changed", "Person-is-by-of", "maxCount"),
        ("removed", "Book-note", ""),
        ("removed", "Novel-note", ""),
        ("kept", "Book-title", "minCount"),
        ("kept", "Book-by-Firm", ""),
        ("kept", "Firm", ""),
    }
    assert not validate(graph_of(NEXT), file).results
    # A decision outlasts a version that happens to agree with it.
    assert ("kept", "Book-year", "maxCount") in changes(mined_into(file, BOOKS, previous=file))
    assert (said(file, "Book-year")["maxCount"], said(file, "Book-year")["minInclusive"]) == (
        "3",
        "1",
    )
    assert (
        "minCount" not in said(file, "Book-title") and "path id" in said(file, "Book")["property"]
    )
    assert not said(file, "Firm") and "Book-by-Firm" not in said(file, "Book")["property"]
    assert "# reprints\nshape:Book-year\n" in file.read_text()


def test_pinned_edited_and_unlinked_shapes_stay(file):
    mined_into(file, BOOKS)
    edit(file, "Book-title", "sh:maxCount 1", "sh:maxCount 1 ; kgfed:keep true")
    edit(file, "Novel-note", "sh:maxCount 1", 'sh:maxCount 1 ; sh:message "one"')
    edit(file, "Book", "shape:Book-note,", "")
    edit(file, "Book-year", ":year", ":printed")
    for version in NEXT.replace('; :note "x"@en', ""), NEXT:
        mined_into(file, version, previous=file)
        assert said(file, "Book-title")["maxCount"] == said(file, "Book-year")["maxCount"] == "1"
        assert said(file, "Novel-note")["message"] == '"one"'
        assert "Book-note" not in said(file, "Book")["property"]


def test_names_and_settings_last_through_another_syntax(file, tmp_path):
    mined_into(file, BOOKS, bounds="robust", ratio=2.5)
    lines = tmp_path / "shapes.nt"
    lines.write_text(ntriples(triples_of(file)))
    mined = mined_into(file, BOOKS + ":z a <urn:other:Book> .", previous=lines)
    assert (mined.settings.bounds, mined.settings.ratio) == ("robust", 2.5)
    ((action, name, _),) = changes(mined)
    assert action == "added" and re.fullmatch(r"Book-\w{8}", name)


def test_an_incomplete_run_removes_nothing(file):
    mined_into(file, BOOKS)
    graph = graph_of(":a a :Book .")
    match = graph.match
    graph.match = lambda **terms: kgfed.sources.report_gap("cut") or match(**terms)
    mined = mined_into(file, graph, previous=file)
    assert not mined.complete and not mined.changes and said(file, "Person")


def test_a_later_format_is_refused(file):
    mined_into(file, BOOKS)
    file.write_text(file.read_text().replace("formatVersion 1", "formatVersion 2"))
    with pytest.raises(InputError, match="format version 2"):
        mine_shapes(graph_of(BOOKS), previous=file)


def test_command_line(file, tmp_path):
    one, two = write_turtle(tmp_path / "1.ttl", BOOKS), write_turtle(tmp_path / "2.ttl", NEXT)
    assert run("shapes", one, "-o", file).returncode == 0
    edit(file, "Book-year", "sh:maxCount 1", "sh:maxCount 2")
    status, result = run_json("shapes", two, "-o", file)
    kept = [(c["before"], c["mined"]) for c in result["changes"] if c["action"] == "kept"]
    assert (status, kept) == (0, [("2", "3")])
    own = write_shapes(tmp_path, ":S sh:targetClass :Book ; sh:nodeKind sh:IRI .", "own.ttl")
    before = own.read_text()
    assert run("shapes", one, "-o", own).returncode == 2 and own.read_text() == before
    assert run("shapes", one, "-o", own, "--previous", own).returncode == 0
    assert EX + "S" in ShapesGraph.read(own).about and said(own, "Book")


def test_mondial_volcanoes(data, file):
    graph = kgfed.open_graph(data / "mondial/mondial-europe.ttl.gz")
    bounds = {name: p.bounds for name, p in mined_into(file, graph).proposals.items()}
    found = [bounds[f"{SHAPE}Volcano-{name}"] for name in ("name", "lastEruption", "locatedIn")]
    assert found == [(1, 1), (0, 1), (1, 3)]
    assert validate(graph, file).conforms


def test_lubm_and_its_mutation_agree_with_pyshacl(data, oxigraph, capped_virtuoso, file, tmp_path):
    triples = triples_of(data / "lubm/University0_14.owl.gz", data / "lubm/univ-bench.owl")
    mined_into(file, TableSource.of(triples))
    assert not pyshacl_results(triples, file, meta_shacl=True)
    changed = mutated(triples, 1)
    expected = pyshacl_results(changed, file)
    assert expected.total() > 50
    assert results_of(validate(TableSource.of(changed), file)) == expected
    (tmp_path / "changed.nt").write_text(ntriples(changed))
    for server in oxigraph, capped_virtuoso:
        graph = kgfed.open_graph(server.url, graphs=server.load(tmp_path / "changed.nt"))
        asked, select = [], graph.select
        graph.select = lambda query, asked=asked, select=select: (
            asked.append(query) or select(query)
        )
        assert results_of(validate(graph, file)) == expected
        assert len(asked) < 20
