"""What an earlier release wrote still opens. Files under `released/` are never written again."""

import pytest

import kgfed
from tests.support import ROOT, run, run_json

SAVED = ROOT / "tests" / "released" / "1"
EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize(
    ("baseline", "command"),
    [
        ("analysis.json", ["analyse", "library.ttl"]),
        ("counts.json", ["count", "library.ttl", "--catalog", SAVED / "catalog.toml"]),
        ("sameas.json", ["sameas", "films.ttl"]),
        ("validation.json", ["validate", "firms-2.ttl", "--shapes", SAVED / "shapes.ttl"]),
    ],
)
def test_a_baseline_excuses_exactly_its_findings(baseline, command):
    assert run(*command, cwd=EXAMPLES).returncode == 1
    status, result = run_json(*command, "--baseline", SAVED / baseline, cwd=EXAMPLES)
    assert (status, result["baseline"]["new"], result["baseline"]["fixed"]) == (0, [], 0)


def test_results_compare():
    result = kgfed.compare(SAVED / "analysis.json", SAVED / "counts.json")
    assert [pattern.change for pattern in result.patterns] == ["same"] * 3


def test_a_catalogue_keeps_its_ids():
    found = kgfed.analyse(kgfed.open_graph(EXAMPLES / "library.ttl")).catalog
    saved = kgfed.read_catalog(SAVED / "catalog.toml")
    assert {entry.pattern.id for entry in saved} == {entry.pattern.id for entry in found}


def test_shapes_are_mined_into_without_change():
    graph = kgfed.open_graph(EXAMPLES / "firms-1.ttl")
    assert not kgfed.mine_shapes(graph, previous=SAVED / "shapes.ttl").changes


def test_what_the_docs_told_users_to_import_is_still_there():
    from kgfed.contradictions.reasoner.process import Reasoner

    assert Reasoner is kgfed.Reasoner
