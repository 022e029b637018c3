"""Baselines, thresholds, JUnit, `compare` and the project file."""

import json
from xml.etree import ElementTree

import pytest

from tests.support import EX, run, run_json, write_turtle

SCHEMA = ":Cat owl:disjointWith :Dog . :Kitten rdfs:subClassOf :Cat . :barks rdfs:domain :Dog .\n"
OLD = ":tom a :Cat, :Dog . [] a :Cat, :Dog . :felix a :Kitten ; :barks 1 .\n"


@pytest.fixture
def folder(tmp_path):
    """A folder with a graph, and its result as `old.json`."""
    write_turtle(tmp_path / "old.ttl", SCHEMA + OLD)
    assert run("analyse", "old.ttl", "-o", "old.json", cwd=tmp_path).returncode == 1
    return tmp_path


def since_baseline(folder, text):
    write_turtle(folder / "new.ttl", text)
    status, result = run_json("analyse", "new.ttl", "--baseline", "old.json", cwd=folder)
    return status, [new["subject"] for new in result["baseline"]["new"]], result["baseline"]


def test_an_unchanged_graph_passes_though_its_blank_nodes_have_other_labels(folder):
    assert since_baseline(folder, f"[] :p [] . {OLD} {SCHEMA}")[:2] == (0, [])


def test_one_new_contradiction_fails_and_is_named(folder):
    text = SCHEMA + OLD + ":rex a :Cat, :Dog ."
    assert since_baseline(folder, text)[:2] == (1, [f"<{EX}rex>"])
    report = run("analyse", "new.ttl", "--baseline", "old.json", cwd=folder).stdout
    assert report.startswith("1 new finding since old.json.")
    assert f"<{EX}rex>" in report.split("Causes")[0]


def test_a_fix_does_not_hide_a_new_contradiction_of_the_same_shape(folder):
    status, new, baseline = since_baseline(folder, SCHEMA + OLD.replace(":tom", ":rex"))
    assert (status, new, baseline["fixed"]) == (1, [f"<{EX}rex>"], 1)


@pytest.mark.parametrize(
    "more", [":felix :barks 2 .", "[] a :Cat, :Dog .", ":Catdog rdfs:subClassOf :Cat, :Dog ."]
)
def test_what_adds_no_named_entity_is_new_too(folder, more):
    status, new, _ = since_baseline(folder, SCHEMA + OLD + more)
    assert (status, len(new)) == (1, 1)


@pytest.mark.parametrize(("level", "status"), [("3", 1), ("4", 0), ("never", 0), ("violation", 1)])
def test_thresholds(folder, level, status):
    assert run("analyse", "old.ttl", "--fail-on", level, cwd=folder).returncode == status


def test_an_unsatisfiable_class_is_a_warning(tmp_path):
    graph = write_turtle(tmp_path / "g.ttl", SCHEMA + ":Catdog rdfs:subClassOf :Cat, :Dog .")
    assert run("analyse", graph, "--fail-on", "warning").returncode == 1
    assert run("analyse", graph, "--fail-on", "violation").returncode == 0


def test_junit_fails_new_findings_and_skips_known_ones(folder):
    def outcomes(*options):
        text = run("analyse", "old.ttl", "--format", "junit", *options, cwd=folder).stdout
        suite = ElementTree.fromstring(text).find("testsuite")
        assert int(suite.get("failures")) == len(suite.findall("testcase/failure"))
        return [outcome.tag for case in suite.iter("testcase") for outcome in case]

    assert outcomes() == ["failure"]
    assert outcomes("--baseline", "old.json") == ["skipped"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Contradictions found", "is not JSON"),
        ("[]", "not a kgfed result"),
        ('{"format_version": 99, "result": "analysis", "complete": true}', "newer kgfed"),
        ('{"format_version": 1, "result": "analysis", "complete": true}', "lacks the key"),
        ('{"format_version": 1, "result": "counts", "complete": true, "patterns": []}', "another"),
    ],
)
def test_a_bad_baseline_is_named(folder, content, message):
    (folder / "bad.json").write_text(content)
    done = run("analyse", "old.ttl", "--baseline", "bad.json", cwd=folder)
    assert done.returncode == 2
    assert message in done.stderr and "bad.json" in done.stderr


def test_compare_tells_new_fixed_and_grown(folder):
    new = ":tom a :Cat, :Dog . :a a :Cat, :Dog . :b a :Cat, :Dog . :c a :Kitten, :Dog ."
    write_turtle(folder / "new.ttl", SCHEMA + new)
    run("analyse", "new.ttl", "-o", "new.json", cwd=folder)

    def changes():
        status, result = run_json("compare", "old.json", "new.json", cwd=folder)
        return status, [(found["change"], found["support"]) for found in result["patterns"]]

    assert changes() == (0, [("new", [0, 1]), ("grown", [2, 3]), ("fixed", [1, 0])])
    partial = json.loads((folder / "new.json").read_text()) | {"complete": False}
    (folder / "new.json").write_text(json.dumps(partial))
    assert changes() == (3, [("new", [0, 1]), ("grown", [2, 3]), ("unknown", [1, 0])])


def test_the_project_file_gives_defaults_for_its_own_sources(tmp_path):
    project = tmp_path / "project"
    project.mkdir()
    write_turtle(project / "data.ttl", OLD)
    write_turtle(project / "schema.ttl", SCHEMA)
    settings = 'sources = ["data.ttl"]\nschema = "schema.ttl"\n[analyse]\nfail-on = 4\n'
    (project / "kgfed.toml").write_text(settings, encoding="utf-8-sig")

    def outcome(*arguments, cwd=project):
        status, result = run_json(*arguments, cwd=cwd)
        return status, result["entities"]

    assert outcome("analyze") == (0, 3)
    assert outcome("analyse", "--fail-on", "1") == (1, 3)
    assert outcome("analyse", "--config", "project/kgfed.toml", cwd=tmp_path) == (0, 3)
    assert outcome("analyse", "data.ttl") == (0, 0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('source = "g.ttl"', "did you mean 'sources'"),
        ("[analyse]\nexample = 1", "did you mean 'examples'"),
        ("[analise]", "did you mean 'analyse'"),
        ("timeout = [1, 2]", "takes one value"),
        ("format_version = 2", "format_version 2"),
        ("sources = ", "not valid TOML"),
    ],
)
def test_a_mistake_in_the_project_file_is_named(tmp_path, settings, message):
    (tmp_path / "kgfed.toml").write_text(settings)
    done = run("analyse", cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr and "kgfed.toml" in done.stderr
