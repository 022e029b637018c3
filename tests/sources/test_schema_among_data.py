"""A file that is both among the data and a schema counts once."""

import pytest

import kgfed
from tests.support import EX, write_turtle


@pytest.mark.parametrize("by_folder", [True, False])
def test_the_blank_nodes_of_an_ontology_count_once(tmp_path, by_folder):
    axiom = "[] a owl:AllDisjointClasses ; owl:members (:A :B) ."
    ontology = write_turtle(tmp_path / "ontology.ttl", axiom)
    data = write_turtle(tmp_path / "data.ttl", ":x a :A, :B .")
    with kgfed.open_graph(*([tmp_path] if by_folder else [data, ontology]), schema=ontology) as g:
        assert [finding.support for finding in kgfed.analyse(g).patterns] == [1]
        assert kgfed.stats(g).triples == 8


def test_also_when_it_cannot_be_left_out_of_the_data(tmp_path):
    both = write_turtle(
        tmp_path / "both.ttl", "[] a owl:AllDisjointClasses ; owl:members (:A :B) . :x a :A, :B ."
    )
    other = write_turtle(tmp_path / "other.ttl", ":y a :A .")
    for sources, store in (([both], None), ([both, other], tmp_path / "store")):
        with kgfed.open_graph(*sources, schema=both, store=store) as graph:
            assert kgfed.analyse(graph).support == 1


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize("alone", [False, True])
def test_also_when_only_some_of_its_graphs_are_data(tmp_path, kept, alone):
    both = write_turtle(
        tmp_path / "both.trig",
        ":h { [] a :C } :g { [] a owl:AllDisjointClasses ; owl:members (:A :B) . [] a :A, :B }",
    )
    others = [] if alone else [write_turtle(tmp_path / "other.ttl", "[] a :A .")]
    store = tmp_path / "store" if kept else None
    for _ in range(2):
        with kgfed.open_graph(*others, both, schema=both, graphs=EX + "g", store=store) as graph:
            result = kgfed.analyse(graph)
            assert (len(result.entities), result.support) == (1, 1)
            assert (len(graph.data.match()), len(graph.match())) == (9 - alone, 10 - alone)
