"""`validate` against pySHACL on seeded shapes and data. `make test-oracles` runs 5,000 cases."""

import os
import random

import pytest

import kgfed
from kgfed.shapes.validate.sparql import Selects
from tests.support import EX, graph_of, triples_of, write_turtle
from tests.support.random_queries import declarations, random_sparql_shape
from tests.support.random_shapes import random_graph, random_shapes, without_ranges
from tests.support.shacl import (
    as_by_pyshacl,
    own_namespace,
    pyshacl_results,
    results_of,
    write_shapes,
)

CASES = int(os.environ.get("KGFED_TEST_CASES", "60"))
BATCH = 20


def case(seed, folder):
    """A graph, and a file with two shapes of SHACL Core and one of SHACL-SPARQL."""
    rng = random.Random(seed)
    text = "\n".join(random_graph(rng))
    shapes = [
        declarations(EX),
        random_sparql_shape(rng, "Q"),
        without_ranges(random_shapes(rng, 2)),
    ]
    return text, write_shapes(folder, "\n".join(shapes))


@pytest.mark.parametrize("start", range(0, CASES, BATCH))
def test_results_are_those_of_pyshacl(start, tmp_path):
    wrong, found = {}, 0
    for seed in range(start, start + BATCH):
        text, shapes = case(seed, tmp_path)
        validation = kgfed.validate(graph_of(text), shapes)
        ours, theirs = (
            as_by_pyshacl(validation),
            pyshacl_results(triples_of(text), shapes, advanced=True),
        )
        found += any(result.targeted_shape == EX + "Q" for result in validation.results)
        if ours != theirs or not validation.complete or validation.delegated:
            wrong[seed] = validation.run.missing, ours - theirs, theirs - ours
    assert found and wrong == {}


def test_queries_give_the_same_on_a_server_and_across_sources(server, tmp_path):
    for seed in range(20):
        rng, prefix = random.Random(seed), own_namespace()
        lines = random_graph(rng)
        text = declarations(prefix.split("<")[1].split(">")[0]) + random_sparql_shape(rng, "Q")
        shapes = write_shapes(tmp_path, prefix + text)
        expected = results_of(kgfed.validate(graph_of(prefix + "\n".join(lines)), shapes))
        near = [line for line in lines if seed % 2 and "_:" not in line and rng.random() < 0.3]
        graph = server.load(prefix + "\n".join(line for line in lines if line not in near))
        files = [write_turtle(tmp_path / "near.ttl", prefix + "\n".join(near))] * bool(near)
        validation = kgfed.validate(kgfed.open_graph(server.url, *files, graphs=graph), shapes)
        assert (seed, validation.run.missing, results_of(validation)) == (seed, (), expected)


def test_an_excerpt_answers_as_the_whole_graph_does(tmp_path, monkeypatch):
    for seed in range(100):
        text, shapes = case(seed, tmp_path)
        expected = results_of(kgfed.validate(graph_of(text), shapes))
        with monkeypatch.context() as patch:
            patch.setattr(Selects, "_engine", lambda *_: None)
            validation = kgfed.validate(graph_of(text), shapes)
        assert (seed, validation.run.missing, results_of(validation)) == (seed, (), expected)
