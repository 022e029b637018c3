"""`validate` against pySHACL on seeded shapes and data. `make test-oracles` runs 5,000 cases."""

import os
import random

import pytest

import kgfed
from tests.support import EX, graph_of, triples_of
from tests.support.random_queries import declarations, random_sparql_shape
from tests.support.random_shapes import random_graph, random_shapes, without_ranges
from tests.support.shacl import as_by_pyshacl, pyshacl_results, write_shapes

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
