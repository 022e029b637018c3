"""Answers that are cut off, kept in part or read through a vocabulary; `count` and `analyse`."""

import re
from dataclasses import replace

import pyoxigraph as ox
import pytest

import kgfed
from kgfed.patterns.meaning import as_query
from kgfed.sources import Notes, literals
from tests.engines.cases import SH
from tests.support import EX, graph_of, load, supports, triples_of, write_turtle
from tests.support.proxies import Reply, capped, embedded
from tests.support.qlever import qlever
from tests.support.remote import DATA, SCHEMA, analyse, numbers, truth

pytestmark = pytest.mark.usefixtures("waits")

MANY = "".join(f":s{n} :p :o{n} . " for n in range(100))
WIKIDATA = """
    @prefix wdt: <http://www.wikidata.org/prop/direct/> .
    @prefix wd: <http://www.wikidata.org/entity/> .
    @prefix p: <http://www.wikidata.org/prop/> .
    @prefix pq: <http://www.wikidata.org/prop/qualifier/> .
    @prefix wikibase: <http://wikiba.se/ontology#> .
    :Thing p:P2738 [ pq:P11260 :Animal, :Place ] . :Cat wdt:P279 :Animal .
"""


def counted(graph, catalog=None):
    counts = kgfed.count(graph, catalog).patterns
    return {count.entry.pattern.id: count.support for count in counts if count.matches}


def as_virtuoso(backend):
    """Names itself so, and takes the line that keeps Virtuoso's own graphs out."""

    def answer(request):
        body = re.sub(rb"DEFINE.*?%0A", b"", request.body)
        return replace(backend(replace(request, body=body)), headers={"Server": "Virtuoso/07.20"})

    return answer


@pytest.mark.parametrize("how", ["no rows", "no groups"])
def test_an_empty_aggregate_is_no_zero(serve, how):
    full, empty = embedded(DATA), embedded()
    spoilt = capped(full, 0) if how == "no rows" else empty
    url = serve(as_virtuoso(lambda r: (spoilt if "GROUP BY" in r.query else full)(r))).url
    stats = kgfed.stats(kgfed.open_graph(url))
    assert not stats.complete and stats.triples is None
    bounds = kgfed.cardinalities(kgfed.open_graph(url)).bounds
    assert len(bounds) == len(kgfed.cardinalities(graph_of(DATA)).bounds) > 0


def test_an_empty_grouped_answer_does_not_conform(serve, tmp_path):
    shape = ":S sh:targetClass :Cat ; sh:property [ sh:path :name ; sh:minCount 1 ] ."
    full, shapes = embedded(SCHEMA, DATA), write_turtle(tmp_path / "shapes.ttl", SH + shape)
    url = serve(as_virtuoso(lambda r: full(r).cut(0) if "GROUP BY" in r.query else full(r))).url
    assert len(kgfed.validate(kgfed.open_graph(url), shapes).results) == 23
    assert numbers(analyse(url)) == truth()


@pytest.mark.parametrize(("word", "least"), [("COUNT", 10), (">= STR(", 9)])
def test_rows_that_came_before_a_failure_are_kept(serve, word, least):
    healthy = capped(embedded(MANY), 10)
    proxy = serve(
        lambda r: Reply(b"Too costly", 400) if word in r.query or "MD5" in r.query else healthy(r)
    )
    with Notes() as notes:
        found = kgfed.open_graph(proxy.url).match(predicates=[EX + "p"])
    assert len(found) >= least and found < set(triples_of(MANY))
    assert "Too costly" in notes.missing[0]


def test_no_graph_reaches_a_limit_of_ours(serve):
    proxy = serve(embedded(DATA))
    literals.ill_typed(kgfed.open_graph(proxy.url))
    assert int(re.search(r"LIMIT (\d+)", proxy.log[-1].query)[1]) > 10**14


def test_an_old_qlever_is_known_by_its_ways(serve):
    text = ":a :p 3000000000 . :b :p 0.00005 . :c :p '2020-02-03T23:59:59.999999'^^xsd:dateTime ."
    result = analyse(serve(qlever(text, sizes=False)).url)
    assert result.complete and not result.entities and "is a QLever" in str(result.warnings)


def test_a_server_that_refuses_the_switches_for_inference(serve):
    healthy = embedded(SCHEMA, DATA)
    proxy = serve(lambda r: Reply(b"Unknown", 400) if "includeInferred" in r.form else healthy(r))
    result = analyse(proxy.url)
    assert numbers(result) == truth() and proxy.log[-1].form["infer"] == ["false"]


def test_the_subproperties_of_wikidata(tmp_path):
    text = """wd:P22 wdt:P1647 wd:P8810 ; wikibase:directClaim wdt:P22 .
        wd:P8810 wikibase:directClaim wdt:P8810 . wdt:P8810 rdfs:range :Animal .
        :tom wdt:P22 :paris . :paris wdt:P31 :Place ."""
    file = write_turtle(tmp_path / "wikidata.ttl", WIKIDATA + text)
    assert set(analyse(file, vocabulary="wikidata").entities) == {EX + "paris"}


def test_a_printed_query_uses_the_vocabulary(tmp_path):
    file = write_turtle(tmp_path / "wikidata.ttl", WIKIDATA + ":tom wdt:P31 :Cat, :Place .")
    result, store = analyse(file, vocabulary="wikidata"), ox.Store()
    store.extend(ox.Quad(*triple) for triple in load(file))
    query = as_query(result.patterns[0].pattern, sources=result.run.sources)
    assert [row["x1"].value for row in store.query(query)] == [EX + "tom"]


def test_a_printed_query_is_read_back_as_the_same_pattern(tmp_path):
    text = """:a a [ owl:onProperty :p ; owl:maxCardinality "1"^^xsd:nonNegativeInteger ] .
        :a :p 1, 2 . :q owl:propertyDisjointWith :r . :a :q 1 ; :r 1.0 ."""
    patterns = {finding.pattern for finding in kgfed.analyse(graph_of(text)).patterns}
    (tmp_path / "printed.rq").write_text(printed := "".join(map(as_query, patterns)))
    assert len(patterns) == 2 and "sameTerm" not in printed and "^^" not in printed
    assert {entry.pattern for entry in kgfed.read_catalog(tmp_path / "printed.rq")} == patterns


def test_a_vocabulary_hides_no_ill_typed_literal(tmp_path):
    file = write_turtle(tmp_path / "a.ttl", ':a :p "300"^^xsd:byte . :b :p "3"^^xsd:byte .')
    with kgfed.open_graph(file, vocabulary="wikidata") as graph:
        result = kgfed.analyse(graph)
        assert set(result.entities) == {EX + "a"}
        assert counted(graph, result.catalog) == supports(result)


@pytest.mark.parametrize(
    "text",
    [
        ":p a owl:InverseFunctionalProperty . :a :p 1 . :b :p 1.0 ; owl:differentFrom :a .",
        ":p owl:propertyDisjointWith :q . :a :p 1 ; :q 1.0 .",
        ":C owl:hasKey (:p) . :a a :C ; :p 1 . :b a :C ; :p 1.0 ; owl:differentFrom :a .",
        ":p a owl:FunctionalProperty . :a :p 1, 1.0 . :b :p 1, 2.0 .",
        "[] owl:sourceIndividual :a ; owl:assertionProperty :p ; owl:targetValue 1 . :a :p 1.0 .",
    ],
)
def test_two_spellings_are_one_value_to_count(text):
    assert counted(graph_of(text)) == supports(kgfed.analyse(graph_of(text))) != {}


@pytest.mark.parametrize("remote", [False, True])
def test_an_annotation_is_no_contradiction_to_count(serve, remote):
    text = """:note a owl:AnnotationProperty .
        :both a owl:AnnotationProperty, owl:DatatypeProperty .
        :Cat owl:disjointWith :Town .
    """ + "".join(
        f"""{p} rdfs:domain :Town ; rdfs:range xsd:date .
        :{name} a :Cat ; {p} "x"@en, "y"^^xsd:date ."""
        for p, name in ((":note", "a"), ("rdfs:comment", "b"), (":both", "c"), (":plain", "d"))
    )
    graph = kgfed.open_graph(serve(embedded(text)).url) if remote else graph_of(text)
    result = kgfed.analyse(graph)
    assert set(result.entities) == {EX + "c", EX + "d"} and counted(graph) == supports(result)


def test_a_quoted_format_version_is_named(tmp_path):
    (tmp_path / "own.toml").write_text('format_version = "1"')
    with pytest.raises(kgfed.InputError, match=r"is a string .* without quotes"):
        kgfed.read_catalog(tmp_path / "own.toml")


@pytest.mark.parametrize("value", ['"3"^^xsd:duration', '"-044"^^xsd:gYear'])
def test_only_virtuoso_is_forgiven_its_spellings(serve, value):
    text = f':a a :A ; :p {value}, "s" ; :q {value}, :b .'
    mined = (
        kgfed.mine_shapes(g) for g in (graph_of(text), kgfed.open_graph(serve(embedded(text)).url))
    )
    assert next(mined).proposals == next(mined).proposals
