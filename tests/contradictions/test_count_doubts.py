"""`count` says when what it found may be no contradiction."""

import pytest

import kgfed
from tests.support import graph_of


@pytest.mark.parametrize(
    ("bgp", "warned"),
    [
        ("?x a ?a", True),
        ("?x rdfs:label ?name", False),
        ("?x a ?a, ?b . ?a owl:disjointWith ?b", False),
    ],
)
def test_a_match_of_a_harmless_pattern_gets_a_warning(tmp_path, bgp, warned):
    (tmp_path / "q.rq").write_text(f"SELECT * {{ {bgp} }}")
    result = kgfed.count(graph_of(":x a :A, :B . :A owl:disjointWith :B ."), tmp_path / "q.rq")
    assert any("not known to be contradictions" in text for text in result.warnings) == warned
