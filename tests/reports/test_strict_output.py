"""What kgfed writes is taken by a strict parser, even if the input was dirty."""

import random

import pyoxigraph as ox
import pytest

import kgfed
from kgfed.rdf.strict import strict
from kgfed.rdf.terms import literal, n3
from tests.support import write_turtle

DIRTY = r"""
@prefix odd: <http://example.org/a b/> .
odd:A owl:disjointWith <http://example.org/B[1]> . <http://example.org/p|q> rdfs:range xsd:int .
<http://example.org/x#y#z> a odd:A, <http://example.org/B[1]> ;
    :says "<a b> # \"c\"@d"@toolongatag .
<http://example.org/100%> a odd:A ; <http://example.org/p|q> "1"^^<http://example.org/t t>, "x"@e .
<http://example.org:port/> a odd:A ; owl:sameAs <http://example.org/{y}> .
<http://example.org/{y}> a <http://example.org/B[1]> ; :knows <http://example.org/x#y#z> .
"""
SHAPES = """@prefix sh: <http://www.w3.org/ns/shacl#> .
:S sh:targetSubjectsOf rdf:type ; sh:closed true ."""


@pytest.fixture
def graph(tmp_path):
    with kgfed.open_graph(write_turtle(tmp_path / "dirty.ttl", DIRTY)) as graph:
        yield graph


@pytest.mark.parametrize("ending", ["nt", "ttl", "jsonld"])
def test_a_sample(graph, tmp_path, ending):
    sample = kgfed.sample(graph, "100%")
    sample.write(path := tmp_path / f"sample.{ending}")
    quads = list(ox.parse(path=path))
    assert len(quads) == len(sample.triples) == len(graph.match())
    assert ox.NamedNode("http://example.org/a%20b/A") in {quad.object for quad in quads}
    assert ox.Literal('<a b> # "c"@d', language="x-toolonga-tag") in {q.object for q in quads}


def test_reports_in_rdf(graph, tmp_path):
    shapes = write_turtle(tmp_path / "shapes.ttl", SHAPES)
    for result, format in [
        (kgfed.validate(graph, shapes), "shacl"),
        (kgfed.mine_shapes(graph), "shacl"),
        (kgfed.profile(graph), "void"),
        (kgfed.sameas(graph), "ntriples"),
    ]:
        text = kgfed.render(result, format)
        quads = list(ox.parse(text, ox.RdfFormat.TURTLE))
        assert quads or isinstance(result, kgfed.MinedShapes), format  # it leaves bad IRIs out


def test_updates(graph):
    for result in (kgfed.repair(graph), kgfed.sameas(graph)):
        text = kgfed.render(result, "update")
        assert "DELETE" in text
        ox.Store().update(text)


@pytest.mark.parametrize("seed", range(5))
def test_any_iri_can_be_written_and_a_valid_one_stays(seed):
    rng = random.Random(seed)
    for _ in range(400):
        noise = "".join(rng.choices("a1/:@#?%[]<>\"' \\\né\u00a0\ue000\ufffe\U0001fffe", k=6))
        iri = rng.choice(["http://", "http://e.org/", "urn:"]) + noise
        line = f"{n3(iri)} <a:p> {literal(noise)} .\n"
        (quad,) = ox.parse(strict(line), ox.RdfFormat.N_TRIPLES)
        assert quad.object.value == noise
        try:
            assert quad.subject == ox.NamedNode(iri)
        except ValueError:
            assert "%" in quad.subject.value
