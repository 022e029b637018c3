"""Advice: whom it blames, and that each step frees what it says."""

import pytest

import kgfed
from benchmarks.advice import trial
from benchmarks.gardens import gardens
from kgfed import open_graph, render
from kgfed.rdf import vocabulary as v
from kgfed.reports.result import data as as_json
from kgfed.sources import Role, TableSource
from tests.oracles import brute_force, naive_rl
from tests.support import EX, graph_of, triples_of, write_turtle
from tests.support.remote import analyse as analyse_remote

DBO = "http://dbpedia.org/ontology/"
SCHEMA = """:Agent owl:disjointWith :Place . :Radio rdfs:subClassOf :Agent .
    :Station rdfs:subClassOf :Place . :Town rdfs:subClassOf :Place .
    :Person rdfs:subClassOf :Agent . :sends rdfs:domain :Agent . :near rdfs:domain :Place . """


def many(prefix, count, said):
    return "".join(f":{prefix}{n} {said.format(n=n)} . " for n in range(count))


SOUND = SCHEMA + many("t", 30, "a :Town ; :near :sea") + many("p", 30, "a :Person ; :sends :mail")
STATIONS = SOUND + many("r", 20, "a :Radio ; :sends :music") + many("r", 12, "a :Station")
WRONG_RANGE = SOUND + ":born rdfs:range :Person ." + many("p", 12, ":born :t{n}")
TWO_PATHS = (
    SOUND
    + ":built rdfs:range :Product . :Product owl:equivalentClass :Robot , :Firm ."
    + ":Robot rdfs:subClassOf :Agent . :Firm rdfs:subClassOf :Agent ."
    + ":sells rdfs:range :Product . :owns rdfs:range :Product ."
    + "".join(f":p{n} :{('built', 'sells', 'owns')[n % 3]} :t{n} ." for n in range(12))
)
#: No axiom constrains what tells the two sides apart, and towns clash in the larger share.
LOOK_ALIKES = (
    SCHEMA
    + many("p", 300, "a :Person ; :height {n} ; :likes :tea")
    + many("t", 30, "a :Town ; :mayor :m{n} ; :area {n}")
    + many("t", 8, "a :Person")
)


def without(triples, gone):
    return set(triples) - set(gone)


def test_a_type_whose_holders_all_clash_is_blamed():
    (step,) = kgfed.analyse(graph_of(STATIONS)).advice
    assert (step.action, step.roles) == ("remove-assertions", (Role("type", EX + "Station"),))
    assert (step.clears, step.remaining, step.decided, step.exact) == (12, 0, True, True)
    assert "12 of the 12 things typed" in step.evidence.text


def test_a_common_type_on_a_whole_class_is_blamed_by_what_else_is_said():
    text = SOUND + many("q", 200, "a :Person") + many("t", 30, "a :Person")
    (step,) = kgfed.analyse(graph_of(text)).advice
    assert (step.roles, step.clears) == ((Role("type", EX + "Person"),), 30)


def test_a_type_is_blamed_where_the_individuals_are_unlike_its_other_holders():
    (step,) = kgfed.analyse(graph_of(LOOK_ALIKES)).advice
    assert (step.roles, step.decided) == ((Role("type", EX + "Person"),), True)
    assert step.figures["unlike"] == 8 and "unlike" in step.evidence.text


def test_a_common_link_to_a_thing_of_a_rare_type_is_deleted():
    text = SCHEMA + ":wrote rdfs:range :Person ." + many("b", 200, ":wrote :p{n}")
    text += many("p", 200, ":height {n}") + many("t", 4, "a :Town ; :area {n}") + ":b0 :wrote :t0 ."
    deleted = [deletion.triple for deletion in kgfed.repair(graph_of(text)).deletions]
    assert deleted == [(EX + "b0", EX + "wrote", EX + "t0")]


def test_an_equivalence_of_namesakes_is_trusted_more():
    other = "<http://example.com/Person>"
    wrong = f":Town owl:equivalentClass {other} ."
    text = f"{SOUND} :Person owl:equivalentClass {other} . {wrong}"
    assert kgfed.analyse(graph_of(text)).advice[0].triples == tuple(triples_of(wrong))


def test_an_axiom_is_not_blamed_if_the_next_would_leave_it_nothing_to_do():
    wrong = ":Town rdfs:subClassOf :Agent ."
    text = f"""{SCHEMA} {wrong} <http://example.com/Hamlet> owl:equivalentClass :Village .
        :Village rdfs:subClassOf :Town . {many("t", 10, "a :Town")}
        {many("h", 40, "a <http://example.com/Hamlet>")} {many("s", 400, "a :Station")}"""
    (step,) = kgfed.analyse(graph_of(text)).advice
    assert step.triples == tuple(triples_of(wrong))


def test_the_type_of_a_neighbour_does_not_bear_an_axiom_out():
    wrong = ":Door owl:equivalentClass :Robot ."
    text = f"""{SCHEMA} {wrong} :Robot rdfs:subClassOf :Person . :Door rdfs:subClassOf :Place .
        :Person rdfs:subClassOf [ owl:onProperty :has ; owl:allValuesFrom :Town ] .
        {many("p", 8, "a :Person ; :sends :mail")}"""
    text += "".join(f":d{n} a :Door . :p{n % 8} :has :d{n} ." for n in range(80))
    assert kgfed.analyse(graph_of(text)).advice[0].triples == tuple(triples_of(wrong))


def test_an_equivalence_that_fails_at_its_objects_is_not_excused_by_its_subjects():
    wrong = ":in owl:equivalentProperty :obeys ."
    text = f"""{SCHEMA} {wrong} :in rdfs:domain :Agent ; rdfs:range :Town .
        :obeys rdfs:domain :Agent ; rdfs:range :Person . :Town rdfs:subClassOf :Place .
        {many("p", 200, "a :Person")}"""
    text += "".join(f":p{n} :in :t{n % 6} . :t{n % 6} a :Town ." for n in range(200))
    text += "".join(f":p{n + 50} :obeys :p{n % 12} ." for n in range(60))
    assert kgfed.analyse(graph_of(text)).advice[0].triples == tuple(triples_of(wrong))


def test_a_range_that_its_objects_contradict_is_blamed():
    (step,) = kgfed.analyse(graph_of(WRONG_RANGE)).advice
    assert step.triples == ((EX + "born", v.RANGE, EX + "Person"),)
    assert (step.clears, step.figures["others"]) == (12, 0)


@pytest.mark.parametrize(("objects", "each"), [(25, 1), (2, 50)])
def test_a_range_that_many_links_bear_out_stays(objects, each):
    right = "".join(f":s{n}x{k} :knows :p{n} ." for n in range(objects) for k in range(each))
    text = SOUND + ":knows rdfs:range :Person ." + right + many("p", 5, ":knows :t{n}")
    (step,) = kgfed.analyse(graph_of(text)).advice
    assert (step.roles, len(step.triples)) == ((Role("object", EX + "knows"),), 5)


BORN = ":born rdfs:domain :Person ; rdfs:range :Town ." + many("p", 30, ":born :t{n}")


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        (":likes owl:equivalentProperty :born", ":likes :p{n}"),
        (":born owl:equivalentProperty :likes", ":likes :p{n}"),
        (":liked owl:inverseOf :born", ":liked :p{n}"),
        (":born owl:inverseOf :liked", ":liked :p{n}"),
        (":age owl:equivalentProperty :size", ":size 99"),
        (":size owl:equivalentProperty :age", ":size 99"),
    ],
)
def test_an_axiom_that_holds_both_ways_is_judged_in_the_way_that_clashes(wrong, said):
    ages = ":age a owl:FunctionalProperty ." + many("p", 30, ":age {n}")
    right = SOUND + BORN + ages + many("q", 12, "a :Person ; :age 7")
    result = kgfed.analyse(graph_of(f"{right} {wrong} . {many('q', 12, said)}"))
    assert result.advice[0].triples == tuple(triples_of(wrong + " ."))
    assert result.advice[0].remaining == 0


def test_axioms_that_must_both_go_are_one_step():
    (step,) = kgfed.analyse(graph_of(TWO_PATHS)).advice
    assert ({p for _, p, _ in step.triples}, step.clears) == ({v.EQUIVALENT_CLASS}, 12)
    assert len(step.triples) == 2


def test_a_link_between_two_well_described_things_is_cut():
    (step,) = kgfed.analyse(graph_of(SOUND + ":p1 owl:sameAs :t1 . :t1 owl:sameAs :p1 .")).advice
    assert len(step.triples) == 2
    assert (step.action, step.clears, step.freed) == ("cut-links", 1, (EX + "p1", EX + "t1"))


def test_it_says_when_the_evidence_does_not_decide():
    result = kgfed.analyse(graph_of(":A owl:disjointWith :B . :x a :A , :B ."))
    (step,) = result.advice
    assert not step.decided and {*step.roles, *step.other_roles} == {
        Role("type", EX + "A"),
        Role("type", EX + "B"),
    }
    assert "does not decide" in render(result, "text")


@pytest.mark.parametrize("oracle", [brute_force, naive_rl])
def test_steps_on_random_graphs_free_what_they_say(oracle):
    actions = set()
    for seed in range(120):
        triples = oracle.random_graph(seed)
        result = kgfed.analyse(TableSource.of(triples))
        assert bool(result.advice) == bool(result.patterns), seed
        gone = set()
        for step in result.advice:
            assert set(step.triples) <= set(triples), seed
            actions.add(step.action)
            gone.update(step.triples)
            if result.warnings and "owl:Thing can have no" in " ".join(result.warnings):
                continue  # every individual clashes, listed or not
            alone = kgfed.analyse(TableSource.of(without(triples, step.triples)))
            assert set(step.freed) <= set(result.entities) - set(alone.entities), seed
            if not any(p == v.SAME_AS for _, p, _ in triples):
                assert step.clears == result.individuals - alone.individuals, seed
                so_far = kgfed.analyse(TableSource.of(without(triples, gone)))
                assert step.remaining == so_far.individuals, seed
        assert not (result.advice and oracle.clashing(without(triples, gone))), seed
    assert actions >= {"remove-axiom", "remove-assertions"}


@pytest.mark.slow
def test_dbpedia50(data):
    folder = data / "dbpedia"
    triples = triples_of(folder / "dbpedia50.nt.gz", folder / "dbpedia_2016-10.owl.gz")
    result = kgfed.analyse(TableSource.of(triples))
    first = {role for step in result.advice[:3] for role in step.roles}
    assert first == {Role("type", DBO + "Station"), Role("type", DBO + "TimePeriod")}
    named = {t[:2] for step in result.advice for t in (*step.triples, *step.other_axioms)}
    assert (DBO + "birthPlace", v.DOMAIN) not in named
    for step in result.advice[:3]:
        after = kgfed.analyse(TableSource.of(without(triples, step.triples)))
        assert step.clears == result.individuals - after.individuals > 0
    gone = {triple for step in result.advice for triple in step.triples}
    after = kgfed.analyse(TableSource.of(without(triples, gone)))
    assert after.individuals == result.advice[-1].remaining


@pytest.mark.parametrize(
    "text", [STATIONS, WRONG_RANGE, TWO_PATHS, LOOK_ALIKES], ids=["type", "range", "two", "alike"]
)
def test_a_server_gives_the_same_advice_as_a_file(server, tmp_path, text):
    path = write_turtle(tmp_path / "g.ttl", text + ":stray :born :p0 .")
    expected = kgfed.analyse(open_graph(path)).advice
    assert analyse_remote(server.url, graphs=server.load(path)).advice == expected != ()


def test_a_holder_in_two_sources_counts_once(tmp_path):
    whole = write_turtle(tmp_path / "whole.ttl", STATIONS)
    part = write_turtle(tmp_path / "part.ttl", many("r", 5, "a :Station"))
    expected = kgfed.analyse(open_graph(whole)).advice
    assert kgfed.analyse(open_graph(whole, schema=part)).advice == expected


def test_advice_on_some_examples_of_a_cause_says_so(oxigraph, tmp_path):
    path = write_turtle(tmp_path / "g.ttl", WRONG_RANGE)
    with open_graph(oxigraph.url, graphs=oxigraph.load(path)) as graph:
        result = kgfed.analyse(graph, max_entities=3)
    (step,) = as_json(result)["advice"]
    assert step["triple"] == [EX + "born", v.RANGE, EX + "Person"]
    assert (step["clears"], step["clears_complete"], step["decided"]) == (3, False, False)
    assert step["evidence"].startswith("At least 3") and "of those found" in render(result, "text")


def test_a_part_is_not_weighed_against_the_whole_graph():
    (step,) = kgfed.analyse(graph_of(STATIONS), entities=EX + "r1").advice
    assert (step.triples, step.figures["holders"]) == (((EX + "r1", v.TYPE, EX + "Station"),), None)


def test_axioms_that_clash_by_themselves_free_no_individual():
    (step,) = kgfed.analyse(graph_of("owl:Thing owl:equivalentClass owl:Nothing .")).advice
    assert (step.action, step.clears, step.figures["clashing"]) == ("remove-axiom", 0, 0)


def test_advice_says_so_when_a_server_refuses_its_counts(oxigraph, monkeypatch):
    def refuse(self, query):
        if query.template in ("role_counts", "union"):
            raise kgfed.IncompleteError("refused")
        return select(self, query)

    with open_graph(oxigraph.url, graphs=oxigraph.load(STATIONS)) as graph:
        select = type(graph).select
        monkeypatch.setattr(type(graph), "select", refuse)
        result = kgfed.analyse(graph)
    assert result.complete and any("less evidence" in text for text in result.warnings)
    assert (result.advice[0].clears, result.advice[0].figures["holders"]) == (12, None)


@pytest.mark.slow
def test_faults_planted_in_a_real_graph_are_found(data, tmp_path):
    garden = dict(gardens(data, tmp_path))["DBpedia50"]()
    for fault in ("Type on a whole class", "Range"):
        score = trial(garden, garden.plant(fault, 0))
        assert (score["advice"], score["likely precision"], score["likely recall"]) == (1, 1, 1)
