"""A name that a report shows can be given back as an option."""

import pytest

import kgfed
from tests.support import EX, ROOT, write_turtle


def test_sameas_takes_prefixed_names():
    with kgfed.open_graph(ROOT / "examples/films.ttl") as graph:
        result = kgfed.sameas(graph, entities="cinema:3", unique="cinema:")
    assert [len(found.cuts) for found in result.classes] == [1]
    assert not result.warnings


@pytest.mark.parametrize(
    ("part", "deleted"),
    [(":p", ":q"), (":q", ":p"), (f"<{EX}p>", ":q"), (":g", ":q"), ("default", ":p")],
)
def test_repair_protects_prefixed_names_and_the_default_graph(tmp_path, part, deleted):
    text = ":p owl:propertyDisjointWith :q . :g { :x :p :y } :x :q :y ."
    with kgfed.open_graph(write_turtle(tmp_path / "g.trig", text)) as graph:
        result = kgfed.repair(graph, protect=part)
    assert [deletion.triple[1] for deletion in result.deletions] == [EX + deleted[1:]]
