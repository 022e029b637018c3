"""The SPARQL Update writer deletes what it is told to, and nothing else."""

import random

import pyoxigraph as ox
import pytest
import rdflib

from kgfed import open_graph
from kgfed.rdf.terms import literal, ntriples
from kgfed.reports.update import as_update
from kgfed.sources import TableSource
from kgfed.sources.memory.store import StoreSource, from_oxigraph
from kgfed.sources.removal import locate
from tests.support import EX, PROLOGUE

HOSTILE = 'x"\n} ; DROP ALL ; #\r\\u000A} ; DROP ALL \\u0022 \\\\U00000022 </script>\x1b\u2028'


def update_for(graph, triples, reason="why"):
    return as_update([reason], dict.fromkeys(triples, reason), locate(graph, triples))


def canonical(quads):
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def check(store, doomed):
    """Delete the triples that `doomed` picks from a store, and compare with doing so by hand."""
    quads = {quad: tuple(map(from_oxigraph, quad.triple)) for quad in store}
    chosen = doomed(sorted(set(quads.values())))
    text = update_for(StoreSource(store, "store"), chosen)
    store.update(text)
    assert canonical(store) == canonical(q for q, t in quads.items() if t not in chosen), text
    return text


def store_of(text):
    store = ox.Store()
    store.load(PROLOGUE + text, ox.RdfFormat.TRIG)
    return store


def test_a_triple_goes_from_every_graph_that_holds_it():
    store = store_of(":a :p :b , :c . :g { :a :p :b } :h { :a :p :b , 01 }")
    check(store, lambda triples: [t for t in triples if t[2] != EX + "c"])
    assert len(store) == 1


@pytest.mark.parametrize("seed", range(40))
def test_blank_nodes_that_look_alike(seed):
    rng = random.Random(seed)
    nodes = [":a", *(f"_:b{number}" for number in range(rng.randint(2, 6)))]
    choices = (["", "", ":g"], nodes, [*nodes, ":c", ":c", "1"])
    lines = [
        "{} {{ {} :p {} }}".format(*map(rng.choice, choices)) for _ in range(rng.randint(4, 9))
    ]
    check(store_of("\n".join(lines)), lambda triples: rng.sample(triples, min(2, len(triples))))


def test_one_of_two_twins():
    store = store_of(":a :p [ a :C , :D ] , [ a :C , :D ] , [ a :C , :D , :E ] .")
    check(store, lambda triples: [t for t in triples if t[2] == EX + "C"][:2])


@pytest.mark.parametrize("graphs", [("", ":g"), (":g", ""), (":g", ":h")])
@pytest.mark.parametrize("nodes", [("_:x", "_:y"), ("_:y", "_:x")])
def test_twins_that_differ_in_another_graph(graphs, nodes):
    store = store_of(f"{graphs[0]} {{ :a :p _:x , _:y }} {graphs[1]} {{ {nodes[0]} :q :c }}")
    marked = next(iter(store.quads_for_pattern(None, ox.NamedNode(EX + "q"), None))).subject
    check(store, lambda triples: [t for t in triples if str(marked) not in t])


def test_a_cell_of_a_long_list():
    store = store_of(f":a :p ({' '.join(f':c{number}' for number in range(150))}) .")
    text = check(store, lambda triples: [t for t in triples if t[2] == EX + "c70"])
    assert "Check this one" in text


def test_hostile_text_stays_text():
    doomed, kept = (EX + "a", EX + "p", literal(HOSTILE)), (EX + "a", EX + "p", EX + "b")
    text = update_for(TableSource.of([doomed, kept]), [doomed], HOSTILE)
    store = ox.Store()
    store.load(ntriples([doomed, kept]), ox.RdfFormat.N_TRIPLES)
    store.update(text)
    graph = rdflib.Graph()
    for value in (rdflib.Literal(HOSTILE), rdflib.URIRef(kept[2])):
        graph.add((rdflib.URIRef(EX + "a"), rdflib.URIRef(EX + "p"), value))
    graph.update(text)
    assert [quad.object.value for quad in store] == [str(o) for o in graph.objects()] == [kept[2]]


def test_iris_that_sparql_cannot_spell():
    triples = [(EX + name, EX + "p", EX + "b") for name in ("a b>", "100%", "fine")]
    store = ox.Store()
    store.extend(ox.parse(ntriples(triples), ox.RdfFormat.N_TRIPLES, lenient=True))
    store.update(update_for(TableSource.of(triples), triples[:2]))
    assert [quad.subject.value for quad in store] == [EX + "fine"]


def test_many_deletions_and_none():
    store = store_of(" ".join(f":a :p {number} ." for number in range(260)))
    check(store, lambda triples: [])
    check(store, lambda triples: triples[1:])


def test_virtuoso_applies_an_update(virtuoso):
    name = virtuoso.load(":a :p :b , [ :q :c , :d ] , [ :q :c , :d , :e ] .")
    with open_graph(virtuoso.url, graphs=name) as graph:
        before = graph.match()
        (larger,) = (s for s, _, o in before if o == EX + "e")
        doomed = {t for t in before if t[2] in (EX + "b", EX + "c") and t[0] != larger}
        text = update_for(graph, doomed)
        virtuoso.sql(
            "SPARQL "
            + " ".join(
                line for line in text.splitlines() if not line.strip().startswith("#")
            ).replace(" ; ", " ; SPARQL ")
            + ";"
        )
        assert len(doomed) == 2 and graph.match() == before - doomed
