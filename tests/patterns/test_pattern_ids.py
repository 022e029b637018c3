"""An id belongs to a shape, however the shape is written."""

import random
from itertools import combinations

import networkx as nx
import pytest

from kgfed.patterns import AntiPattern
from kgfed.patterns.syntax import parse_bgp
from kgfed.rdf import vocabulary as v

PREDICATES = [v.TYPE, v.SUBCLASS, v.DISJOINT, v.EQUIVALENT_CLASS, "?v0", "?v1"]


def random_bgp(rng):
    terms = [f"?v{n}" for n in range(rng.randint(2, 4))]
    size = rng.randint(1, 4)
    return [(rng.choice(terms), rng.choice(PREDICATES), rng.choice(terms)) for _ in range(size)]


def as_graph(bgp):
    graph = nx.Graph()
    for s, p, o in bgp:
        symmetric = p in v.SYMMETRIC_PREDICATES
        atom = (min(s, o), p, max(s, o)) if symmetric else (s, p, o)
        graph.add_node(atom, label="atom")
        for place, term in zip("epe" if symmetric else "spo", atom, strict=True):
            graph.add_node(term, label="?" if term.startswith("?") else term)
            graph.add_node((atom, place), label=place)
            graph.add_edges_from([(atom, (atom, place)), ((atom, place), term)])
    return graph


def test_renaming_reordering_and_flipping_keep_the_id():
    rng = random.Random(1)
    for _ in range(500):
        bgp = random_bgp(rng)
        names = dict(
            zip([f"?v{n}" for n in range(4)], rng.sample(["?a", "?b", "?c", "?d"], 4), strict=True)
        )
        changed = [tuple(names.get(term, term) for term in triple) for triple in bgp]
        changed = [t[::-1] if t[1] in v.SYMMETRIC_PREDICATES else t for t in changed]
        rng.shuffle(changed)
        assert AntiPattern.of(changed).id == AntiPattern.of(bgp).id


def test_ids_are_equal_exactly_when_shapes_are():
    rng = random.Random(2)
    bgps = [
        (AntiPattern.of(bgp).id, as_graph(bgp)) for bgp in (random_bgp(rng) for _ in range(250))
    ]
    equal = 0
    for (first, a), (second, b) in combinations(bgps, 2):
        same = nx.is_isomorphic(a, b, node_match=lambda x, y: x["label"] == y["label"])
        assert (first == second) == same
        equal += same
    assert equal > 50


@pytest.mark.parametrize(
    ("text", "identity"),
    [
        ("?x a ?a, ?b . ?a owl:disjointWith ?b", "bcbb6ac90506"),
        ("?x a ?a . ?y ?p ?x . ?p rdfs:range ?b . ?a owl:disjointWith ?b", "3d9e750cd79f"),
        (
            "?x a ?a, ?b . ?a rdfs:subClassOf ?c . ?b rdfs:subClassOf ?d . ?c owl:disjointWith ?d",
            "a7af975cd6a1",
        ),
    ],
)
def test_pinned_ids(text, identity):
    assert AntiPattern.of(*parse_bgp(text)).id == identity
