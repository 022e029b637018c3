"""`kgfed catalog`, as teams use it."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import permutations

import pyoxigraph as ox
import pytest

import kgfed
from kgfed.contradictions.catalog_check import check_catalog
from kgfed.patterns import default_catalog
from kgfed.patterns.catalog import merge_catalogs
from kgfed.patterns.meaning import exported
from tests.support import ROOT, load, run, run_json

CIRCLE = "?x a ?a, ?b . ?a owl:disjointWith ?b"
STEP = "?x a ?c, ?b . ?c rdfs:subClassOf ?a . ?a owl:disjointWith ?b"
STEP_REVERSED = "?y a ?k, ?m . ?k rdfs:subClassOf ?l . ?m owl:disjointWith ?l"


def catalogue(path, *entries):
    """Each entry is a BGP, or a BGP and further lines of TOML."""
    pairs = [(entry, "") if isinstance(entry, str) else entry for entry in entries]
    tables = [f"[[patterns]]\nbgp = '''{bgp} '''\n{more}\n" for bgp, more in pairs]
    path.write_text("format_version = 1\n" + "".join(tables), encoding="utf-8")
    return path


def ids(catalog):
    return sorted(entry.pattern.id for entry in catalog)


@pytest.fixture
def site(tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def test_importing_and_checking_the_published_queries(data, tmp_path):
    queries, imported = data / "degroot/Antipatterns-LOD-a-lot.rq", tmp_path / "lod.toml"
    status, result = run_json("catalog", "import", queries, "-o", imported)
    assert (status, result["read"], len(result["patterns"])) == (0, 281, 279)
    assert {p["kind"] for p in result["patterns"]} == {"disjoint-classes"}
    assert sum(len(entry.seen) for entry in kgfed.read_catalog(imported)) == 281
    status, result = run_json("catalog", "check", imported, "--save-catalog", tmp_path / "m.toml")
    faulty = [p for p in result["patterns"] if p["status"] != "minimal"]
    assert (status, len(faulty), {p["status"] for p in faulty}) == (1, 69, {"not-minimal"})
    assert all(p["minimal_form"]["size"] < p["size"] for p in faulty)
    assert not check_catalog(tmp_path / "m.toml").found


@pytest.mark.parametrize(
    ("bgp", "status", "size"),
    [
        (CIRCLE, "minimal", 3),
        (CIRCLE + " . ?a rdfs:subClassOf ?z", "not-minimal", 3),
        ("?x a ?a . ?a owl:disjointWith ?b", "no-contradiction", None),
        ("?x a ?a . ?y a ?b . ?a owl:disjointWith ?b", "no-contradiction", None),
        ("?c rdfs:subClassOf ?a, ?b . ?a owl:disjointWith ?b", "minimal", 3),
        ("?c rdfs:subClassOf ?a, ?b, ?z . ?a owl:disjointWith ?b", "not-minimal", 3),
        ("?x ?p ?y, ?z . ?p a owl:FunctionalProperty . FILTER(?y != ?z)", "no-contradiction", None),
        ("?x a ?r . ?r owl:onProperty ?p ; owl:minCardinality 3", "undecided", None),
    ],
)
def test_check(tmp_path, bgp, status, size):
    result = check_catalog(catalogue(tmp_path / "c.toml", bgp))
    (checked,) = result.patterns
    assert (checked.status, checked.minimal and checked.minimal.size) == (status, size)
    assert result.complete == (status != "undecided")


def test_merging_ignores_order_and_repeats(tmp_path):
    teams = [
        catalogue(tmp_path / "a.toml", (STEP, "names = ['ours']\nseen = ['g1']"), CIRCLE),
        catalogue(tmp_path / "b.toml", (STEP_REVERSED, "names = ['theirs']\nnotes = ['né']")),
        catalogue(tmp_path / "c.toml", (STEP, "kind = 'disjoint-classes'\nseen = ['g2']")),
    ]
    merged, texts = tmp_path / "all.toml", set()
    for first, *others in permutations(teams):
        kgfed.write_catalog(merge_catalogs(*others).catalog, merged)
        kgfed.write_catalog(merge_catalogs(first, merged).catalog, merged)
        texts.add(merged.read_bytes())
    assert run("catalog", "merge", merged, *teams, "-o", merged).returncode == 0
    assert texts == {merged.read_bytes()}
    _, step = kgfed.read_catalog(merged)
    assert (step.names, step.notes, step.seen) == (("ours", "theirs"), ("né",), ("g1", "g2"))
    assert step.pattern.kind == "disjoint-classes"


def test_diff(tmp_path):
    old = catalogue(tmp_path / "old.toml", (STEP, "names = ['a']"), CIRCLE)
    new = catalogue(tmp_path / "new.toml", (STEP, "names = ['b']"), "?x a owl:Nothing")
    status, result = run_json("catalog", "diff", old, new)
    sizes = [[p["size"] for p in result[key]] for key in ("added", "removed")]
    assert (status, sizes, result["unchanged"]) == (0, [[1], [3]], 0)
    assert [c["names"] for c in result["changed"]] == [{"removed": ["a"], "added": ["b"]}]


def test_exported_queries_give_the_matches_and_can_be_read_back(tmp_path):
    library = ROOT / "examples/library.ttl"
    store = ox.Store()
    store.extend(ox.Quad(*triple) for triple in load(library))
    run("catalog", "export", "-o", tmp_path)
    rows = {file.stem: len(list(store.query(file.read_text()))) for file in tmp_path.iterdir()}
    counts = kgfed.count(kgfed.open_graph(library)).patterns
    assert rows == {count.entry.pattern.id: count.matches for count in counts}
    assert any(rows.values())
    (tmp_path / "all.rq").write_text(run("catalog", "export").stdout)
    assert ids(kgfed.read_catalog(tmp_path / "all.rq")) == ids(default_catalog())


def test_a_note_stays_a_comment_in_an_export(tmp_path):
    note = r'notes = ["one\nSELECT two", "three\\u000A}"]' + '\nnames = ["a\\rb"]'
    query = run("catalog", "export", catalogue(tmp_path / "c.toml", (CIRCLE, note))).stdout
    assert list(ox.Store().query(query)) == []
    assert "# note: SELECT two\n" in query and "\\u" not in query


def test_show_by_id_or_name(tmp_path):
    path = catalogue(tmp_path / "c.toml", (STEP, "names = ['one step']"), CIRCLE)
    (shown,) = run_json("catalog", "show", path, "one step")[1]["patterns"]
    assert "is a subclass of" in shown["meaning"] and "SELECT" in shown["query"]
    assert any("hierarchy" in fix for fix in shown["fixes"])
    assert shown["meaning"] in run("catalog", "show", shown["id"][:5], path).stdout
    done = run("catalog", "show", path, "nothing")
    assert done.returncode == 2 and "'nothing'" in done.stderr


def test_catalogues_by_url(tmp_path, site):
    path = catalogue(tmp_path / "team", CIRCLE, STEP)
    (tmp_path / "queries").write_text(f"SELECT * {{ {CIRCLE} }}", encoding="utf-16")
    assert ids(kgfed.read_catalog(f"http://{site}/team")) == ids(kgfed.read_catalog(path))
    (entry,) = kgfed.read_catalog(f"http://me:secret@{site}/queries?token=secret")
    assert entry.seen == (f"http://{site}/queries, query 1",)
    for url, reason in [("gone.toml", "HTTP 404"), ("", "not a kgfed catalogue")]:
        with pytest.raises(kgfed.InputError, match=reason) as error:
            kgfed.read_catalog(f"http://me:secret@{site}/{url}")
        assert "secret" not in str(error.value)


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("c.toml", "format_version = 2", "newer"),
        ("c.toml", "", "format_version"),
        ("c.toml", "format_version = 1\n[[patterns]]\nid = 'ab'\nbgp = '?x a ?c'", r"1 \(ab\)"),
        ("c.rq", f"ASK {{ {CIRCLE} }} INSERT DATA {{ <a:a> <a:b> <a:c> }}", "query 2.*INSERT"),
        ("c.rq", "SELECT * { SERVICE <urn:s> { ?x a ?c } }", "query 1.*SERVICE"),
        ("c.rq", "SELECT * { ?x a ?c ", "query 1.*missing"),
        ("c.rq", "# nothing", "no query"),
    ],
)
def test_refusals_name_the_file_and_the_entry(tmp_path, name, text, reason):
    (tmp_path / name).write_text(text)
    with pytest.raises(kgfed.InputError, match=f"{name}: .*{reason}"):
        kgfed.read_catalog(tmp_path / name)


def test_every_kind_that_analyse_finds_passes_check_and_survives_export(data, tmp_path):
    files = sorted((data / "owl2-rdfbased/cases").glob("*.ttl"))
    found = merge_catalogs(*(kgfed.analyse(kgfed.open_graph(f)).catalog for f in files)).catalog
    assert len({entry.pattern.kind for entry in found}) > 5
    assert [
        c.entry.pattern.bgp for c in check_catalog(found).patterns if c.status != "minimal"
    ] == []
    queries = [exported(entry) for entry in found]
    assert all(list(ox.Store().query(query)) == [] for query in queries)
    (tmp_path / "all.rq").write_text("\n".join(queries))
    assert ids(kgfed.read_catalog(tmp_path / "all.rq")) == ids(found)
