"""A file that is both among the data and a schema counts once."""

import pytest

import kgfed
from tests.support import write_turtle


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
