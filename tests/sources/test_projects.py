"""Folders with files to leave out, and JSON-LD with its context in another file."""

import gzip
import json
import tomllib

import pytest

import kgfed
from kgfed.errors import InputError
from kgfed.extras import EXTRAS, install_hint
from tests.support import EX, PROLOGUE, ROOT, run_json, triples_of, write_turtle
from tests.support.saving import read, zipped

CLASH = ":A owl:disjointWith :B . :x a :A, :B ."
ROWS = "".join(f"<a:s{n}> <a:p> <a:o{n * 7919}> .\n" for n in range(9000)).encode()
UNREADABLE = {
    "notes.owl": b"To do: everything.",
    "page.ttl": b"<html>Not found</html>",
    "terms.obo": b"Nothing yet",
    "o.omn": b"Prefix: : <a:>",
    "remote.jsonld": b'{"@context": "https://example.org/c", "@id": "a:s"}',
    "damaged.nt.gz": gzip.compress(ROWS) + b"?" + gzip.compress(ROWS),
}


@pytest.mark.parametrize("name", UNREADABLE)
@pytest.mark.parametrize("packed", [False, True])
def test_one_unreadable_file_leaves_the_result_incomplete(tmp_path, name, packed):
    files = {"a.ttl": (PROLOGUE + CLASH).encode(), name: UNREADABLE[name]}
    for file, content in {"p.zip": zipped(files)}.items() if packed else files.items():
        (tmp_path / file).write_bytes(content)
    with kgfed.open_graph(tmp_path) as graph:
        result = kgfed.analyse(graph)
        assert graph.match() == set(triples_of(CLASH))
    assert (len(result.entities), result.complete) == (1, False)
    assert name in result.run.missing[0]
    assert name in result.warnings[0]
    assert kgfed.analyse(kgfed.open_graph(tmp_path, exclude=name)).complete
    with pytest.raises(InputError, match=name):
        kgfed.open_graph(tmp_path, strict=True)


@pytest.mark.parametrize(
    ("glob", "left"),
    [
        ("*.nt", "ac"),
        ("old", "ab"),
        ("old/", "ab"),
        ("old/*", "ab"),
        ("./old/deep/c.ttl", "abd"),
        ("**/old/**", "ab"),
        ("project/old", "ab"),
        ("project", "abcd"),
        ("[ac].*", "bd"),
    ],
)
def test_exclude(tmp_path, glob, left):
    (folder := tmp_path / "project").joinpath("old/deep").mkdir(parents=True)
    for name in ("a.ttl", "b.nt", "old/deep/c.ttl", "old/d.nt"):
        (folder / name).write_text(f"<a:{(folder / name).stem}> <a:p> <a:o> .\n")
    for store in (None, tmp_path / "store"):
        assert len(kgfed.open_graph(folder, store=store).match()) == 4
        graph = kgfed.open_graph(folder, exclude=glob, store=store)
        assert "".join(sorted(s[2:] for s, _, _ in graph.match())) == left
    assert kgfed.open_graph(store).describe()[0].warnings == ()
    with pytest.raises(InputError, match="--exclude leaves no file"):
        kgfed.open_graph(folder, exclude=["*"])


def save(folder, **documents):
    for name, document in documents.items():
        (folder / f"{name}.jsonld").write_text(json.dumps(document, indent=1))
    return folder / "data.jsonld"


TERMS = {"A": EX + "A", "p": {"@id": EX + "p", "@type": "@id"}}
NODE = {"@id": EX + "x", "@type": "A", "p": EX + "y"}
URL = "https://example.org/contexts/c?v=1"


@pytest.mark.parametrize(
    "context",
    [
        "c.jsonld",
        URL,
        [{"q": EX + "q"}, "./c.jsonld"],
        "chain.jsonld",
        {"@version": 1.1, "@import": "c.jsonld"},
        {"@version": 1.1, "A": {"@id": EX + "A", "@context": URL}},
    ],
    ids=str,
)
def test_a_context_in_a_file(tmp_path, context):
    chain = {"@context": ["c.jsonld"]}
    path = save(tmp_path, c={"@context": TERMS}, chain=chain, data=[{"@context": context} | NODE])
    graph = kgfed.open_graph(path, contexts={URL: tmp_path / "c.jsonld"}, strict=True)
    assert graph.match() == set(triples_of(":x a :A ; :p :y ."))


@pytest.mark.parametrize(
    ("context", "message"),
    [
        (URL, r"remote @context.* --context https://example.org/contexts/c\?v=1=FILE"),
        ("gone.json", "cannot read its @context .*gone.json: No such file"),
        ("data.jsonld", "includes itself"),
        ("plain.jsonld", 'no "@context" key'),
    ],
)
def test_a_context_that_cannot_be_had(tmp_path, context, message):
    with pytest.raises(InputError, match=message):
        kgfed.open_graph(save(tmp_path, plain=TERMS, data={"@context": context} | NODE))


def test_an_unmapped_key_is_dropped_and_counted(tmp_path):
    nested = {"friend": {"@id": EX + "z", "@type": "A"}, "full name": ["X", "Y"]}
    graph = kgfed.open_graph(save(tmp_path, data={"@context": TERMS} | NODE | nested))
    assert graph.match() == set(triples_of(":x a :A ; :p :y ."))
    (warning,) = graph.describe()[0].warnings
    assert "2 JSON-LD keys dropped" in warning
    assert 'line 16: "full name", in 2 triples' in warning


@pytest.mark.parametrize("comment", ["// made by hand\n", "# note\n", "/* a\nb */ "])
def test_a_comment_is_named(tmp_path, comment):
    text = '{"@id": "a://s", %s"a:p": 1}'
    for content in (comment + text % "", text % comment):
        with pytest.raises(InputError, match="a comment, and JSON allows none"):
            read(tmp_path / "g.jsonld", content)


def test_a_store_sees_a_changed_context(tmp_path):
    path = save(tmp_path, c={"@context": TERMS}, data={"@context": "c.jsonld"} | NODE)
    store = tmp_path / "store"
    assert kgfed.open_graph(path, store=store).match() == set(triples_of(":x a :A ; :p :y ."))
    save(tmp_path, c={"@context": TERMS | {"A": EX + "Other"}})
    assert "c.jsonld has changed" in kgfed.open_graph(store).describe()[0].warnings[0]
    assert kgfed.open_graph(path, store=store).match() == set(triples_of(":x a :Other ; :p :y ."))


def test_the_flags_and_the_project_file(tmp_path):
    (data := tmp_path / "data").mkdir()
    save(tmp_path, c={"@context": TERMS})
    save(data, data={"@context": URL} | NODE)
    write_turtle(data / "schema.ttl", ":p rdfs:domain :B . :A owl:disjointWith :B .")
    (data / "notes.owl").write_text("To do.")
    flags = "--context", f"{URL}={tmp_path / 'c.jsonld'}", "--exclude", "*.owl"
    assert run_json("analyse", data, *flags)[0] == 1
    project = tmp_path / "kgfed.toml"
    project.write_text(f'sources = "data"\ncontext = ["{URL}=c.jsonld"]\nexclude = "*.owl"')
    assert run_json("analyse", "--config", project)[0] == 1


def test_install_hints_name_what_the_extras_hold():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for extra, libraries in EXTRAS.items():
        assert libraries == [r.partition(";")[0] for r in project["optional-dependencies"][extra]]
        assert install_hint(extra).endswith(f' "{libraries[-1]}"')


@pytest.mark.parametrize(
    "form",
    [
        '{{"@id": "a:s", "a:p": {{"@value": {}, "@type": "@json"}}}}',
        '{{"@context": {{"p": {{"@id": "a:p", "@type": "@json"}}}}, "@id": "a:s", "p": {}}}',
    ],
)
def test_a_context_within_a_json_literal_is_only_text(tmp_path, form):
    value = '{"@context":"https://example.org/c"}'
    (path := tmp_path / "g.jsonld").write_text(form.format(value))
    ((_, _, found),) = kgfed.open_graph(path).match()
    assert found.replace("\\", "").startswith(f'"{value}"^^')
