"""`sample` on real graphs and servers, and from the command line."""

import gzip
import json
import random

import pytest
import rdflib
import rdflib.compare

import kgfed
from kgfed.profiling.stats.summary import stats
from kgfed.rdf.terms import ntriples
from kgfed.sampling import protection
from kgfed.sampling.results import SizeError
from kgfed.sampling.sampler import sample
from kgfed.sources import TableSource
from tests.sampling.test_sample_properties import draw, pieces, splits_nothing
from tests.support import EX, ROOT, graph_of, run, run_json, supports, triples_of, write_turtle

LIBRARY = ROOT / "examples/library.ttl"
#: Two clashes of different shapes, at the ends of a path of three links.
APART = """
:a a :A, :B . :A owl:disjointWith :B .
:a :p :m . :m :p :n . :n :p :z ; :name "n" .
:z a :Y, :Sub . :Sub rdfs:subClassOf :Z . :Y owl:disjointWith :Z .
"""


@pytest.fixture(scope="module")
def dbpedia(data):
    return data / "dbpedia/dbpedia50.nt.gz", data / "dbpedia/dbpedia_2016-10.owl.gz"


@pytest.fixture(scope="module")
def dbpedia_triples(dbpedia):
    return set(triples_of(*dbpedia))


def test_a_fifth_of_dbpedia50(dbpedia, dbpedia_triples, tmp_path):
    path = tmp_path / "sample.nt"
    status, report = run_json("sample", *dbpedia, "--size", "20%", "--seed", 7, "-o", path)
    drawn, source = triples_of(path), TableSource.of(dbpedia_triples)
    assert (status, len(drawn), len(set(drawn))) == (0, 19_219, 19_219)
    assert len(dbpedia_triples) == 96_096 and dbpedia_triples.issuperset(drawn)
    assert splits_nothing(drawn, dbpedia_triples)
    wanted = supports(kgfed.analyse(source)).keys()
    assert len(wanted) >= 160 and supports(kgfed.analyse(kgfed.open_graph(path))).keys() == wanted

    manifest = json.loads((tmp_path / "sample.nt.manifest.json").read_text())
    assert manifest == report and (manifest["manifest_version"], manifest["seed"]) == (1, 7)
    assert {one["id"] for one in manifest["guaranteed"]} == wanted
    for one in manifest["guaranteed"]:
        assert set(drawn).issuperset(map(tuple, one["justifications"][0]))
    original = stats(source)
    uniform = stats(TableSource.of(random.Random(7).sample(sorted(dbpedia_triples), len(drawn))))
    for key in ("in_degree", "out_degree"):
        assert manifest["distances"][key] < getattr(original, key).distance(getattr(uniform, key))


def test_an_exclusive_sample_spares_the_axioms(dbpedia):
    result = sample(kgfed.open_graph(*dbpedia), "60%", exclusive=True)
    assert result.complete and not kgfed.analyse(TableSource.of(result.triples)).found
    with_schema = TableSource.of([*result.triples, *triples_of(dbpedia[1])])
    assert not kgfed.analyse(with_schema, only="disjoint-classes").entities


def test_every_kind_of_contradiction_can_be_kept_or_removed(data):
    kinds = set()
    for path in sorted((data / "owl2-rdfbased/cases").glob("*.ttl")):
        graph = graph_of(path, ':a :p :b ; :name "a" .')
        if wanted := kgfed.analyse(graph).patterns:
            kinds |= {finding.pattern.kind for finding in wanted}
            smallest, _ = draw(graph.match(), 1)
            found = kgfed.analyse(TableSource.of(smallest.triples))
            assert supports(found).keys() == {finding.pattern.id for finding in wanted}, path
            largest, size = draw(graph.match(), len(graph.match()), exclusive=True)
            assert size >= 2 and not kgfed.analyse(TableSource.of(largest.triples)).found, path
    assert len(kinds) > 5


def test_every_kind_of_source_gives_the_same_sample(data, server):
    values = " ".join(
        f':v{n} a :A, [ owl:complementOf :A ] ; :w "0{n}"^^xsd:int, {n}.50, 1.{n}2345678e-3 ; '
        f':on true ; :at "2020-01-0{n}T10:00:00+00:00"^^xsd:dateTime ; :name "é{n}"@de .'
        for n in range(1, 9)
    )

    def blurred(result):  # a store respells typed literals
        return sorted((s, p, "" if "^^" in o else o) for s, p, o in result.triples)

    for given, size in ((data / "pizza/pizza.owl", "20%"), (values, 40)):
        with kgfed.open_graph(server.url, graphs=server.load(given)) as graph:
            remote = sample(graph, size, seed=3)
        assert remote.complete and remote.neighbourhood is None
        assert blurred(remote) == blurred(sample(graph_of(given), size, seed=3))


def test_a_neighbourhood_of_a_large_endpoint(server, dbpedia, dbpedia_triples):
    with kgfed.open_graph(server.url, graphs=server.load(dbpedia[0]), schema=dbpedia[1]) as graph:
        result = sample(graph, "3%", read_limit=10_000)
    assert result.complete and len(result.triples) == 2883 < result.neighbourhood < 20_000
    assert dbpedia_triples.issuperset(result.triples) and len(pieces(result.triples)) == 1
    found = kgfed.analyse(TableSource.of(result.triples))
    assert supports(found).keys() == supports(result.original.analysis).keys() != set()
    assert "neighbourhood of" in kgfed.render(result)


def test_a_neighbourhood_under_a_row_cap_keeps_structures_whole(capped_virtuoso):
    clash = ":x a :A, :B . [] a owl:AllDisjointClasses ; owl:members (:A :B :C :D) ."
    others = ":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :E ] ."
    hub = ntriples((f"{EX}n{n}", f"{EX}p", f"{EX}x") for n in range(700))
    name = capped_virtuoso.load(clash, others, hub)
    with kgfed.open_graph(capped_virtuoso.url, graphs=name) as graph:
        kept = sample(graph, 150, read_limit=400)
        clean = sample(graph, 150, read_limit=400, exclusive=True)
        with pytest.raises(SizeError, match=r"--read-limit.*nearest size is 400"):
            sample(graph, 401, read_limit=400)
    assert kept.complete and len(pieces(kept.triples)) == 1
    assert sum("_:" in s for s, _, _ in kept.triples) == 10 and kept.sample.analysis.entities
    assert len(clean.triples) == 150 and not clean.sample.analysis.found


@pytest.mark.parametrize("read_limit", [5, 1000])
def test_an_endpoint_that_cannot_be_read_is_no_bad_input(oxigraph, tmp_path, read_limit):
    source = oxigraph.url, "--graph", oxigraph.load(APART)
    with kgfed.open_graph(source[0], graphs=source[2]) as graph:
        spent = graph.describe()[0].traffic.queries
    limits = "--max-queries", spent, "--read-limit", read_limit
    done = run("sample", *source, *limits, "--size", "40%", "-o", tmp_path / "s.nt")
    assert done.returncode == 3 and "no sample was made" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("size", "options", "constraint", "nearest"),
    [
        (6, {}, "keep", 10),
        (9, {}, "connectedness", 10),
        (12, {}, "source", 11),
        ("100%", {"exclusive": True}, "exclusive", 9),
    ],
)
def test_the_constraint_that_binds(size, options, constraint, nearest):
    with pytest.raises(SizeError) as caught:
        sample(graph_of(APART), size, **options)
    assert (caught.value.constraint, caught.value.nearest) == (constraint, nearest)
    assert len(sample(graph_of(APART), nearest, **options).triples) == nearest


def test_a_named_restriction_and_a_nested_expression_stay_whole():
    named = ":R a owl:Restriction ; owl:onProperty :p ; owl:hasValue 1 ."
    nested = (
        ":R owl:equivalentClass [ owl:unionOf (:A [ owl:onProperty :q ; owl:hasSelf true ]) ] ."
    )
    reached = set()
    for size in range(1, 13):
        try:
            reached.add(len(sample(graph_of(named, nested, ':R :name "R" .'), size).triples))
        except SizeError as error:
            assert error.constraint == "structures"
    assert reached == {1, 3, 4, 8, 9, 11, 12}


def test_kept_contradictions_that_imply_another():
    graph = graph_of(
        ":A owl:disjointWith :B . :p rdfs:domain :A . :q rdfs:range :B ."
        ":x a :A, :B ; :p :y . :z :q :x ."
    )
    by_size = sorted(kgfed.analyse(graph).patterns, key=lambda finding: finding.pattern.size)
    types, *mixed, links = (finding.pattern.id for finding in by_size)
    with pytest.raises(kgfed.InputError, match=f"also makes {', '.join(sorted(mixed))}; keep"):
        sample(graph, 7, keep=[types, links], exclusive=True)
    assert supports(sample(graph, 5, keep=types, exclusive=True).sample.analysis) == {types: 1}


def test_ways_to_say_what_to_keep(tmp_path):
    graph = kgfed.open_graph(LIBRARY)
    analysis = kgfed.analyse(graph)
    first, *others = (finding.pattern for finding in analysis.patterns)
    kgfed.write_catalog(analysis.catalog, tmp_path / "found.toml")
    (tmp_path / "keep.txt").write_text(f"# wanted\r\n{first.id} = 2\r\n", encoding="utf-16")

    def kept(*keep):
        result = sample(graph, 25, keep=keep)
        return {one.pattern.id: len(one.justifications) for one in result.kept}

    assert kept(f"{first.id}=2") == kept(str(tmp_path / "keep.txt")) == {first.id: 2}
    assert kept("all", f"{first.id}=0") == {pattern.id: 1 for pattern in others}
    assert kept(first.family).keys() == {p.id for p in (first, *others) if p.family == first.family}
    assert kept(f"{tmp_path / 'found.toml'}=99") == kept(f"{first.kind}=99") == supports(analysis)


@pytest.mark.parametrize(
    "name", ["s.nt", "s.nq", "s.ttl.gz", "s.trig", "s.n3", "s.rdf", "s.OWL", "s.jsonld"]
)
def test_formats_hold_the_same_triples(name, tmp_path):
    turtle = r':a :p "x\r\n<&\"é"@de, 1, [ :q (:b :c) ], <http://example.org/a%20b?c=d&e> .'
    result = sample(graph_of(turtle), "100%")
    result.write(tmp_path / name)
    text = (tmp_path / name).read_bytes()
    plain = name.lower().removesuffix(".gz")
    syntax = {"s.nq": "nt", "s.trig": "turtle"}.get(plain) or rdflib.util.guess_format(plain)
    read = rdflib.Graph().parse(
        data=gzip.decompress(text) if ".gz" in name else text, format=syntax
    )
    expected = rdflib.Graph().parse(data=ntriples(triples_of(turtle)), format="nt")
    assert rdflib.compare.isomorphic(read, expected)


def test_an_invalid_iri_is_percent_encoded(tmp_path):
    triples = {(f"{EX}a b", f"{EX}p", f"{EX}c")}
    sample(TableSource.of(triples), 1).write(tmp_path / "s.ttl.zst")
    assert kgfed.open_graph(tmp_path / "s.ttl.zst", strict=True).match() == {
        (f"{EX}a%20b", f"{EX}p", f"{EX}c")
    }


def test_a_hub_with_too_many_justifications_to_list(monkeypatch):
    monkeypatch.setattr(protection, "_LISTED", 50)
    links = " ".join(f":hub :p :o{n} . :s{n} :q :hub ." for n in range(50))
    graph = graph_of(":p rdfs:domain :A . :q rdfs:range :B . :A owl:disjointWith :B .", links)
    result = sample(graph, "95%", exclusive=True)
    assert result.complete and not kgfed.analyse(TableSource.of(result.triples)).found


@pytest.mark.parametrize("turtle", [":a <http://example.org/1> :b .", r':a :p "\u0001" .'])
def test_what_xml_cannot_hold_is_refused(turtle, tmp_path):
    with pytest.raises(kgfed.InputError, match="RDF/XML cannot hold"):
        sample(graph_of(turtle), 1).write(tmp_path / "s.rdf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--size", "0.2"], "share such as 20%"),
        (["--size", "2"], "the nearest size is"),
        (["--size", "20", "--keep", "cirle"], "one of: all, circle"),
        (["--size", "20", "--keep", "circle=many"], "NAME=NUMBER"),
        (["--size", "20", "--keep", "absent.txt"], "cannot read absent.txt"),
        (["--size", "20", "-o", "s.hdt"], "cannot tell an RDF format"),
        (["--size", "20", "-o", "library.ttl"], "is a source"),
    ],
)
def test_bad_input_writes_nothing(arguments, message, tmp_path):
    source = write_turtle(tmp_path / "library.ttl", LIBRARY.read_text())
    before = source.read_bytes()
    done = run("sample", source, "-o", "s.nt", *arguments, cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr
    assert list(tmp_path.iterdir()) == [source] and source.read_bytes() == before
