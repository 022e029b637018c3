"""Results that a store keeps: used for the same question, and for no other."""

import hashlib
import os
import pickle

import pytest

import kgfed
from kgfed.contradictions import analysis
from kgfed.sources import memo
from tests.engines.cases import CLASHES, LITERALS
from tests.support import EX, write_turtle

APART = ":A owl:disjointWith :B ."


@pytest.fixture
def searches(monkeypatch):
    made, search = [], analysis.search
    monkeypatch.setattr(analysis, "search", lambda *a, **k: made.append(1) or search(*a, **k))
    return made


@pytest.fixture
def analyse(tmp_path):
    write_turtle(tmp_path / "data.ttl", ":x a :A , :B . :y a :A , :C .")
    write_turtle(tmp_path / "schema.ttl", APART)

    def run(**options):
        sources = {"schema": tmp_path / "schema.ttl", "store": tmp_path / "store"}
        with kgfed.open_graph(tmp_path / "data.ttl", **sources) as graph:
            return kgfed.analyse(graph, **options)

    return run


def test_the_same_question_gets_the_same_result_with_no_search(analyse, searches, tmp_path):
    write_turtle(tmp_path / "data.ttl", CLASHES + LITERALS + ":E rdfs:subClassOf :A , :B .")
    first, second = analyse(), analyse()
    assert len(searches) == 1 and first.patterns and first.unsatisfiable
    for form in ("json", "text", "html"):
        assert kgfed.render(second, form) == kgfed.render(first, form)


def test_a_change_to_the_data_the_schema_or_the_question_is_seen(analyse, tmp_path):
    assert analyse().entities == (EX + "x",)
    assert analyse(only="datatype").entities == analyse(entities=EX + "y").entities == ()
    assert not analyse(examples=0).patterns[0].examples
    write_turtle(tmp_path / "schema.ttl", APART.replace(":B", ":C"))
    assert analyse().entities == (EX + "y",)
    write_turtle(tmp_path / "data.ttl", ":x a :A , :B . :z a :A , :C .")
    assert analyse().entities == (EX + "z",)


def test_a_stopped_run_is_not_kept(analyse, tmp_path):
    analyse(examples=1)
    analyse(time_limit=1e-9)
    assert len(list(tmp_path.glob("store/*/*.result"))) == 1


def test_only_a_few_results_are_kept(analyse, tmp_path):
    for examples in range(memo.KEPT + 2):
        analyse(examples=examples)
    assert len(list(tmp_path.glob("store/*/*.result"))) == memo.KEPT


class Planted:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_a_damaged_or_forged_result_is_worked_out_again(analyse, searches, tmp_path):
    analyse()
    (path,) = tmp_path.glob("store/*/*.result")
    forged = pickle.dumps(Planted(str(tmp_path / "made")))
    for content in (path.read_bytes()[:-9], hashlib.sha256(forged).digest() + forged):
        path.write_bytes(content)
        assert analyse().entities == (EX + "x",)
    assert len(searches) == 3 and not (tmp_path / "made").exists()
