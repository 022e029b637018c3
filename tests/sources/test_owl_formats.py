"""OWL's own syntaxes, OBO and HDT give the graph that RDF gives."""

import gzip
import subprocess
import sys
from importlib.util import find_spec

import pytest
import rdflib
from rdflib.compare import graph_diff, to_isomorphic

import kgfed
from kgfed.errors import InputError
from kgfed.rdf.terms import ntriples
from tests.support import EX, ROOT, supports, triples_of
from tests.support.saving import read, zipped
from tests.support.servers import need

OBO = "http://purl.obolibrary.org/obo/"


def assert_same(triples, turtle):
    ours, expected = (
        to_isomorphic(rdflib.Graph().parse(data=ntriples(found), format="nt"))
        for found in (triples, triples_of(turtle))
    )
    assert [sorted(graph) for graph in graph_diff(ours, expected)[1:]] == [[], []]


def functional(axioms):
    return f"# A comment (\nPrefix(:=<{EX}>)\nOntology(\n{axioms}\n)\n"


def restricted(parts):
    return f":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ; {parts} ] ."


ONE = '"1"^^xsd:nonNegativeInteger'
#: From the tables of "OWL 2 Mapping to RDF Graphs".
MAPPING = {
    "Declaration(DataProperty(:p)) Declaration(Datatype(:D))": (
        ":p a owl:DatatypeProperty . :D a rdfs:Datatype ."
    ),
    "DisjointClasses(:A :B :C)": "[] a owl:AllDisjointClasses ; owl:members (:A :B :C) .",
    "DisjointUnion(:A :B :C)": ":A owl:disjointUnionOf (:B :C) .",
    "SameIndividual(:a :b :c)": ":a owl:sameAs :b . :b owl:sameAs :c .",
    "DifferentIndividuals(:a :b)": ":a owl:differentFrom :b .",
    "SubClassOf(:A ObjectMaxCardinality(1 :p))": restricted(f"owl:maxCardinality {ONE}"),
    "SubClassOf(:A DataMinCardinality(1 :p))": restricted(f"owl:minCardinality {ONE}"),
    "SubClassOf(:A ObjectExactCardinality(1 :p :B))": restricted(
        f"owl:qualifiedCardinality {ONE} ; owl:onClass :B"
    ),
    "SubClassOf(:A DataMaxCardinality(1 :p xsd:int))": restricted(
        f"owl:maxQualifiedCardinality {ONE} ; owl:onDataRange xsd:int"
    ),
    "SubClassOf(:A ObjectHasSelf(:p))": restricted("owl:hasSelf true"),
    'SubClassOf(:A DataHasValue(:p "é\\"\\\\"@en))': restricted('owl:hasValue "é\\"\\\\"@en'),
    "SubClassOf(:A ObjectAllValuesFrom(:p ObjectComplementOf(ObjectOneOf(:a))))": restricted(
        "owl:allValuesFrom [ a owl:Class ; owl:complementOf [ a owl:Class ; owl:oneOf (:a) ] ]"
    ),
    'DataPropertyRange(:p DataComplementOf(DatatypeRestriction(xsd:int xsd:minInclusive "x")))': (
        """:p rdfs:range [ a rdfs:Datatype ; owl:datatypeComplementOf [ a rdfs:Datatype ;
        owl:onDatatype xsd:int ; owl:withRestrictions ([ xsd:minInclusive "x" ]) ] ] ."""
    ),
    "SubObjectPropertyOf(ObjectPropertyChain(:p ObjectInverseOf(:q)) :r)": (
        ":r owl:propertyChainAxiom (:p [ owl:inverseOf :q ]) ."
    ),
    "HasKey(:A (:p) (:q))": ":A owl:hasKey (:p :q) .",
    "ObjectPropertyAssertion(ObjectInverseOf(:p) :a :b)": ":b :p :a .",
    "ObjectPropertyAssertion(:p _:a _:a)": "_:a :p _:a .",
    'DataPropertyAssertion(:p :a "x@"^^rdf:PlainLiteral)': ':a :p "x" .',
    'NegativeDataPropertyAssertion(:p :a "x")': """[] a owl:NegativePropertyAssertion ;
        owl:sourceIndividual :a ; owl:assertionProperty :p ; owl:targetValue "x" .""",
    'DisjointClasses(Annotation(Annotation(:by :me) :why "x") :A :B)': """:A owl:disjointWith :B .
        _:x a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty owl:disjointWith ;
        owl:annotatedTarget :B ; :why "x" . [] a owl:Annotation ; owl:annotatedSource _:x ;
        owl:annotatedProperty :why ; owl:annotatedTarget "x" ; :by :me .""",
    ":o :v Import(:i) Annotation(:by :me)": (
        ":o a owl:Ontology ; owl:versionIRI :v ; owl:imports :i ; :by :me ."
    ),
    "DLSafeRule(Body(ClassAtom(:A Variable(:x))) Head(ObjectPropertyAtom(:p Variable(:x) :a)))": (
        """@prefix s: <http://www.w3.org/2003/11/swrl#> . :x a s:Variable . [] a s:Imp ;
        s:body ([ a s:ClassAtom ; s:classPredicate :A ; s:argument1 :x ]) ; s:head ([ a
        s:IndividualPropertyAtom ; s:propertyPredicate :p ; s:argument1 :x ; s:argument2 :a ]) ."""
    ),
}


@pytest.mark.parametrize("axioms", MAPPING)
def test_the_mapping_to_rdf(tmp_path, axioms):
    triples, _ = read(tmp_path / "edit.owl", functional(axioms), strict=True)
    assert_same(triples, MAPPING[axioms])
    assert read(tmp_path / "edit.owl", functional(axioms))[0] == triples


OWL_XML = f"""<?xml version="1.0"?>
<!DOCTYPE Ontology [ <!ENTITY ex "{EX}"> ]>
<!-- <rdf:RDF> -->
<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="&ex;base" ontologyIRI="&ex;o">
  <Prefix name="" IRI="&ex;"/>
  <DisjointClasses><Class IRI="#A"/><Class abbreviatedIRI=":B"/></DisjointClasses>
  <ClassAssertion><Class abbreviatedIRI="owl:Thing"/><NamedIndividual IRI="/x"/></ClassAssertion>
  <AnnotationAssertion>
    <AnnotationProperty abbreviatedIRI="rdfs:label"/><AbbreviatedIRI>:B</AbbreviatedIRI>
    <Literal datatypeIRI="http://www.w3.org/1999/02/22-rdf-syntax-ns#PlainLiteral"> é &amp; a@b
</Literal>
  </AnnotationAssertion>
</Ontology>
"""
IN_TURTLE = f""":o a owl:Ontology . <{EX}base#A> owl:disjointWith :B . <{EX}base/x> a owl:Thing .
:B rdfs:label " é & a@b\\n" ."""
IN_FUNCTIONAL = functional(
    f":o DisjointClasses(<{EX}base#A> :B) ClassAssertion(owl:Thing <{EX}base/x>)\n"
    'AnnotationAssertion(rdfs:label :B " é & a@b\n")'
)


@pytest.mark.parametrize("text", [OWL_XML, IN_FUNCTIONAL], ids=["xml", "functional"])
@pytest.mark.parametrize(
    "way",
    [str.encode, lambda t: gzip.compress(t.encode("utf-16")), lambda t: zipped({"o.owl": t})],
    ids=["plain", "packed UTF-16", "zip"],
)
def test_told_by_content(tmp_path, text, way):
    triples, info = read(tmp_path / "o.ttl", way(text), strict=True)
    assert (triples, info.prefixes[""]) == (set(triples_of(IN_TURTLE)), EX)


def test_a_bad_axiom_costs_its_line(tmp_path):
    axioms = "DisjointClasses(:A)\nSubClassOf(:A no:B)\nSubClassOf(:A :B)"
    triples, info = read(tmp_path / "o.ofn", functional(axioms))
    assert (triples, info.skipped) == (set(triples_of(":A rdfs:subClassOf :B .")), 2)
    assert "line 4: expected ClassExpression" in info.warnings[0]
    assert "line 5: undefined prefix" in info.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (functional("SubClassOf(:A ObjectUnionOf(:B\nObjectOneOf(?)\n:C))"), "line 5: not valid"),
        (functional("SubClassOf(:A :B)")[:-2], "seems truncated"),
        (functional("SubClassOf(:A " + "ObjectComplementOf(" * 9999), "nested over 200"),
        (OWL_XML[:-30], "truncated XML"),
        (OWL_XML.replace(":B", "no:B"), "the prefix of no:B"),
        (OWL_XML.replace("DisjointClasses", "Unheard"), "not valid OWL/XML"),
        (OWL_XML.replace('<Class IRI="#A"/>', "<a>" * 9999 + "</a>" * 9999), "nested over 200"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / "o.owl", text)


def test_pizza_gives_the_same_findings_in_each_syntax(data, tmp_path):
    need(find_spec("owlready2"), "the reasoner extra, for its OWL API")
    people = f"""<rdf:Description rdf:about="{EX}x">
        <rdf:type rdf:resource="http://www.co-ode.org/ontologies/pizza/pizza.owl#Margherita"/>
        <rdf:type rdf:resource="http://www.co-ode.org/ontologies/pizza/pizza.owl#HamTopping"/>
        </rdf:Description></rdf:RDF>"""
    text = (data / "pizza/pizza.owl").read_text(encoding="utf-8").replace("</rdf:RDF>", people)
    (tmp_path / "pizza.owl").write_text(text, encoding="utf-8")
    convert = [sys.executable, ROOT / "tests/oracles/owl_api.py", tmp_path / "pizza.owl"]
    subprocess.run(convert, check=True)
    findings = {}
    for ending in ("rdf", "ttl", "owx", "ofn"):
        result = kgfed.analyse(kgfed.open_graph(tmp_path / f"pizza.{ending}", strict=True))
        empty = {found.cls.rpartition("#")[2] for found in result.unsatisfiable}
        findings[ending] = result.entities, empty, supports(result)
    assert findings["rdf"][:2] == ((EX + "x",), {"CheeseyVegetableTopping", "IceCream"})
    assert all(found == findings["rdf"] for found in findings.values())


TERMS = """format-version: 1.2
data-version: 2020-01-01
ontology: sea
import: ro
owl-axioms: Ontology(\\nDisjointClasses(<a:x> <a:y>)\\n)

[Term]
id: SEA:1
name: fish
disjoint_from: SEA:2 ! mammal

[Term]
id: SEA:3
name: whale
is_a: SEA:1
is_a: SEA:2
xref: not an xref
relationship: has_part SEA:4 {cardinality="0"}
relationship: eats SEA:5 {all_only="true"}

[Term]
id: SEA:6
is_a: SEA:1
is_a: SEA:2 {gci_relation="eats", gci_filler="SEA:5"}
intersection_of: SEA:1
intersection_of: has_part SEA:4 {cardinality="2"}

[Typedef]
id: has_part
xref: BFO:0000051
disjoint_from: eats
transitive_over: eats
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_obo(tmp_path, line_end):
    triples, info = read(tmp_path / "terms", TERMS.replace("\n", line_end))
    empty = kgfed.analyse(kgfed.open_graph(tmp_path / "terms")).unsatisfiable
    assert [found.cls for found in empty] == [OBO + "SEA_3"]
    assert "1 axiom left out: line 21" in info.warnings[0]
    assert "1 bad line skipped: line 17" in info.warnings[1]
    logic = ("subClassOf", "Property", "With", "Cardinality", "onClass", "From", "Axiom", "Of")
    logic += ("first", "rest", "imports", "versionIRI", "equivalentClass")
    assert_same(
        [t for t in triples if t[1].endswith(logic)],
        f"""@prefix o: <{OBO}> . @prefix s: <{OBO}sea#> .
        o:sea.owl owl:imports o:ro.owl ; owl:versionIRI <{OBO}sea/2020-01-01/sea.owl> .
        <a:x> owl:disjointWith <a:y> . o:SEA_1 owl:disjointWith o:SEA_2 .
        o:SEA_3 rdfs:subClassOf o:SEA_1, o:SEA_2,
          [ owl:onProperty s:eats ; owl:allValuesFrom o:SEA_5 ],
          [ owl:onProperty o:BFO_0000051 ; owl:onClass o:SEA_4 ;
            owl:qualifiedCardinality "0"^^xsd:nonNegativeInteger ] .
        o:SEA_6 rdfs:subClassOf o:SEA_1 .
        [ owl:intersectionOf (o:SEA_6 [ owl:onProperty s:eats ; owl:someValuesFrom o:SEA_5 ]) ]
          rdfs:subClassOf o:SEA_2 .
        o:BFO_0000051 owl:propertyDisjointWith s:eats ;
          owl:propertyChainAxiom (o:BFO_0000051 s:eats) .""",
    )


def test_obo_with_many_bad_lines(tmp_path):
    stanzas = "".join(f"[Term]\nid: X:{n}\nxref: a b c\nis_a: X:top\n\n" for n in range(300))
    triples, info = read(tmp_path / "x.obo", stanzas)
    assert (sum(p.endswith("subClassOf") for _, p, _ in triples), info.skipped) == (300, 300)
    with pytest.raises(InputError, match="line 1504: not valid OBO"):
        read(tmp_path / "x.obo", stanzas + "[Term]\nid: X:a\nunion_of: X:1\nunion_of: X 2 3\n")


@pytest.fixture
def hdt(data):
    need(find_spec("pyhdtkit"), "pyhdtkit, of the hdt extra")
    return data / "hdt"


def test_hdt_gives_the_findings_of_its_twin(data, hdt):
    packed = kgfed.open_graph(hdt / "dbpedia-2016-04-contradictions.hdt", strict=True)
    plain = kgfed.open_graph(data / "degroot/dbpedia-2016-04-contradictions.nt.gz")
    assert packed.match() == plain.match()
    assert len(kgfed.analyse(packed).entities) == 6906


@pytest.mark.parametrize(("name", "size"), [("snikmeta", 328), ("sample-pizza", 820)])
def test_hdt_whole_and_damaged(hdt, tmp_path, name, size):
    whole = (hdt / f"{name}.hdt").read_bytes()
    assert len(read(tmp_path / "g", gzip.compress(whole))[0]) == size
    for at in range(2500, len(whole), len(whole) // 9):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            with pytest.raises(InputError, match="truncated, damaged"):
                read(tmp_path / "g", damaged)


def test_hdt_without_its_library(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyhdtkit.sparql.hdt", None)
    with pytest.raises(InputError, match=r"in HDT, .*pip install .*pyhdtkit"):
        read(tmp_path / "g", "$HDT\1<http://purl.org/HDT/hdt#HDTv1>\0")
