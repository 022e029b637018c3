"""Servers that cut, spoil or refuse answers give the right numbers, or an honest "incomplete"."""

import random
import re
import threading
from dataclasses import replace

import pytest

import kgfed
from kgfed.sources import Access, Notes, Query
from kgfed.sources.endpoint import transport
from tests.support import EX, graph_of, run, run_json, triples_of
from tests.support.proxies import FAULTS, Reply, capped, embedded, faulty, relabelling, shuffled
from tests.support.qlever import qlever
from tests.support.remote import DATA, SCHEMA, analyse, numbers, truth

pytestmark = pytest.mark.usefixtures("waits")

EVERYTHING = Query("match", "spo", lead=None, filters={})
COUNT = Query("count_rows", "n", query=EVERYTHING)
CHAIN = "".join(f":s{n} :p :s{n + 1} . " for n in range(1200))


def after_opening(proxy, backend, **options):
    graph = kgfed.open_graph(proxy.url, **options)
    proxy.backend = backend
    proxy.log.clear()
    return graph


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_is_never_an_answer(serve, fault):
    healthy = embedded(DATA)
    graph = after_opening(proxy := serve(healthy), lambda r: FAULTS[fault](healthy(r)))
    for query in (EVERYTHING, COUNT):
        with pytest.raises(kgfed.IncompleteError):
            graph.select(query)
    assert len(proxy.log) <= 30


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_is_overcome(serve, fault):
    healthy = embedded(DATA)
    proxy = serve(lambda r: FAULTS[fault](healthy(r)) if len(proxy.log) % 2 else healthy(r))
    graph = kgfed.open_graph(proxy.url)
    assert len(graph.match()) == graph.numbers(COUNT)[0] == len(triples_of(DATA))


@pytest.mark.thorough
def test_200_runs_with_faults_never_call_a_wrong_number_complete(serve):
    healthy, (entities, supports) = embedded(SCHEMA, DATA), truth()
    proxy, outcomes = serve(healthy), []
    for seed in range(200):
        backend = capped(healthy, 20) if seed % 10 == 0 else healthy
        proxy.backend = faulty(backend, seed, share=(0.1, 0.2, 0.4)[seed % 3])
        try:
            result = analyse(proxy.url, access=Access(retries=(0, 1, 2, 6)[seed % 4]))
        except kgfed.SourceError:
            continue
        outcomes.append(result.complete)
        if result.complete:
            assert numbers(result) == (entities, supports), seed
        assert len(result.entities) <= entities, seed
        assert all(support <= supports[id] for id, support in numbers(result)[1].items()), seed
    assert outcomes.count(True) > 80 and outcomes.count(False) > 20


def test_passing_cuts_do_not_shrink_the_pages(serve):
    healthy, cut = capped(embedded(CHAIN), 100), FAULTS["cap hiding anytime"]
    proxy = serve(lambda r: healthy(r) if len(proxy.log) % 3 else cut(healthy(r)))
    graph = kgfed.open_graph(proxy.url)
    assert graph.match() == set(triples_of(CHAIN))
    assert len(proxy.log) < 40 and graph.row_cap == 100


def test_a_missing_count_is_no_zero(serve):
    healthy = embedded(DATA)
    graph = after_opening(serve(healthy), capped(healthy, 0))
    with pytest.raises(kgfed.IncompleteError, match="without its number"):
        graph.numbers(COUNT)


def test_a_slow_empty_answer_is_confirmed(serve, monkeypatch):
    monkeypatch.setattr("kgfed.sources.endpoint.reader.QUICK", 0)
    healthy = embedded(DATA)
    graph = after_opening(serve(healthy), capped(healthy, 0))
    with pytest.raises(kgfed.IncompleteError):
        graph.select(EVERYTHING)


def test_a_slow_zero_from_graphdb_is_confirmed(serve, monkeypatch):
    monkeypatch.setattr("kgfed.sources.endpoint.reader.QUICK", 0)
    full, empty = embedded(DATA), embedded()

    def backend(request):
        reply = (empty if "COUNT" in request.query else full)(request)
        return replace(reply, headers={"Server": "GraphDB/10.0.0 RDF4J/4.0.2"})

    proxy = serve(backend)
    with pytest.raises(kgfed.IncompleteError, match="counted no rows"):
        kgfed.open_graph(proxy.url).numbers(COUNT)
    assert proxy.log[-1].form["infer"] == ["false"]


@pytest.mark.parametrize("cap", [2, 7, 37])
def test_an_unannounced_cap_of_any_size(serve, cap):
    proxy = serve(capped(embedded(":Cat owl:disjointWith :Town .", DATA), cap))
    result = analyse(proxy.url)
    assert result.complete
    assert numbers(result) == truth(":Cat owl:disjointWith :Town .", DATA)


def test_a_server_that_never_repeats_its_order(serve):
    text = DATA + "[] :p 1 . " * 25  # rows that share a key
    proxy = serve(shuffled(embedded(text), 10))
    assert len(kgfed.open_graph(proxy.url).match()) == len(triples_of(text))
    assert any("ORDER BY STR" in request.query for request in proxy.log)


def test_data_that_changes_under_the_pages(serve):
    before, after = (capped(embedded(text), 10) for text in (DATA, DATA + ":new :p 1, 2 ."))
    proxy = serve(before)
    graph = after_opening(proxy, lambda r: (after if "LIMIT" in r.query else before)(r))
    with pytest.raises(kgfed.IncompleteError, match="changing"):
        graph.select(EVERYTHING)


def test_an_answer_that_times_out_while_streaming_is_paged(serve):
    healthy = embedded(CHAIN)

    def backend(request):
        reply = healthy(request)
        return FAULTS["oxigraph trailer"](reply) if len(reply.rows) > 400 else reply

    assert kgfed.open_graph(serve(backend).url).match() == set(triples_of(CHAIN))


def test_an_answer_too_long_for_memory_is_paged(serve, monkeypatch):
    monkeypatch.setattr(transport, "MAX_ANSWER", 100_000)
    proxy = serve(embedded(CHAIN))
    assert kgfed.open_graph(proxy.url).match() == set(triples_of(CHAIN))
    assert sum("ORDER BY STR" in request.query for request in proxy.log) > 2


@pytest.mark.parametrize(
    "refusal",
    [
        Reply(b"Too large", 413),
        Reply(b"Virtuoso 42000 Error The estimated execution time 0 (sec) exceeds the limit", 500),
        Reply(b'{"status": "ERROR", "exception": "Operation timed out"}', 429),
    ],
)
def test_batches_shrink_to_what_the_server_takes(serve, refusal):
    healthy = embedded(CHAIN)
    proxy = serve(lambda r: refusal if r.query.count(EX) > 60 else healthy(r))
    subjects = {f"{EX}s{n}" for n in range(1200)}
    assert kgfed.open_graph(proxy.url).match(subjects=subjects) == set(triples_of(CHAIN))
    queries = [request.query for request in proxy.log if "VALUES" in request.query]
    assert len(set(queries)) == len(queries) < 90


def test_what_cannot_be_had_is_named_and_the_rest_kept(serve):
    healthy = embedded(CHAIN)
    proxy = serve(lambda r: Reply(b"S1T00", 500) if f"<{EX}s77>" in r.query else healthy(r))
    with Notes() as notes:
        found = kgfed.open_graph(proxy.url).match(subjects={f"{EX}s{n}" for n in range(1200)})
    assert {s for s, _, _ in set(triples_of(CHAIN)) - found} == {f"{EX}s77"}
    assert len(notes.missing) == 1 and f"about {EX}s77 " in notes.missing[0]


def test_a_join_that_the_server_refuses_is_done_in_the_client(serve):
    many = "".join(f":more{n} a :Cat . " for n in range(3000))
    proxy = serve(qlever(SCHEMA, DATA, many, patience=lambda query: "HAVING" not in query))
    result = analyse(proxy.url)
    assert result.complete and numbers(result) == truth()
    assert proxy.rows_sent < 1000


def test_a_server_that_dies_is_soon_left_alone(serve):
    healthy = embedded(SCHEMA, DATA)
    proxy = serve(lambda request: healthy(request) if len(proxy.log) < 5 else None)
    result = analyse(proxy.url)
    assert not result.complete and "connection broke" in result.run.missing[0]
    assert len(proxy.log) < 50


def test_a_trickle_meets_the_deadline(serve):
    def trickle(handler, body):
        for byte in body:
            handler.wfile.write(bytes([byte]))
            threading.Event().wait(0.02)

    healthy = embedded(DATA)
    proxy = serve(healthy)
    graph = kgfed.open_graph(proxy.url, timeout=2, access=Access(retries=0))
    proxy.backend = lambda request: replace(healthy(request), send=trickle)
    with pytest.raises(kgfed.IncompleteError, match="no answer within 2 s"):
        graph.select(EVERYTHING)


@pytest.mark.parametrize(
    ("fault", "status", "cause"), [("html", 2, "HTML page"), ("206", 3, "partial")]
)
def test_a_server_that_never_answers_in_full(serve, fault, status, cause):
    healthy = embedded(DATA)
    done = run("analyse", serve(lambda r: FAULTS[fault](healthy(r))).url, "--retries", 0)
    assert done.returncode == status and cause in done.stdout + done.stderr


def test_max_queries(serve):
    proxy = serve(embedded(SCHEMA, DATA))
    for limit in (1, 6):
        proxy.log.clear()
        status, result = run_json("analyse", proxy.url, "--max-queries", limit)
        assert (status, result["complete"], len(proxy.log)) == (3, False, limit)
        assert f"--max-queries {limit}" in result["missing"][0]


@pytest.mark.parametrize("label", [lambda n: f"b{n}", lambda _: f"x{random.getrandbits(60)}"])
def test_blank_nodes_that_are_relabelled_in_each_answer(serve, label):
    twins = "[] a :Cat ; :bornIn [ a :Cat ] . " * 3 + ":x :bornIn _:a, _:b . _:a a :Party ."
    result = analyse(serve(relabelling(embedded(SCHEMA, DATA, twins), label)).url)
    assert result.complete and numbers(result) == truth(SCHEMA, DATA, twins)


@pytest.mark.parametrize("seed", range(5))
def test_relabelled_blank_nodes_join_across_answers(serve, seed):
    chance = random.Random(seed)
    links = [(chance.randrange(9), chance.choice("pq"), chance.randrange(9)) for _ in range(10)]
    text = "".join(f"_:{copy}{s} :{p} _:{copy}{o} . " for copy in "ab" for s, p, o in links)

    def degrees(graph):
        p, q = (graph.match(predicates=[EX + name]) for name in "pq")
        return sorted(
            (sum(o == s for s, _, _ in q), sum(o == end for _, _, end in q)) for _, _, o in p
        )

    backend = relabelling(embedded(text), lambda _: f"x{chance.getrandbits(60)}")
    assert degrees(kgfed.open_graph(serve(backend).url)) == degrees(graph_of(text))


def test_relabelled_blank_nodes_past_a_cap_are_a_gap(serve):
    result = analyse(serve(relabelling(capped(embedded(SCHEMA, DATA), 10), "b{}".format)).url)
    assert any("labels blank nodes anew" in reason for reason in result.run.missing)


def test_a_blank_node_is_described_by_its_triples(serve):
    result = analyse(serve(embedded(SCHEMA, DATA)).url)
    (tom,) = (entity for entity in result.entities if entity.startswith("_:"))
    assert f'<{EX}name> "Tom"' in result.labels[tom]


def test_blank_nodes_are_not_all_fetched_for_the_sake_of_a_description(serve, monkeypatch):
    monkeypatch.setattr("kgfed.sources.endpoint.source.MAX_BLANK_TRIPLES", 100)
    proxy = serve(embedded(SCHEMA, DATA, "[] :name 1 . " * 1000))
    assert numbers(analyse(proxy.url)) == truth() and proxy.rows_sent < 1000


def test_qlever(serve):
    big = ":n rdfs:range xsd:integer . :cat1 :n 9999999999999 ."
    proxy = serve(qlever(SCHEMA, big, data=DATA))
    with kgfed.open_graph(proxy.url) as graph:
        result = kgfed.analyse(graph)
        assert graph.match(predicates=[EX + "n"]) == graph_of(big).match(predicates=[EX + "n"])
    assert result.complete and numbers(result) == truth()
    assert result.run.sources[0].triples == len(triples_of(SCHEMA, DATA, big))
    assert any("QLever" in warning for warning in result.warnings)


def test_qlever_errors_are_quoted_and_not_retried(serve):
    proxy = serve(qlever(DATA, patience=lambda query: "COUNT" not in query))
    with pytest.raises(kgfed.IncompleteError, match=re.escape("HTTP 429: Operation timed out.")):
        after_opening(proxy, proxy.backend).numbers(COUNT)
    assert len(proxy.log) == 1
