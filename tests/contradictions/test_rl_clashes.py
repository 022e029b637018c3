"""Each kind of OWL 2 RL clash, from memory and from real servers."""

# ruff: noqa: E501

import pytest

import kgfed
from kgfed.sources import TableSource
from kgfed.sources.federation import federate
from tests.support import EX, graph_of, supports

APART = ":A owl:disjointWith :B . "
ONE = ":p a owl:FunctionalProperty . "
SHARED = ":p a owl:InverseFunctionalProperty . :x owl:differentFrom :y . "
KEY = ":A owl:hasKey (:p :q) . :x a :A ; owl:differentFrom :y . :y a :A . "
DENIED = "[] owl:sourceIndividual :x ; owl:assertionProperty :p ; "
CYCLE = ":p a owl:TransitiveProperty . :x :p :y . :y :p :z . :z :p :x , :w . "


def restricted(text):
    return f":x a :R . :R owl:onProperty :p ; {text} . "


#: A graph, the kind of its contradictions, their entities, and their number.
CLASHES = [
    (ONE + ":x :p 1, 2, 3 . :y :p 1 .", "functional-property", "x", 3),
    (ONE + ':x :p "a"@en ; owl:sameAs :y . :y :p "a"@de .', "functional-property", "x y", 1),
    (ONE + ":x :p 1.00000001e0 ; :q 1.00000002e0 . :q rdfs:subPropertyOf :p .", "functional-property", "x", 1),
    (ONE + ":z :p :x, :y . :x owl:differentFrom :y .", "functional-property", "x y", 1),
    (SHARED + ":x :p :z . :y :p :z .", "inverse-functional-property", "x y", 1),
    (SHARED + ':x :p "k" . :y :p "k" .', "inverse-functional-property", "x y", 1),
    (KEY + ":x :p 1 ; :q :z . :y :p 1 ; :q :z .", "key", "x y", 1),
    (":x owl:sameAs :z ; owl:differentFrom :y . :y owl:sameAs :z .", "different-individuals", "x y z", 1),
    ("[] a owl:AllDifferent ; owl:members (:x :z :y) . :x owl:sameAs :y .", "different-individuals", "x y", 1),
    (":p a owl:IrreflexiveProperty . :x :p :x, :y .", "irreflexive-property", "x", 1),
    (CYCLE + ":p a owl:IrreflexiveProperty .", "irreflexive-property", "x y z", 1),
    (CYCLE + ":p a owl:AsymmetricProperty .", "asymmetric-property", "x y z", 1),
    (":p a owl:AsymmetricProperty . :x :p :y, :z . :y :p :x .", "asymmetric-property", "x y", 1),
    (':p owl:propertyDisjointWith :q . :x :p "a" ; :q "a" . :y :p 1 ; :q 2 .', "disjoint-properties", "x", 1),
    (":p a owl:TransitiveProperty ; owl:propertyDisjointWith :q . :x :p :y ; :q :z . :y :p :z .", "disjoint-properties", "x", 1),
    (":r owl:propertyChainAxiom (:p :p) ; owl:propertyDisjointWith :q . :x :p :y ; :q :z . :y :p :z .", "disjoint-properties", "x", 1),
    (DENIED + "owl:targetIndividual :y . :x :p :y .", "negative-assertion", "x", 1),
    (DENIED + "owl:targetValue 5 . :x :p 5 .", "negative-assertion", "x", 1),
    (restricted("owl:maxCardinality 0") + ":x :p :y . :y :p :z .", "max-cardinality", "x", 1),
    (restricted("owl:maxCardinality 1") + ":x :p 1, 2 . :y :p 1, 2 .", "max-cardinality", "x", 1),
    (restricted("owl:maxQualifiedCardinality 0 ; owl:onClass :A") + ":x :p :y, :z . :y a :A .", "max-cardinality", "x", 1),
    (":p rdfs:range xsd:nonNegativeInteger . :x :p -1 . :y :p 0, 7 .", "datatype", "x", 1),
    (':p rdfs:range xsd:string . :x :p 1, "a"@en . :y :p "a" .', "datatype", "x", 2),
    (':p rdfs:range xsd:date . :x :p "soon" . :y :p "2020-02-29"^^xsd:date .', "datatype", "x", 1),
    (restricted("owl:allValuesFrom xsd:integer") + ":x :p 1.5 . :y :p 1.5 .", "datatype", "x", 1),
    (':x :p "g"^^xsd:hexBinary . :y :p "0a"^^xsd:hexBinary .', "datatype", "x", 1),
    (APART + ":x a :A ; owl:sameAs :y, :z . :y a :B .", "disjoint-classes", "x y z", 1),
    (APART + ONE + ":z :p :x, :y . :x a :A . :y a :B .", "disjoint-classes", "x y", 1),
    (":A owl:disjointWith :A . :x a :A ; owl:sameAs :y .", "disjoint-classes", "x y", 1),
    (APART + ":x a :A, :C . :C owl:sameAs :B .", "disjoint-classes", "x", 1),
    (APART + restricted("owl:allValuesFrom :A") + ":p a owl:TransitiveProperty . :x :p :y . :y :p :z . :z a :B .", "disjoint-classes", "z", 1),
    (APART + ":A owl:onProperty :p ; owl:someValuesFrom :C . :x a :B ; :p :y . :y a :C .", "disjoint-classes", "x", 1),
    (APART + ":A owl:onProperty :p ; owl:hasValue :y . :x a :B ; :p :y .", "disjoint-classes", "x", 1),
    (APART + ":A owl:intersectionOf (:C :D) . :x a :B, :C, :D . :y a :B, :C .", "disjoint-classes", "x", 1),
    (APART + ":A owl:oneOf (:y :x) . :x a :B .", "disjoint-classes", "x", 1),
    (APART + ":r owl:propertyChainAxiom (:p :q) ; rdfs:range :A . :y :p :z . :z :q :x . :x a :B .", "disjoint-classes", "x", 1),
]  # fmt: skip

FINE = [
    ONE + ":x :p :y, :z .",
    ONE + ':x :p 1, "01"^^xsd:int . :y :p "1"^^:unit, "2"^^:unit .',
    ONE + ':x :p "a", "a"^^xsd:string .',
    KEY + ":x :p 1 ; :q 2 . :y :p 1 ; :q 3 .",
    ":p rdfs:range xsd:decimal . :x :p 1, 2.5, :y .",
    ":p rdfs:range xsd:boolean . :x :p true . :y :p false .",
    ':p rdfs:range xsd:float . :x :p "1.5"^^xsd:float . :q rdfs:range xsd:double . :x :q 1e0 .',
    ':p rdfs:range xsd:gYear . :x :p "1999"^^xsd:gYear, "-0044"^^xsd:gYear, "0800"^^xsd:gYear .',
    ':p rdfs:range xsd:date . :x :p "1999"^^xsd:gYear, "0800-12-25"^^xsd:date .',
    ':p rdfs:range xsd:duration . :x :p "P1Y"^^xsd:duration, "PT5M"^^xsd:duration, "P1Y2D"^^xsd:duration .',
    ':p rdfs:range xsd:time . :x :p "10:00:00"^^xsd:time . :q rdfs:range xsd:anyURI . :x :q "a:b"^^xsd:anyURI .',
    ':x :p "--05-01"^^xsd:gMonthDay, "1999-05"^^xsd:gYearMonth, "<a>b</a>"^^rdf:XMLLiteral, "INF"^^xsd:double .',
    ':p rdfs:range rdf:langString . :x :p "a"@en . :q rdfs:range rdfs:Literal . :x :q 1 .',
    APART + ":A owl:intersectionOf [ rdf:first :C ] . :x a :B, :C .",
]  # fmt: skip


def summary(result):
    assert result.complete, result.run.missing
    kinds = {finding.pattern.kind for finding in result.patterns}
    assert {cause.violation.kind for cause in result.causes} == kinds
    return kinds, " ".join(x.removeprefix(EX) for x in result.entities), result.support


def counted(graph, result):
    counts = kgfed.count(graph, result.catalog)
    return {count.entry.pattern.id: count.support for count in counts.patterns}


@pytest.mark.parametrize(("text", "kind", "entities", "support"), CLASHES)
def test_each_clash(text, kind, entities, support, tmp_path):
    graph = graph_of(text)
    result = kgfed.analyse(graph)
    assert summary(result) == ({kind}, entities, support)
    assert summary(kgfed.analyse(graph, only=kind)) == summary(result)
    assert not kgfed.analyse(graph, only=set(result.kinds) - {kind}).found
    kgfed.write_catalog(result.catalog, tmp_path / "found.toml")
    assert kgfed.read_catalog(tmp_path / "found.toml").entries
    assert counted(graph, result) == supports(result)


@pytest.mark.parametrize("text", FINE)
def test_no_clash(text):
    assert not kgfed.analyse(graph_of(text)).found


def test_the_same_on_servers(server):
    """All the graphs at once, each in a namespace of its own."""
    texts = [case[0] for case in CLASHES] + FINE
    text = "".join(f"@prefix : <{EX}{number}/> . {text}\n" for number, text in enumerate(texts))
    expected = kgfed.analyse(graph_of(text))
    with kgfed.open_graph(server.url, graphs=server.load(text)) as graph:
        result = kgfed.analyse(graph)
        assert result.complete, result.run.missing
        assert result.entities == expected.entities
        assert supports(result) == supports(expected) == counted(graph, result)


@pytest.mark.parametrize(
    "texts",
    [
        (APART + ":x a :A .", ":y a :B .", ":x owl:sameAs :y ."),
        (ONE + ":x :p 1 .", ":y :p 2 .", ":y owl:sameAs :x ."),
        (SHARED + ':x :p "k" .', ':y :p "k" .', ""),
        (":p a owl:AsymmetricProperty . :x :p :y .", "", ":y :p :x ."),
    ],
)
def test_across_sources(oxigraph, texts):
    first, second = (kgfed.open_graph(oxigraph.url, graphs=oxigraph.load(t)) for t in texts[:2])
    with federate([first, second, graph_of(texts[2])]) as graph:
        assert summary(kgfed.analyse(graph))[1:] == ("x y", 1)


def test_equal_values_in_other_spellings():
    result = kgfed.analyse(graph := graph_of(SHARED + ':x :p 1 . :y :p "01.0"^^xsd:decimal .'))
    assert [c.test for f in result.patterns for c in f.pattern.conditions] == ["same-value"]
    assert list(counted(graph, result).values()) == [1]


def test_a_long_identity_chain_is_one_justification():
    links = "".join(f":x{n} owl:sameAs :x{n + 1} . " for n in range(300))
    result = kgfed.analyse(graph_of(f"{APART} {links} :x0 a :A . :x300 a :B ."))
    assert (result.complete, len(result.entities)) == (True, 301)
    assert [(f.pattern.size, f.support) for f in result.patterns] == [(303, 1)]


def test_an_identity_clique_gives_all_entities_and_a_lower_bound():
    links = "".join(f":x{a} owl:sameAs :x{b} . " for a in range(14) for b in range(a))
    result = kgfed.analyse(graph_of(f"{APART} {links} :x0 a :A . :x1 a :B ."), path_limit=5)
    assert (result.complete, result.entities_complete, len(result.entities)) == (False, True, 14)
    assert result.support > 0


def test_a_cycle_is_found_without_listing_the_pairs_of_a_hub():
    hub = [(f"{EX}a{n}", EX + "p", EX + "x") for n in range(2000)]
    hub += [(EX + "x", EX + "p", f"{EX}b{n}") for n in range(2000)]
    graph = federate([graph_of(CYCLE + ":p a owl:AsymmetricProperty ."), TableSource.of(hub)])
    assert summary(kgfed.analyse(graph))[1:] == ("x y z", 1)


def test_a_long_cascade_of_equalities():
    links = "".join(f":a{n} :p :a{n + 1} . :b{n} :p :b{n + 1} . " for n in range(30))
    text = f"{ONE} {links} :a0 owl:sameAs :b0 . :a30 owl:differentFrom :b30 ."
    assert summary(kgfed.analyse(graph_of(text)))[1:] == ("a30 b30", 1)


def test_unused_axioms_are_named():
    result = kgfed.analyse(graph_of(restricted("owl:maxCardinality 2 ; owl:hasSelf true")))
    assert {term.partition("#")[2] for term in result.unused} == {"maxCardinality", "hasSelf"}


def test_many_aliases_take_few_queries(server):
    pairs = [f":x{n} a :A ; owl:sameAs :y{n} . :y{n} a :{'A' if n else 'B'} ." for n in range(6000)]
    with kgfed.open_graph(server.url, graphs=server.load(APART + " ".join(pairs))) as graph:
        result = kgfed.analyse(graph)
    assert summary(result)[1:] == ("x0 y0", 1)
    with kgfed.open_graph(server.url, graphs=server.load(APART + " ".join(pairs[:2]))) as graph:
        fixed = kgfed.analyse(graph).run.sources[0].traffic.queries
    assert result.run.sources[0].traffic.queries - fixed < 12  # naming the aliases would add 24


def test_many_names_under_one_key():
    members = "".join(f':x{n} a :A ; :p "k" . ' for n in range(300))
    text = f":A owl:hasKey (:p) . {members} :x7 owl:differentFrom :x250 ."
    result = kgfed.analyse(graph_of(text))
    assert (len(result.entities), result.support, result.complete) == (300, 1, False)
