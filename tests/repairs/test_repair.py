"""`repair` against brute force, and applied to real stores."""

import math
import random
from itertools import combinations

import pyoxigraph as ox
import pytest
import requests

import kgfed
from kgfed import InputError, open_graph, render
from kgfed.milp import is_available
from kgfed.rdf import vocabulary as v
from kgfed.repairs import planner
from kgfed.repairs.planner import repair
from kgfed.sources import TableSource
from tests.oracles import naive_rl
from tests.oracles.brute_force import clashing, random_graph
from tests.support import EX, ROOT, graph_of, load, run, run_json, triples_of, write_turtle
from tests.support.servers import need

LIBRARY = ROOT / "examples" / "library.ttl"
CLASSES = "disjoint-classes"


def is_assertion(triple):
    return triple[0].startswith(EX + "x")


def cheapest(triples, weight, is_clean):
    """The least weight whose removal leaves a clean graph, trying the subsets in that order."""
    free = [triple for triple in triples if weight(triple) < math.inf]
    best = math.inf
    for size in range(len(free) + 1):
        if size * min(map(weight, free), default=0) >= best:
            break
        for removed in combinations(free, size):
            cost = sum(map(weight, removed))
            if cost < best and is_clean(set(triples).difference(removed)):
                best = cost
    return best


def probes(triples):
    """A new instance for each class but those that one axiom declares empty."""
    meant = {s for s, p, o in triples if p in (v.SUBCLASS, v.EQUIVALENT_CLASS) and o == v.NOTHING}
    meant |= {o for s, p, o in triples if (s, p) == (v.NOTHING, v.EQUIVALENT_CLASS)}
    classes = {term for triple in triples for term in triple if term.startswith(EX + "C")}
    return {(f"{EX}x-{n}", v.TYPE, cls) for n, cls in enumerate(sorted(classes - meant))}


def deleted(result):
    return {deletion.triple for deletion in result.deletions}


@pytest.mark.parametrize(
    ("options", "data", "schema"),
    [
        ({}, 1, math.inf),
        ({"protect": "none"}, 1, 1),
        ({"protect": "data"}, math.inf, 1),
        ({"weights": {"schema": 1.5}}, 1, 1.5),
    ],
)
def test_random_graphs(options, data, schema):
    def weight(triple):
        return data if is_assertion(triple) else schema

    def is_clean(rest):
        return not clashing(rest | probes(rest) if schema < math.inf else rest)

    sizes = set()
    for seed in range(150):
        triples = random_graph(seed)
        result = repair(TableSource.of(triples), only=CLASSES, **options)
        best = cheapest(triples, weight, is_clean)
        assert result.complete == (best < math.inf), seed
        if result.complete:
            assert (result.status, result.cost) == ("optimal", best), seed
            assert sum(map(weight, deleted(result))) == best, seed
            assert is_clean(set(triples) - deleted(result)), seed
            sizes.add(len(result.deletions))
        for deletion in result.deletions:
            assert not is_clean(set(deletion.example.triples)), seed
    assert {0, 1, 2} <= sizes


def test_random_graphs_of_every_kind():
    kinds = set()
    for seed in range(150):
        triples = naive_rl.random_graph(seed)
        result = repair(TableSource.of(triples), protect="none")
        mended = {(f"{EX}x-{n}", v.TYPE, cls) for n, cls in enumerate(result.classes)}
        best = cheapest(triples, lambda _: 1, lambda t, new=mended: not naive_rl.clashing(t | new))
        assert (result.complete, len(result.deletions)) == (True, best), seed
        assert not naive_rl.clashing(set(triples) - deleted(result)), seed
        kinds |= {deletion.violation.kind for deletion in result.deletions}
    assert len(kinds) > 5


def tangled(seed):
    """Links that clash in pairs around cycles, which a greedy choice gets wrong."""
    rng = random.Random(seed)
    text = "".join(
        f":p{n} rdfs:domain :C{rng.randrange(4)} ; rdfs:range :C{rng.randrange(4)} ."
        for n in range(5)
    )
    text += "".join(f":C{a} owl:disjointWith :C{b} ." for a, b in combinations(range(4), 2))
    text += "".join(
        f":x{rng.randrange(5)} :p{rng.randrange(5)} :x{rng.randrange(5)} ." for _ in range(9)
    )
    return sorted(set(triples_of(text)))


@pytest.mark.parametrize("solver", ["highs", "glpk", "cbc"])
def test_solvers_improve_on_the_greedy_repair(solver):
    need(is_available(solver), f"the solver {solver}")
    improved = 0
    for seed in range(12):
        triples = tangled(seed)
        best = cheapest(
            triples, lambda t: 1 if is_assertion(t) else math.inf, lambda t: not clashing(t)
        )
        result = repair(TableSource.of(triples), solver=solver)
        hurried = repair(TableSource.of(triples), time_limit=0)
        assert (result.status, len(result.deletions)) == ("optimal", best)
        assert hurried.bound <= best <= hurried.cost and not hurried.remaining
        improved += hurried.cost > best and hurried.status == "feasible"
    assert improved


def test_axioms_are_ranked_by_the_entities_that_they_alone_clear():
    ranked = 0
    for seed in range(100):
        triples = set(random_graph(seed))
        if None in (before := clashing(triples)):
            continue
        cleared = {
            (s, p, o): len(
                before
                - clashing(
                    triples - {(s, p, o), (o, p, s)}
                    if p in v.SYMMETRIC_PREDICATES
                    else triples - {(s, p, o)}
                )
            )
            for s, p, o in triples
            if not is_assertion((s, p, o)) and p not in (v.FIRST, v.REST)
        }
        found = repair(TableSource.of(sorted(triples)), only=CLASSES).axioms
        assert all(relief.entities == cleared[relief.axiom] for relief in found), seed
        if kgfed.analyse(TableSource.of(sorted(triples)), only=CLASSES).patterns:
            assert (found[0].entities if found else 0) == max(cleared.values(), default=0), seed
        ranked += len(found)
    assert ranked > 50


def test_justifications_beyond_the_path_limit_are_found_later(monkeypatch):
    monkeypatch.setattr(planner, "PATH_LIMIT", 1)
    ways = "".join(f":A rdfs:subClassOf :M{n} . :M{n} rdfs:subClassOf :B ." for n in range(4))
    graph = graph_of(ways + ":x a :A , :C . :B owl:disjointWith :C .")
    result = repair(graph, protect=["data", v.DISJOINT])
    assert (len(result.deletions), result.status, result.complete) == (4, "optimal", True)


def test_a_hub_is_not_multiplied_out():
    triples = triples_of(":p rdfs:range :A . :q rdfs:range :B . :A owl:disjointWith :B .")
    triples += [(f"{EX}s{n}", EX + "pq"[n % 2], EX + "hub") for n in range(8001)]
    result = repair(TableSource.of(triples))
    assert (result.status, len(result.deletions)) == ("optimal", 4000)
    assert {triple[1] for triple in deleted(result)} == {EX + "q"}


def test_sources_and_graphs_can_be_protected(tmp_path):
    ours = write_turtle(tmp_path / "ours.trig", ":g { :x a :A } :A owl:disjointWith :B .")
    theirs = write_turtle(tmp_path / "theirs.ttl", ":x a :B .")
    graph = open_graph(ours, theirs)
    for part, cls in ((str(ours), "B"), (EX + "g", "B"), (str(theirs), "A")):
        assert deleted(repair(graph, protect=part)) == {(EX + "x", v.TYPE, EX + cls)}
    assert deleted(repair(open_graph(ours, schema=theirs))) == {(EX + "x", v.TYPE, EX + "A")}
    stuck = repair(graph, protect=str(tmp_path))
    assert (stuck.complete, stuck.deletions, stuck.remaining) == (False, (), (EX + "x",))
    with pytest.raises(InputError, match="not schema, data, or a source"):
        repair(graph, protect="their.ttl")


def test_the_command(tmp_path):
    status, report = run_json("repair", LIBRARY, "-o", tmp_path / "fix.ru")
    store = ox.Store()
    store.load(path=LIBRARY)
    store.update((tmp_path / "fix.ru").read_text())
    assert (status, len(load(LIBRARY)) - len(store), len(report["deletions"])) == (0, 3, 3)
    store.dump(tmp_path / "fixed.nt", from_graph=ox.DefaultGraph())
    assert not kgfed.analyse(open_graph(tmp_path / "fixed.nt")).entities
    for options in (["--weight", "schema"], ["-o", tmp_path / "fixed.nt"]):
        assert run("repair", LIBRARY, *options).returncode == 2


def test_dbpedia50_is_clean_after_its_repair(oxigraph, data):
    graphs = [
        oxigraph.load(data / "dbpedia" / f) for f in ("dbpedia50.nt.gz", "dbpedia_2016-10.owl.gz")
    ]
    with open_graph(oxigraph.url, graphs=graphs) as graph:
        result = repair(graph)
    assert result.complete and result.status == "optimal" and len(result.entities) >= 446
    update = {"update": render(result, "update")}
    requests.post(f"{oxigraph.root}/update", data=update).raise_for_status()
    with open_graph(oxigraph.url, graphs=graphs) as graph:
        after = kgfed.analyse(graph)
    assert after.complete and not after.entities and not after.patterns


def test_servers_give_the_same_repair_as_a_file(server):
    name = server.load(LIBRARY)
    with open_graph(server.url, graphs=name) as graph:
        result = repair(graph, protect="none")
    assert result.deletions == repair(open_graph(LIBRARY), protect="none").deletions
    assert render(result, "update").count(f"GRAPH <{name}>") == len(result.deletions) > 0


def test_the_update_names_triples_as_the_source_states_them(tmp_path):
    instance_of = "<http://www.wikidata.org/prop/direct/P31>"
    path = write_turtle(tmp_path / "g.ttl", f":x {instance_of} :A , :B . :A owl:disjointWith :B .")
    result = repair(open_graph(path, vocabulary="wikidata"))
    assert f"<{EX}x> {instance_of} <{EX}A> ." in render(result, "update")


def test_a_protected_file_may_have_a_comma_in_its_name(tmp_path):
    data = write_turtle(tmp_path / "data, mine.ttl", ":x a :B ; :p :y . :p rdfs:domain :B .")
    schema = write_turtle(tmp_path / "schema, v2.ttl", ":x a :A . :A owl:disjointWith :B .")
    other = write_turtle(tmp_path / "other.ttl", ":z a :A .")
    for schemas in (schema, [schema, other]):
        assert len(deleted(repair(open_graph(data, schema=schemas)))) == 2
    assert len(deleted(repair(open_graph(data, schema, other), protect=str(schema)))) == 2


STATIONS = ":Radio rdfs:subClassOf :Agent . :Agent owl:disjointWith :{0} . :r a :Radio , :{0} ."


@pytest.mark.parametrize("wrong", ["Place", "Zone"])
def test_evidence_chooses_among_the_smallest_repairs(wrong):
    result = repair(graph_of(STATIONS.format(wrong) + " :a a :Radio . :b a :Radio . :c a :Radio ."))
    assert (deleted(result), result.cost) == ({(EX + "r", v.TYPE, EX + wrong)}, 1)


def test_the_likely_repair_deletes_a_faulty_axiom_and_spares_sound_ones():
    result = repair(open_graph(LIBRARY), objective="likely")
    lib = EX + "library/"
    assert deleted(result) > {(lib + "author", v.RANGE, lib + "Person")}
    assert [t for t in deleted(result) if t[1] not in (v.RANGE, v.SUBCLASS)] == [
        (lib + "b4", v.TYPE, lib + "Person")
    ]
    assert (result.classes, result.spared) == ((lib + "SelfPublisher",), ())
    with pytest.raises(InputError, match="unknown objective"):
        repair(open_graph(LIBRARY), objective="best")


@pytest.mark.parametrize("protect", ["none", "schema", "data"])
def test_likely_repairs_of_random_graphs_leave_no_clash(protect):
    for seed in range(60):
        triples = naive_rl.random_graph(seed)
        result = repair(TableSource.of(triples), objective="likely", protect=protect)
        assert result.complete == repair(TableSource.of(triples), protect=protect).complete, seed
        assert result.complete != bool(naive_rl.clashing(set(triples) - deleted(result))), seed


def test_a_protected_axiom_that_looks_like_the_fault_is_named_first():
    result = repair(open_graph(LIBRARY))
    assert render(result, "text").startswith("A protected axiom looks like the fault: `lib:author")
    assert "protected axiom" in render(result, "update").splitlines()[0]
    assert "protected axiom" not in render(repair(open_graph(LIBRARY), protect="none"), "text")


@pytest.mark.parametrize("objective", ["smallest", "likely"])
def test_pizza_is_left_no_unsatisfiable_class(data, objective):
    triples = triples_of(data / "pizza" / "pizza.owl")
    assert not repair(TableSource.of(triples)).deletions
    result = repair(TableSource.of(triples), protect="none", objective=objective)
    assert {s for s, _, _ in deleted(result)} == set(result.classes) and len(result.classes) == 2
    assert not kgfed.analyse(TableSource.of(set(triples) - deleted(result))).unsatisfiable
    assert "_:" not in render(result, "text")


def test_a_class_that_is_meant_to_be_empty_stays_so():
    assert not repair(graph_of(":Retired rdfs:subClassOf owl:Nothing ."), protect="none").deletions


def test_annotations_are_deleted_only_when_asked():
    graph = graph_of(
        """:note a owl:AnnotationProperty ; rdfs:domain :A ; rdfs:range xsd:integer .
        :A owl:disjointWith :B . :x a :B ; :note 1 . :y :note "one" . :z :note 2 ."""
    )
    left = repair(graph)
    assert not left.deletions and any("--annotations" in text for text in left.warnings)
    asked = deleted(repair(graph, annotations=True))
    assert {t[:2] for t in asked} == {(EX + "x", EX + "note"), (EX + "y", EX + "note")}


def test_a_repair_is_as_small_if_no_justification_is_listed(monkeypatch):
    graphs = [TableSource.of(naive_rl.random_graph(seed)) for seed in range(25)]
    expected = [kgfed.repair(graph) for graph in graphs]
    monkeypatch.setattr(planner, "justifications_of", lambda _: iter(()))
    ended = [(g, e) for g, e in zip(graphs, expected, strict=True) if e.entities and e.complete]
    for graph, listed in ended:
        result = kgfed.repair(graph)
        assert (result.cost, result.remaining) == (listed.cost, ())
    assert len(ended) > 5
