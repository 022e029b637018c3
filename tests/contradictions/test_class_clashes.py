"""Each way into a class, and each way in which classes exclude each other."""

import pytest

import kgfed
from tests.support import EX, graph_of, run_json, supports, write_turtle

APART = ":A owl:disjointWith :B . "
SOME = "[ owl:onProperty :p ; owl:someValuesFrom {} ]"


def analyse(text, **options):
    return kgfed.analyse(graph_of(text), only="disjoint-classes", **options)


@pytest.mark.parametrize(
    ("text", "family", "size"),
    [
        (APART + ":x a :A, :B .", "circle", 3),
        (APART + ":B owl:disjointWith :A . :x a :A, :B .", "circle", 3),
        (APART + ":x a :C . :C rdfs:subClassOf :A, :B .", "kite", 4),
        (APART + ":x a :A, :C . :B owl:equivalentClass :C .", "circle-with-links", 4),
        (
            APART + ":x a :A . :y :p :x . :q owl:inverseOf :p ; rdfs:domain :B .",
            "circle-with-links",
            5,
        ),
        (APART + ":x :p :x . :p rdfs:domain :A ; rdfs:range :B .", "kite-with-links", 4),
        (APART + ":x a :A . owl:Thing rdfs:subClassOf :B .", "kite-with-links", 3),
        (":A owl:complementOf :B . :x a :A, :B .", "circle-with-links", 3),
        (
            "[] a owl:AllDisjointClasses ; owl:members (:A :C :B) . :x a :A, :B .",
            "circle-with-links",
            8,
        ),
        (":U owl:disjointUnionOf (:A :B) . :x a :A, :B .", "circle-with-links", 6),
        (":x a :A . :A rdfs:subClassOf owl:Nothing .", "empty-class", 2),
        (":x a owl:Nothing .", "empty-class", 1),
        (APART + f":x a :A, {SOME.format(':C')} . :p rdfs:domain :B .", "circle-with-links", 6),
        (APART + f":x a {SOME.format(':A')} . :p rdfs:range :B .", "kite-with-links", 5),
    ],
)
def test_one_contradiction(text, family, size):
    result = analyse(text)
    assert result.entities == (EX + "x",)
    assert [(f.pattern.family, f.pattern.size, f.support) for f in result.patterns] == [
        (family, size, 1)
    ]
    assert [count.support for count in kgfed.count(graph_of(text), result.catalog).patterns] == [1]


@pytest.mark.parametrize(
    "text",
    [
        APART + ":x a :A . :y a :B .",
        APART + ":x a :A, :C . :B rdfs:subClassOf :C .",
        APART + ':x :p "v" ; :q "v" . :p rdfs:range :A . :q rdfs:range :B .',
        APART + ":x a :A, [ owl:onProperty :p ; owl:minCardinality 0 ] . :p rdfs:domain :B .",
        APART + ":x a :A, [ owl:unionOf (:B :C) ] .",
        "owl:Thing owl:disjointWith owl:Nothing . :x a owl:Thing .",
    ],
)
def test_no_contradiction(text):
    assert not analyse(text).found


def test_a_long_chain_with_a_cycle():
    chain = "".join(f":C{n} rdfs:subClassOf :C{n + 1} . " for n in range(1100))
    result = analyse(f"{APART} {chain} :C1100 rdfs:subClassOf :C0, :B . :x a :A, :C0 .")
    assert result.complete
    assert [(f.pattern.size, f.support) for f in result.patterns] == [(1104, 1)]


def test_a_hub_is_counted_without_listing_its_pairs():
    links = "".join(f":x :p :a{n} . :b{n} :p :x . " for n in range(5000))
    result = analyse(f"{APART} :p rdfs:domain :A ; rdfs:range :B . {links}")
    assert (len(result.entities), list(supports(result).values())) == (1, [25_000_000])


def test_a_tangled_schema_gives_all_entities_and_a_lower_bound(tmp_path):
    tangle = "".join(f":C{a} rdfs:subClassOf :C{b} . " for a in range(14) for b in range(14))
    text = f"{APART} {tangle} :C13 rdfs:subClassOf :B . :x a :A, :C0 . :y a :A, :C5 ."
    status, result = run_json("analyse", write_turtle(tmp_path / "tangle.ttl", text))
    assert (status, result["entities"], result["entities_complete"]) == (3, 2, True)
    assert {pattern["support_complete"] for pattern in result["patterns"]} == {False}
    assert "--path-limit" in result["missing"][0]


def test_unsatisfiable_roots_come_first():
    result = analyse(
        f"""{APART} :Below rdfs:subClassOf :Root . :Needs rdfs:subClassOf {SOME.format(":Root")} .
        :Root owl:intersectionOf (:A [ owl:onProperty :q ; owl:hasValue 1 ]) .
        :q rdfs:domain :B ."""
    )
    assert [(found.cls, found.because_of) for found in result.unsatisfiable] == [
        (EX + "Root", None),
        (EX + "Below", EX + "Root"),
        (EX + "Needs", EX + "Root"),
    ]


def test_a_cause_names_the_shared_axiom():
    typed = "".join(f":s :p :x{n} . :x{n} a :C{n} . :C{n} rdfs:subClassOf :A . " for n in range(9))
    (cause,) = analyse(f"{APART} :p rdfs:range :B . {typed}").causes
    assert (cause.entities, cause.violation.rule.terms) == (9, (EX + "A", EX + "B"))
    assert (cause.axioms[0].triple[0], cause.axioms[0].entities) == (EX + "p", 9)


@pytest.mark.parametrize(
    ("text", "hint"), [("", "--graph"), (":x a :A . :A rdfs:subClassOf :B .", "--schema")]
)
def test_nothing_to_check_is_no_clean_bill(text, hint):
    assert any(hint in warning for warning in analyse(text).warnings)
    assert not analyse(APART).warnings


def test_a_clash_through_a_literal_has_its_justification(tmp_path):
    schema = APART + ":p a owl:SymmetricProperty ; rdfs:range :A, :B . "
    graph = graph_of(schema + ':x :p "a", "b" .')
    result = kgfed.analyse(graph)
    (finding,) = result.patterns
    assert (result.entities, finding.support, finding.pattern.size) == ((EX + "x",), 2, 5)
    kgfed.write_catalog(result.catalog, saved := tmp_path / "found.toml")
    assert not kgfed.check_catalog(saved).found
    assert [count.support for count in kgfed.count(graph, saved).patterns] == [2]
    with_nodes = graph_of(schema + ":x :p :y .")
    assert [count.support for count in kgfed.count(with_nodes, saved).patterns] == [0]
