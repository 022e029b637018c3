"""Graphs that say "type", "subclass" and "disjoint" in terms of their own."""

import pytest

import kgfed
from kgfed.rdf.sparql import with_synonyms
from kgfed.rdf.vocabulary import TYPE
from tests.support import EX, run_json, supports, triples_of, write_turtle
from tests.support.remote import analyse, numbers, truth

P = "http://www.wikidata.org/prop/"
WIKIDATA = f"""
    @prefix wdt: <{P}direct/> . @prefix p: <{P}> . @prefix pq: <{P}qualifier/> .
    @prefix wikibase: <http://wikiba.se/ontology#> .
    :Thing p:P2738 :s1, :s2 . :s1 pq:P11260 :Animal, :Place, :Event ; a wikibase:BestRank .
    :s2 pq:P11260 :Cat, :Pet ; wikibase:rank wikibase:DeprecatedRank .
    :s3 pq:P11260 :Cat, :Pet .
    :Cat wdt:P279 :Animal . :Town rdfs:subClassOf :Place .
    :tom wdt:P31 :Cat, :Town . :mixed wdt:P31 :Cat ; a :Event, :Cat . :fine wdt:P31 :Cat, :Pet .
"""
STANDARD = """
    :Animal owl:disjointWith :Place, :Event . :Event owl:disjointWith :Place .
    :Cat rdfs:subClassOf :Animal . :Town rdfs:subClassOf :Place .
    :tom a :Cat, :Town . :mixed a :Cat, :Event . :fine a :Cat, :Pet .
"""
OWN = f"""format_version = 1
[terms]
type = "{EX}is"
subClassOf = ["{EX}under", "{EX}within"]
disjointWith = "{EX}excludes"
"""


def test_wikidata_from_a_file(tmp_path):
    file = write_turtle(tmp_path / "wikidata.ttl", WIKIDATA)
    status, result = run_json("analyse", file, "--vocabulary", "wikidata")
    found = {pattern["id"]: pattern["support"] for pattern in result["patterns"]}
    assert (status, (result["entities"], found)) == (1, truth(STANDARD))
    assert "vocabulary wikidata" in result["sources"][0]["scope"]
    assert not analyse(file).entities


def test_wikidata_on_servers_with_the_same_catalogue(server):
    with kgfed.open_graph(server.url, graphs=server.load(WIKIDATA), vocabulary="wikidata") as graph:
        result = kgfed.analyse(graph)
        counts = kgfed.count(graph, result.catalog)
    assert result.complete and numbers(result) == truth(STANDARD)
    assert {count.entry.pattern.id: count.support for count in counts.patterns} == supports(result)


def test_a_vocabulary_of_ones_own(server, tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    name = server.load(
        ":Cat :under :Animal . :Town :within :Place . :Animal :excludes :Place, :Event ."
        ":tom :is :Cat ; a :Town . :mixed :is :Cat, :Event ; a :Cat ."
    )
    with kgfed.open_graph(server.url, graphs=name, vocabulary=tmp_path / "own.toml") as graph:
        result = kgfed.analyse(graph)
        counts = kgfed.count(graph, result.catalog)
        stated = graph.as_stated([(EX + "mixed", TYPE, EX + "Cat")])
        assert len(graph.match(predicates=[EX + "is"])) == 3
    assert numbers(result) == truth(STANDARD)
    assert {count.entry.pattern.id: count.support for count in counts.patterns} == supports(result)
    assert stated.keys() == set(triples_of(":mixed :is :Cat ; a :Cat ."))


@pytest.mark.parametrize(
    ("text", "rewritten"),
    [
        ("?x <t> ?c .", "?x (<t>|<v>) ?c ."),
        ("?x <t>/<u>* <c>", "?x (<t>|<v>)/<u>* <c>"),
        ("?x (<t>|^<t>) ?y", "?x ((<t>|<v>)|^(<t>|<v>)) ?y"),
        ("VALUES ?p { <a> <t> <b> }", "VALUES ?p { <a> <t> <v> <b> }"),
        ('FILTER(?p NOT IN (<t>, "<t>)"))', 'FILTER(?p NOT IN (<t>, <v>, "<t>)"))'),
        ("FILTER(?p != <t> || ?q = <t>)", "FILTER(?p NOT IN (<t>, <v>) || ?q IN (<t>, <v>))"),
        ('?x <u> "<t>"', '?x <u> "<t>"'),
    ],
)
def test_rewriting(text, rewritten):
    assert with_synonyms(text, {"<t>": ["<v>"]}) == rewritten


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "cannot read the vocabulary"),
        ("[terms", "not a valid vocabulary"),
        ("[terms]", "format_version"),
        (OWN.replace("type", "kind"), "unknown key 'kind'"),
        (OWN.replace(f"{EX}is", "is"), "not a full IRI"),
        (OWN.replace("within", "is"), "already has a meaning"),
        (OWN + f"[[disjoint]]\ngroup = '{EX}g'", "one member"),
    ],
)
def test_a_bad_vocabulary(tmp_path, text, cause):
    if text:
        (tmp_path / "own.toml").write_text(text)
    with pytest.raises(kgfed.InputError, match=cause):
        kgfed.open_graph(write_turtle(tmp_path / "a.ttl", ""), vocabulary=tmp_path / "own.toml")
