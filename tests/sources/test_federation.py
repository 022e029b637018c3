"""Several sources as one graph."""

import random
from itertools import combinations

import pytest

import kgfed
from kgfed.rdf.terms import ntriples
from kgfed.rdf.vocabulary import SAME_AS, TYPE
from kgfed.sources import Role, TableSource, joins
from tests.support import EX, run, run_json, triples_of, write_turtle
from tests.support.proxies import embedded
from tests.support.remote import DATA, SCHEMA, analyse, numbers, truth
from tests.support.servers import free_port

ONTOLOGY = ":Cat rdfs:subClassOf :Animal . :Animal owl:disjointWith :Place ."


def test_a_contradiction_spread_over_three_sources(serve, tmp_path):
    ontology = write_turtle(tmp_path / "ontology.ttl", ONTOLOGY)
    cats = serve(embedded(":tom a :Cat . :odd a :Cat, :Place ."))
    places = serve(embedded(":tom a :Place . :odd a :Place ."))
    status, result = run_json("analyse", cats.url, places.url, "--schema", ontology)
    assert (status, result["entities"]) == (1, 2)
    alone = {"sources": [cats.url, places.url], "entities": 1, "support": 1}
    assert result["only_in_combination"] == alone
    (example,) = (e for e in result["patterns"][0]["examples"] if e["entity"] == EX + "tom")
    assert dict(zip(map(tuple, example["triples"]), example["sources"], strict=True)) == {
        **{triple: [str(ontology)] for triple in triples_of(ONTOLOGY)},
        (EX + "tom", TYPE, EX + "Cat"): [cats.url],
        (EX + "tom", TYPE, EX + "Place"): [places.url],
    }
    text = run("analyse", cats.url, places.url, "--schema", ontology).stdout
    assert "1 entity and 1 justification exist only in the combination" in text
    assert f"# {ontology.name}" in text
    assert not any("SERVICE" in request.query for request in cats.log + places.log)


def test_an_entity_under_two_names(serve):
    texts = (ONTOLOGY, ":tom a :Cat .", ":thomas a :Place .", ":tom owl:sameAs :thomas .")
    urls = [serve(embedded(text)).url for text in texts]
    result = analyse(*urls)
    assert result.complete and numbers(result) == truth(*texts) and result.support == 1
    assert result.combination.support == 1
    assert set(result.origins.values()) == {(url,) for url in urls}


@pytest.mark.parametrize("seed", range(8))
def test_the_combination_against_listed_justifications(tmp_path, seed):
    chance = random.Random(seed)
    text = ONTOLOGY + ":Town rdfs:subClassOf :Place . :in rdfs:range :Place ."
    text += "".join(f":x{n} a :Cat, :Town, :Place ; :in :x{n // 2} . " for n in range(1, 6))
    text += ":y owl:sameAs :z, :x1 . :z owl:sameAs :y ; :age 1 . :y :age 2, 3 ; a :Cat ."
    triples = triples_of(text + ":age a owl:FunctionalProperty .")
    hands = [{t for t in triples if chance.random() < 0.7} for _ in range(3)]
    paths = [tmp_path / f"{n}.nt" for n in range(3)]
    for path, hand in zip(paths, hands, strict=True):
        path.write_text(ntriples(hand))
    result = kgfed.analyse(kgfed.open_graph(*paths), examples=1000)
    found = [example for finding in result.patterns for example in finding.examples]
    hands = [hand | {(o, p, s) for s, p, o in hand if p == SAME_AS} for hand in hands]
    alone = [e for e in found if any(hand.issuperset(e.triples) for hand in hands)]
    assert len(found) == result.support > 0
    assert result.combination.support == len(found) - len(alone)
    apart = {entity for path in paths for entity in analyse(path).entities}
    assert result.combination.entities == len(set(result.entities) - apart)


@pytest.mark.parametrize("seed", range(20))
def test_the_client_join_against_every_pair(monkeypatch, seed):
    monkeypatch.setattr(joins, "BATCH", seed % 3)
    chance, roles = random.Random(seed), [Role("type", f"{EX}C{n}") for n in range(6)]
    hands = [
        {(f"{EX}x{chance.randrange(60)}", TYPE, chance.choice(roles).term) for _ in range(size)}
        for size in chance.sample([3, 10, 30, 90], 1 + seed % 3)
    ]
    conflicts = [
        [frozenset(chance.sample(roles, chance.randint(1, 2))) for _ in range(sides)]
        for sides in (2, 2, 4)
    ]
    held = [
        (x, hand, number, place)
        for hand, triples in enumerate(hands)
        for x, _, cls in triples
        for number, conflict in enumerate(conflicts)
        for place, side in enumerate(conflict)
        if Role("type", cls) in side
    ]
    pairs = [(a, b) for a, b in combinations(held, 2) if a[::2] == b[::2] and a[3] != b[3]]
    needed = {a[0] for a, b in pairs if len(hands) == 1 or a[1] != b[1]}
    found = joins.join_in_client([TableSource.of(hand) for hand in hands], conflicts)
    assert needed <= found <= {a[0] for a, _ in pairs}


def test_only_candidates_move(serve, tmp_path):
    def many(name, cls):
        return "".join(f":{name}{n} a :{cls} . " for n in range(3000))

    first = serve(embedded(ONTOLOGY, many("a", "Cat"), ":b1 a :Place ."))
    second = serve(embedded(many("b", "Cat"), ":a1 a :Place . :c1 a :Place ."))
    third = write_turtle(tmp_path / "third.ttl", many("c", "Cat"))
    result = analyse(first.url, second.url, third)
    assert result.entities == (EX + "a1", EX + "b1", EX + "c1")
    assert first.rows_sent + second.rows_sent < 300
    assert sum(source.traffic.bytes_sent for source in result.run.sources[:2]) < 65_000


def test_one_dead_source(serve):
    alive, dead = serve(embedded(SCHEMA, DATA)), f"http://127.0.0.1:{free_port()}/sparql"
    for sources in ([dead, alive.url], [alive.url, "--schema", dead]):
        status, result = run_json("analyse", *sources)
        assert (status, result["complete"], result["entities"]) == (3, False, truth()[0])
        assert [dead in reason for reason in result["missing"]] == [True]
    done = run("analyse", dead, "--schema", alive.url)
    assert done.returncode == 2 and dead in done.stderr


@pytest.mark.parametrize("command", ["count", "stats"])
def test_every_command_says_that_a_source_is_dead(serve, command):
    dead = f"http://127.0.0.1:{free_port()}/sparql"
    status, result = run_json(command, serve(embedded(SCHEMA, DATA)).url, dead)
    assert status == 3 and dead in result["missing"][0]


def test_a_source_that_dies_on_the_way(serve, waits):
    other = embedded(":cat22 a :Town .")
    dying = serve(lambda request: other(request) if len(dying.log) < 4 else None)
    result = analyse(serve(embedded(SCHEMA, DATA)).url, dying.url)
    assert not result.complete and numbers(result) == truth()


def test_blank_nodes_belong_to_their_server(serve):
    backend = embedded(SCHEMA, "[] a :Cat, :Town .")
    one, twin = serve(backend), serve(backend)
    assert len(analyse(one.url, twin.url).entities) == 2
    assert numbers(analyse(one.url, schema=one.url)) == numbers(analyse(one.url))
