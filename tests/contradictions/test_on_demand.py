"""An endpoint is asked only for what the constraints need, and gives the answers of the file."""

import os
import random
from itertools import pairwise

import pytest

import kgfed
from benchmarks import bulk
from kgfed.contradictions import scope
from kgfed.contradictions.advice import diagnosis
from kgfed.contradictions.disjointness import search
from kgfed.ontology import Ontology
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import is_iri, ntriples
from kgfed.sources import TableSource
from kgfed.sources.federation import federate
from tests.oracles.naive_rl import random_graph
from tests.support import EX, graph_of, run, run_json, supports, triples_of, write_turtle
from tests.support.proxies import embedded
from tests.support.remote import DATA, SCHEMA

SEEDS = int(os.environ.get("KGFED_TEST_SEEDS", "150"))


class Reluctant(TableSource):
    """Triples in memory that are given out as an endpoint gives them: only when asked for."""

    def at_hand(self, predicates):
        return None


def answer(result):
    unsatisfiable = {(found.cls, found.below) for found in result.unsatisfiable}
    return result.entities, result.individuals, supports(result), unsatisfiable


def hidden_clashes(seed):
    """Clashes behind shared aliases, chains of aliases and long paths, among harmless aliases."""
    chance, triples = random.Random(seed), triples_of(":L0 owl:disjointWith :R0 .")
    depth = chance.randrange(1, 25)
    for side in "LR":
        for n in range(depth):
            link = chance.choice([v.SUBCLASS] * 5 + [v.EQUIVALENT_CLASS, v.SAME_AS])
            triples.append((f"{EX}{side}{n + 1}", link, f"{EX}{side}{n}"))
    triples.append((EX + "p", chance.choice([v.DOMAIN, v.RANGE]), f"{EX}R{depth}"))
    for n in range(8):
        names = [f"{EX}x{n}_{place}" for place in range(chance.choice([1, 2, 3, 3, 5, 14]))]
        links = list(pairwise(names))
        links += [(chance.choice(names), f"{EX}alias{n}_{k}") for k in range(chance.randrange(4))]
        for a, b in links:
            ways = [(a, v.SAME_AS, b), (b, v.SAME_AS, a)]
            triples += chance.sample(ways, chance.choice([1, 1, 2]))
        for name in (names[0], names[-1]):
            cls = f"{EX}{chance.choice('LR')}{chance.randrange(depth + 1)}"
            triples.append(chance.choice([(name, v.TYPE, cls), (name, EX + "p", f"{EX}o{n}")]))
    return triples


def graphs(seeds):
    for seed in range(seeds):
        triples = hidden_clashes(seed) if seed % 5 == 0 else random_graph(seed)
        if (expected := kgfed.analyse(TableSource.of(triples), path_limit=20)).complete:
            yield seed, triples, expected


@pytest.mark.parametrize("large", [1, 3, 5000])
def test_axioms_on_demand_give_the_answer_of_the_file(monkeypatch, large):
    monkeypatch.setattr(search, "LARGE", large)
    for seed, triples, expected in graphs(SEEDS):
        result = kgfed.analyse(Reluctant.of(triples), path_limit=100)
        assert result.complete and not result.unchecked, seed
        assert answer(result) == answer(expected), seed


@pytest.mark.parametrize("large", [2, 5000])
def test_a_federation_gives_the_answer_of_the_file(monkeypatch, large):
    monkeypatch.setattr(search, "LARGE", large)
    for seed, triples, expected in graphs(SEEDS):
        chance = random.Random(seed)
        hands = [[], [], []]
        for triple in triples:
            (hands[0] if "_:" in triple[0] + triple[2] else chance.choice(hands)).append(triple)
        parts = [Reluctant.of(hands[0]), Reluctant.of(hands[1]), TableSource.of(hands[2])]
        for part in parts[:2]:
            part.remote = True
        assert answer(kgfed.analyse(federate(parts), path_limit=100)) == answer(expected), seed


@pytest.mark.parametrize("large", [3, 5000])
def test_hidden_clashes_on_servers(server, monkeypatch, large):
    monkeypatch.setattr(search, "LARGE", large)
    triples = [
        tuple(term.replace(EX, f"{EX}{seed}/") for term in triple)
        for seed in range(8)
        for triple in hidden_clashes(seed)
    ]
    expected = kgfed.analyse(TableSource.of(triples))
    assert expected.complete and 10 < expected.individuals < len(expected.entities) / 2
    with kgfed.open_graph(server.url, graphs=server.load(ntriples(triples))) as graph:
        result, counts = kgfed.analyse(graph), kgfed.count(graph)
    assert result.complete and answer(result) == answer(expected)
    assert counts.patterns == kgfed.count(TableSource.of(triples)).patterns


@pytest.mark.slow
@pytest.mark.parametrize("few", [0, 50])
def test_a_scope_gives_its_share_of_the_whole(monkeypatch, few):
    monkeypatch.setattr(scope, "FEW", few)
    tried = 0
    for seed, triples, whole in graphs(SEEDS):
        chance = random.Random(seed)
        links = [t for t in triples if not v.is_vocabulary(t[1]) and all(map(is_iri, t[:2]))]
        for s, p, _ in chance.sample(links, min(len(links), 2)):
            tried += s in whole.entities
            one, at_hand = (
                kgfed.analyse(source.of(triples), entities=s, path_limit=100)
                for source in (Reluctant, TableSource)
            )
            assert (s in one.entities) == (s in whole.entities), (seed, s)
            assert set(one.entities) <= set(whole.entities), (seed, s)
            with monkeypatch.context() as patch:
                patch.setattr(scope, "_NEIGHBOURS", -1)  # check everything, and then choose
                chosen = kgfed.analyse(TableSource.of(triples), entities=s, path_limit=100)
            assert answer(one) == answer(at_hand) == answer(chosen), (seed, s)
            linked = {x for t in triples if t[1] == p for x in t[::2]}
            found = set(kgfed.analyse(Reluctant.of(triples), properties=p).entities)
            assert linked.intersection(whole.entities) <= found <= set(whole.entities), (seed, p)
    assert tried > SEEDS / 20


@pytest.mark.parametrize("few", [0, 50])
def test_scopes_on_servers(server, monkeypatch, few):
    monkeypatch.setattr(scope, "FEW", few)
    more = """:Kitten rdfs:subClassOf :Cat, :Place . :k a :Kitten . :cat22 owl:sameAs :other .
        :other :when "2020-13-45"^^xsd:date . :town3 :when "2020-13-45"^^xsd:date .
        :twin a :Party, :Town ; owl:sameAs :cat19 ."""
    name = server.load(SCHEMA, DATA, more)
    with kgfed.open_graph(server.url, graphs=name) as graph:
        cats, parties = (kgfed.analyse(graph, classes=EX + cls) for cls in ("Animal", "Event"))
        births = kgfed.analyse(graph, properties=EX + "when")
    local = kgfed.analyse(graph_of(SCHEMA, DATA, more), classes=EX + "Animal")
    named = {f"cat{n}" for n in (*range(9), 19, 21)} | {"k", "other", "twin"}
    assert {e.removeprefix(EX) for e in cats.entities if is_iri(e)} == named
    assert cats.complete and supports(cats) == supports(local)
    assert [found.cls for found in cats.unsatisfiable] == [EX + "Kitten"]
    assert (parties.individuals, parties.unsatisfiable) == (3, ())
    assert births.entities == (EX + "other", EX + "town3")


def test_a_scope_that_is_not_in_the_graph(tmp_path):
    file = write_turtle(tmp_path / "cats.ttl", SCHEMA + DATA)
    done = run("analyse", file, "--entity", ":cat99")
    assert done.returncode == 2 and f"says nothing of {EX}cat99" in done.stderr
    status, result = run_json("analyse", file, "--entity", ":cat9", "--class", ":Dog")
    assert (status, result["warnings"]) == (0, [f"the graph says nothing of {EX}Dog"])
    assert "in the chosen part" in run("analyse", file, "--entity", ":cat9").stdout


@pytest.mark.parametrize("source", [TableSource, Reluctant])
@pytest.mark.parametrize("few", [0, 50])
@pytest.mark.parametrize(
    ("text", "part"),
    [
        (":A owl:sameAs :K .", {"classes": EX + "K"}),
        (":K owl:sameAs :J . :J owl:sameAs :C . :x a :C .", {"classes": EX + "K"}),
        (":x :p :o . :p owl:sameAs :q .", {"properties": EX + "q"}),
        ("", {"classes": v.THING}),
        ("owl:Thing rdfs:subClassOf :K .", {"classes": EX + "K"}),
    ],
)
def test_a_part_that_has_its_nodes_by_inference(monkeypatch, source, few, text, part):
    monkeypatch.setattr(scope, "FEW", few)
    graph = source.of(triples_of(":A owl:disjointWith :B . :x a :A, :B . " + text))
    result = kgfed.analyse(graph, **part)
    assert result.complete and result.entities == (EX + "x",)


@pytest.mark.parametrize("source", [TableSource, Reluctant])
@pytest.mark.parametrize(
    "text",
    [
        ":f a owl:InverseFunctionalProperty . :k :f :v . :x :f :v .",
        ':f a owl:InverseFunctionalProperty . :k :f "v" . :x :f "v" .',
        ":f a owl:InverseFunctionalProperty . :g rdfs:subPropertyOf :f . :k :f :v . :x :g :v .",
        ":f a owl:FunctionalProperty . :v :f :k, :x .",
        ":f a owl:FunctionalProperty ; owl:inverseOf :g . :k :g :v . :x :g :v .",
        ":f a owl:FunctionalProperty ; owl:inverseOf :g . :v :f :k . :x :g :v .",
        ":C rdfs:subClassOf [ owl:onProperty [ owl:inverseOf :f ] ; owl:maxCardinality 1 ] . "
        ":v a :C . :k :f :v . :x :f :v .",
        ":C owl:hasKey (:f) . :k a :C ; :f :v . :x a :C ; :f :v .",
        ':C owl:hasKey (:f) . :k a :C ; :f "v" . :x a :C ; :f "v" .',
    ],
)
def test_an_entity_that_a_rule_equates_with_a_clashing_one(source, text):
    graph = source.of(triples_of(":A owl:disjointWith :B . :x a :A, :B . " + text))
    assert kgfed.analyse(graph, entities=EX + "k").entities == (EX + "k", EX + "x")


@pytest.mark.parametrize("few", [0, 50])
def test_past_the_limit_no_figure_is_too_high(monkeypatch, few):
    monkeypatch.setattr(scope, "FEW", few)
    for seed in range(SEEDS // 3):
        chance = random.Random(seed)
        names = [f":x{n}" for n in range(16)]
        text = ":A owl:disjointWith :B . :x0 a :K . :x1 :p :x2 . "
        text += "".join(f"{x} a :{c} . " for x in names for c in "ABAK" if chance.random() < 0.6)
        for _ in range(chance.randrange(8)):
            text += "{} owl:sameAs {} . ".format(*chance.sample(names, 2))
        options = {"classes": EX + "K", "entities": EX + "x1", "properties": EX + "p"}
        part = dict(chance.sample(sorted(options.items()), chance.randrange(3)))
        graph = Reluctant.of(triples_of(text))
        whole = kgfed.analyse(graph, **part)
        result = kgfed.analyse(graph, max_entities=chance.choice([1, 2, 5]), **part)
        entities = len(result.entities) + result.unlisted
        assert entities <= len(whole.entities) and result.individuals <= whole.individuals, seed
        assert all(cause.individuals <= whole.individuals for cause in result.causes), seed
        assert not result.individuals_complete or result.individuals == whole.individuals, seed
        assert not result.entities_complete or entities == len(whole.entities), seed


def test_what_was_not_checked_is_not_called_fixed(tmp_path):
    file = write_turtle(tmp_path / "cats.ttl", SCHEMA + DATA)
    whole, part = tmp_path / "whole.json", tmp_path / "part.json"
    run("analyse", file, "-o", whole)
    run("analyse", file, "--entity", ":cat1", "-o", part)
    for options, fixed in (([], 0), (["--entity", ":cat1"], None), (["--only", "datatype"], None)):
        status, result = run_json("analyse", file, "--baseline", whole, *options)
        assert (status, result["baseline"]["fixed"]) == (0, fixed)
    with pytest.raises(kgfed.InputError, match="different parts"):
        kgfed.compare(whole, part)
    assert kgfed.compare(part, part).patterns


def test_schema_only(serve, tmp_path):
    url = serve(embedded(SCHEMA, DATA)).url
    corrected = write_turtle(tmp_path / "new.ttl", ":Town owl:disjointWith :Party .")
    assert run_json("analyse", url, "--schema", corrected)[1]["entities"] == 12
    assert run_json("analyse", url, "--schema", corrected, "--schema-only")[1]["entities"] == 1
    assert "needs a --schema" in run("analyse", url, "--schema-only").stderr


@pytest.mark.parametrize("aliases", ["", ":a0 owl:sameAs :a1, :c . :c a :C . :a5 owl:sameAs :z ."])
def test_a_cause_with_too_many_entities_is_counted(server, monkeypatch, aliases):
    monkeypatch.setattr(search, "EXAMPLES", 5)
    text = ":A owl:disjointWith :B, :C . :D owl:disjointWith :E . :d a :D, :E, :A, :B ." + aliases
    text += "".join(f":a{n} a :A, :B . :a{n + 40} a :A, :C . " for n in range(60))
    whole = kgfed.analyse(graph_of(text))
    with kgfed.open_graph(server.url, graphs=server.load(text)) as graph:
        result = kgfed.analyse(graph, max_entities=20)
    assert (result.individuals, result.individuals_complete) == (whole.individuals, True)
    assert result.entities_complete == (not aliases)
    assert len(result.entities) < 20 < len(result.entities) + result.unlisted <= len(whole.entities)
    assert [(c.violation, c.individuals) for c in result.causes] == [
        (c.violation, c.individuals) for c in whole.causes
    ]
    assert [cause.counted for cause in result.causes] == [True, True, False]
    assert not result.complete and "lower bounds" in result.run.missing[0]


@pytest.mark.parametrize(
    ("axiom", "values"),
    [(":p a owl:FunctionalProperty .", "1, 2"), (":p rdfs:range xsd:date .", '"x"')],
)
def test_other_kinds_stop_at_the_limit_too(serve, axiom, values):
    proxy = serve(embedded(axiom + "".join(f":x{n} :p {values} . " for n in range(100))))
    result = kgfed.analyse(kgfed.open_graph(proxy.url), max_entities=10)
    assert 10 <= len(result.entities) <= 11 and not result.entities_complete
    assert "--max-entities 10" in result.run.missing[0] and result.unchecked


def test_a_graph_in_the_form_of_wikidata(server, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "LARGE", 300)
    made = bulk.wikidata(tmp_path / "wikidata.nt", classes=10_000, instances=10_000)
    with kgfed.open_graph(
        server.url, graphs=server.load(made.path), vocabulary="wikidata"
    ) as graph:
        result = kgfed.analyse(graph)
    assert result.complete and set(result.entities) == made.entities
    assert {u.cls: u.below for u in result.unsatisfiable if not u.because_of} == made.roots
    assert result.axioms[v.SUBCLASS] < 3000


def test_advice_reads_little_more_of_a_large_hierarchy(oxigraph, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "LARGE", 300)
    monkeypatch.setattr(diagnosis, "_READ_ON", 100)
    made, sizes, descend = (
        bulk.wikidata(tmp_path / "w.nt", classes=10_000, instances=2000),
        [],
        Ontology.descend,
    )
    monkeypatch.setattr(
        Ontology, "descend", lambda own, *a: (descend(own, *a), sizes.append(own.size))[0]
    )
    graphs = oxigraph.load(made.path)
    with kgfed.open_graph(oxigraph.url, graphs=graphs, vocabulary="wikidata") as graph:
        assert kgfed.analyse(graph).advice
    assert max(sizes) < 3000


def around(entities, **options):
    """Harmless bulk. Links go to pages of their own, or so few entities would be one clique."""
    triples = enumerate(bulk.surroundings(entities, **options))
    return ntriples((s, p, f"{o}/{n}" if p == bulk.PAGE_LINK else o) for n, (s, p, o) in triples)


SHAPES = """@prefix sh: <http://www.w3.org/ns/shacl#> .
    :Shape sh:targetClass :Dog, :Cat ; sh:property [ sh:path :age ; sh:maxCount 1 ] ."""
COMMANDS = {
    "analyse": kgfed.analyse,
    "analyse --only": lambda graph: kgfed.analyse(graph, only="datatype"),
    "analyse --class": lambda graph: kgfed.analyse(graph, classes=EX + "Dog"),
    "analyse --entity": lambda graph: kgfed.analyse(graph, entities=EX + "cat1"),
    "count": kgfed.count,
    "cardinalities --class": lambda graph: kgfed.cardinalities(graph, EX + "Dog"),
    "repair": kgfed.repair,
    "sameas --entity": lambda graph: kgfed.sameas(graph, entities=EX + "cat1"),
    "stats": lambda graph: kgfed.stats(graph, read_limit=0),
    "report": lambda graph: kgfed.report(
        graph, skip=["sameas", "stats", "profile", "cardinalities"]
    ),
    "validate": lambda graph: kgfed.validate(graph, "shapes.ttl"),
}


@pytest.fixture(scope="module")
def in_bulk(oxigraph):
    """The names of a graph among some harmless bulk, and among ten times as much."""
    dogs = [f"{EX}dog{n}" for n in range(200)]
    core = SCHEMA + DATA + ":cat1 owl:sameAs :tom . :Dog rdfs:subClassOf :Animal ."
    core += ":age rdfs:range xsd:integer ; a owl:FunctionalProperty . :cat2 :age 'old', 1 ."
    core += "".join(f"<{dog}> a :Dog ; :age 1 . " for dog in dogs)
    return [oxigraph.load(core, around(dogs, scale=scale, classes=5000)) for scale in (1, 10)]


@pytest.mark.parametrize("command", COMMANDS)
def test_cost_does_not_follow_harmless_bulk(oxigraph, in_bulk, monkeypatch, tmp_path, command):
    monkeypatch.chdir(tmp_path)
    write_turtle(tmp_path / "shapes.ttl", SHAPES)
    monkeypatch.setattr("kgfed.profiling.aggregate.cliques.MANY_LINKS", 1000)
    monkeypatch.setattr("kgfed.profiling.aggregate.totals.LISTED", 500)
    costs = []
    for name in in_bulk:
        with kgfed.open_graph(oxigraph.url, graphs=name) as graph:
            result = COMMANDS[command](graph)
        assert result.complete, result.run.missing
        costs.append(result.run.sources[0].traffic)
    small, large = costs
    assert large.queries <= 1.2 * small.queries
    assert large.bytes_received <= 1.2 * small.bytes_received


def test_counts_in_bulk_are_those_of_the_file(server, monkeypatch):
    """Cliques and classes that are not read are counted by the server."""
    monkeypatch.setattr("kgfed.profiling.aggregate.totals.LISTED", 20)
    dogs = [f"{EX}dog{n}" for n in range(30)]
    core = "".join(f"<{dog}> a :Dog ; :likes :a, :b . " for dog in dogs)
    core += ":dog1 owl:sameAs :rex . :rex :likes :c, :d . :c owl:sameAs :e . :d owl:sameAs :e ."
    core += ":f owl:sameAs :g, :f . :h owl:sameAs :i . :j owl:sameAs :j ."
    inputs = core, around(dogs, classes=200)
    local = graph_of(*inputs)
    with kgfed.open_graph(server.url, graphs=server.load(*inputs)) as graph:
        counted, expected = (kgfed.cardinalities(g, EX + "Dog") for g in (graph, local))
        assert (counted.bounds, counted.merging) == (expected.bounds, expected.merging)
        monkeypatch.setattr("kgfed.profiling.aggregate.cliques.MANY_LINKS", 10)
        counted = kgfed.cardinalities(graph, EX + "Dog")
        assert counted.bounds == expected.bounds and not counted.merging.whole
        some, every = kgfed.stats(graph, read_limit=0), kgfed.stats(local)
    assert some.namespaces == every.namespaces and some.classes.items() < every.classes.items()
    assert len(some.classes) + sum(some.unlisted_classes.values()) == len(every.classes)


def test_a_run_asks_nothing_twice_and_the_next_asks_again(serve):
    proxy = serve(embedded(SCHEMA, DATA, ":cat1 owl:sameAs :tom ."))
    with kgfed.open_graph(proxy.url) as graph:
        for command in (kgfed.count, kgfed.report):
            proxy.log.clear()
            command(graph)
            asked = [request.body for request in proxy.log if "kgfed_rows" not in request.query]
            assert len(set(asked)) == len(asked) > 10
        proxy.backend = embedded(SCHEMA)
        assert not kgfed.analyse(graph).entities
