import csv
import io
from itertools import pairwise

import pytest

from kgfed import InputError, cardinalities, open_graph, render
from kgfed.profiling.arrays import column
from kgfed.profiling.histograms import Histograms, Rule
from kgfed.rdf import vocabulary as v
from kgfed.sources import TableSource
from tests.support import EX, graph_of, run, run_json, write_turtle

MONDIAL = "http://www.semwebtech.org/mondial/10/meta#"
SUBJECTS = ":a a :C ; :p 1 . :b :p 2 ; owl:sameAs :a . :c a :C ; :p 1, 2 ."
OBJECTS = ":a a :C ; :p :x, :y . :b a :C ; :p :z . :x owl:sameAs :w . :y owl:sameAs :w ."


def bounds(result):
    return {b.property.removeprefix(MONDIAL).removeprefix(EX): b for b in result.bounds}


def check_volcanoes(result):
    found = bounds(result)
    for name in ("name", "elevation", "latitude", "longitude"):
        assert found[name][2:7] == (1, 1, 1, 1, 35)
    assert found["lastEruption"][2:6] == (0, 1, 0, 1)
    assert found["lastEruption"].completeness() == 6 / 35
    assert found["locatedIn"][4:6] == (1, 3)


def test_mondial_volcanoes(data, capped_virtuoso):
    files = [data / "mondial" / f"mondial-{part}.ttl.gz" for part in ("europe", "sameas")]
    local = cardinalities(open_graph(*files), MONDIAL + "Volcano")
    check_volcanoes(local)
    assert sum(local.merging.sizes.values()) == 3933 and local.merging.largest[0].size == 13
    with open_graph(capped_virtuoso.url, graphs=capped_virtuoso.load(*files)) as graph:
        remote = cardinalities(graph, MONDIAL + "Volcano")
    assert remote.complete and (remote.bounds, remote.merging) == (local.bounds, local.merging)


@pytest.mark.parametrize(
    ("text", "merged", "apart", "triples"),
    [(SUBJECTS, {2: 2}, {1: 1, 2: 1}, (7, 6)), (OBJECTS, {1: 2}, {1: 1, 2: 1}, (7, 4))],
)
def test_sameas_merges_subjects_and_objects(capped_virtuoso, text, merged, apart, triples):
    with open_graph(capped_virtuoso.url, graphs=capped_virtuoso.load(text)) as remote:
        for graph in (graph_of(text), remote):
            result = cardinalities(graph)
            assert bounds(result)["p"].histogram == merged
            assert (result.merging.triples_before, result.merging.triples_after) == triples
            assert bounds(cardinalities(graph, sameas=False))["p"].histogram == apart


@pytest.mark.parametrize(
    ("rule", "histogram", "expected"),
    [
        (Rule(), {3: 2, 25: 1}, (3, 3)),
        (Rule("hampel"), {3: 2, 25: 1}, (3, 3)),
        (Rule("esd"), {3: 2, 25: 1}, (3, 25)),
        (Rule("esd"), {1: 9, 11: 1}, (1, 11)),  # exactly on the fence
        (Rule("esd", 0), {1: 1, 2: 1}, (1, 1)),
        (Rule(), {0: 1, 1: 99}, (1, 1)),
        (Rule(), {0: 99, 4: 1}, (0, 4)),
        (Rule(), {1: 5, 2: 5, 4: 1}, (1, 2)),
        (Rule(factor=2), {1: 5, 2: 5, 4: 1}, (1, 4)),
        (Rule(), {1: 10**12, 7: 1}, (1, 1)),
    ],
)
def test_robust_bounds(rule, histogram, expected):
    values = column(sorted(histogram.keys() - {0}))
    holders = Histograms(column([0]), values, column(map(histogram.get, values)))
    low, high = rule.apply(holders, holders.with_zeros(column([sum(histogram.values())])))
    assert (*low, *high) == expected


def test_subclasses_count_only_when_asked():
    graph = graph_of(":D rdfs:subClassOf :C . :a a :D ; :p 1 . :b a :D, :E ; :p 1, 2 .")
    plain = cardinalities(graph, EX + "C")
    assert not plain.bounds and "try --subclasses" in plain.warnings[0]
    assert bounds(cardinalities(graph, EX + "C", subclasses=True))["p"].histogram == {1: 1, 2: 1}


def test_a_long_chain_of_sameas_is_one_entity():
    names = [f"{EX}e{n}" for n in range(20_000)]
    triples = [(a, v.SAME_AS, b) for a, b in pairwise(names)]
    triples += [(name, EX + "p", f'"{name}"') for name in names] + [(names[5], v.TYPE, EX + "C")]
    result = cardinalities(TableSource.of(triples))
    assert bounds(result)["p"].histogram == {20_000: 1} and result.merging.sizes == {20_000: 1}


@pytest.mark.parametrize("text", ["", ":a :p 1 .", ":a owl:sameAs :b ."])
def test_a_graph_without_types(text):
    result = cardinalities(graph_of(text))
    assert "--unqualified" in " ".join(result.warnings) and "No bounds" in render(result)
    assert len(cardinalities(graph_of(text), unqualified=True).bounds) == (":p" in text)


@pytest.mark.parametrize(
    "options",
    [
        {"outliers": "iqr"},
        {"factor": -1},
        {"factor": float("nan")},
        {"classes": "Volcano"},
        {"classes": EX + "C", "unqualified": True},
        {"examples": -1},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        cardinalities(graph_of(SUBJECTS), **options)


def test_command_line(tmp_path):
    text = "".join(f":e{n} a :C ; :p 1 . " for n in range(9)) + ":e0 :p 2, 3 . :e9 a :C ."
    path = write_turtle(tmp_path / "graph.ttl", text)
    status, result = run_json("cardinalities", path, "--class", ":C")
    assert status == 0 and result["bounds"][0] == {
        "class": EX + "C",
        "property": EX + "p",
        "min": 1,
        "max": 1,
        "observed_min": 0,
        "observed_max": 3,
        "entities": 10,
        "with_property": 9,
        "completeness": 0.9,
        "consistency": 8 / 9,
        "histogram": {"0": 1, "1": 8, "3": 1},
        "too_few": 1,
        "too_many": 1,
        "outliers": [{"entity": EX + "e0", "values": 3}, {"entity": EX + "e9", "values": 0}],
    }
    assert (result["classes"][0]["completeness"], result["classes"][0]["consistency"]) == (0.5, 0.5)
    table = run("cardinalities", path, "--unqualified", "--format", "csv").stdout
    assert list(csv.reader(io.StringIO(table)))[1][:6] == ["", EX + "p", "1", "1", "0", "3"]
