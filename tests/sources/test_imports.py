"""owl:imports is followed to local files, and to the web only when asked."""

import gzip
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import kgfed
from kgfed.errors import InputError
from kgfed.sources import Access
from kgfed.sources.files import loader
from tests.support import EX, PROLOGUE, run_json, write_turtle

MAIN = ":main a owl:Ontology ; owl:imports :kinds . :x a :A, :B ."
KINDS = ":A owl:disjointWith :B ."


def write(folder, files):
    for name, text in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".xml"):
            namespace = "urn:oasis:names:tc:entity:xmlns:xml:catalog"
            text = f'<?xml version="1.0"?>\n<catalog xmlns="{namespace}">{text}</catalog>'
        path.write_text(PROLOGUE * name.endswith(".ttl") + text)


def outcome(*sources, **options):
    """The number of clashing entities, and the imports that were read and that were not."""
    with kgfed.open_graph(*sources, **options) as graph:
        result = kgfed.analyse(graph)
    read = {iri.removeprefix(EX) for info in result.run.sources for iri in info.imports_read}
    unread = {iri.removeprefix(EX) for info in result.run.sources for iri in info.imports_unread}
    return len(result.entities), read, unread


def warnings(*sources, **options):
    return " ".join(w for s in kgfed.open_graph(*sources, **options).describe() for w in s.warnings)


def uri(target, name="kinds"):
    return f'<uri name="{EX}{name}" uri="{target}"/>'


CATALOG = "catalog-v001.xml"
PROJECTS = {
    "uri": {CATALOG: uri("m/k.ttl"), "m/k.ttl": KINDS},
    "escapes": {CATALOG: uri("my%20m\\k 1.ttl"), "my m/k 1.ttl": KINDS},
    "group": {CATALOG: f'<group xml:base="m/">{uri("k.ttl")}</group>', "m/k.ttl": KINDS},
    "empty base": {CATALOG: f'<group xml:base="">{uri("m/k.ttl")}</group>', "m/k.ttl": KINDS},
    "longest rewrite": {
        CATALOG: '<rewriteURI uriStartString="http://" rewritePrefix="no/"/>'
        f'<rewriteURI uriStartString="{EX}" rewritePrefix="m/"/>',
        "no/example.org/kinds": "<a:s> <a:p> <a:o> .",
        "m/kinds": PROLOGUE + KINDS,
    },
    "next, in a cycle": {
        CATALOG: '<nextCatalog catalog="m/more.xml"/>',
        "m/more.xml": f'<nextCatalog catalog="../{CATALOG}"/>{uri("k.ttl")}',
        "m/k.ttl": KINDS,
    },
    "in a folder above": {f"../{CATALOG}": uri("m/k.ttl"), "../m/k.ttl": KINDS},
    "stale entry": {CATALOG: uri("gone.ttl"), "k.ttl": f":kinds a owl:Ontology . {KINDS}"},
    "ontology IRI": {"k.ttl": f"{KINDS} <{EX}kinds#> a owl:Ontology .", "bad.owl": "Ontology"},
    "version IRI": {"k.ttl": f":k a owl:Ontology ; owl:versionIRI :kinds . {KINDS}"},
    "functional": {"k.owl": f"Prefix(:=<{EX}>) Ontology(:kinds DisjointClasses(:A :B))"},
    "cycle": {"k.ttl": f":kinds a owl:Ontology ; owl:imports :main, :kinds . {KINDS}"},
}


@pytest.mark.parametrize("project", PROJECTS)
def test_an_import_is_found(tmp_path, project):
    other = ":other a owl:Ontology . :y a :A, :B ."
    write(tmp_path / "p", {"main.ttl": MAIN, "other.ttl": other, **PROJECTS[project]})
    clashes, read, unread = outcome(tmp_path / "p/main.ttl")
    assert (clashes, read - {"main"}, unread) == (1, {"kinds"}, set())
    assert outcome(tmp_path / "p/main.ttl", imports="none") == (0, set(), {"kinds"})


def test_a_relative_import_and_a_large_packed_neighbour(tmp_path):
    write(tmp_path, {"main.ttl": "<> owl:imports <m/k.ttl> . :x a :A, :B ."})
    write(tmp_path, {"m/k.ttl": "<> owl:imports :big ."})
    text = f"{PROLOGUE}:big a owl:Ontology . # {EX}big\n" + ("#" * 999 + "\n") * 5000 + KINDS
    (tmp_path / "m/dump.gz").write_bytes(gzip.compress(text.encode()))
    assert outcome(tmp_path / "main.ttl")[::2] == (1, set())


def test_what_is_not_found_is_named_with_the_reason(tmp_path):
    main = ":main owl:imports :kinds, :bad, :far . :far a owl:Ontology ."
    catalog = uri("gone.ttl") + uri("bad.owl", "bad") + '<nextCatalog catalog="next.txt"/>'
    write(tmp_path, {"main.ttl": main, CATALOG: catalog, "bad.owl": "<html>", "next.txt": "<a"})
    assert outcome(tmp_path / "main.ttl") == (0, set(), {"kinds", "bad", "far"})
    said = warnings(tmp_path / "main.ttl")
    for cause in ("gone.ttl: no such file", "an HTML page", "next.txt cannot", "--imports fetch"):
        assert cause in said


def test_a_module_that_is_a_source_is_read_once(tmp_path):
    axiom = "[] a owl:AllDisjointClasses ; owl:members (:A :B) ."
    write(tmp_path, {"main.ttl": MAIN, CATALOG: uri("m/k.ttl"), "m/k.ttl": axiom})
    for sources, schema in (([tmp_path], ()), ([tmp_path / "main.ttl"], tmp_path / "m/k.ttl")):
        with kgfed.open_graph(*sources, schema=schema) as graph:
            assert (len(graph.match()), graph.describe()[0].warnings) == (10, ())
            assert graph.describe()[0].imports_read == (EX + "kinds",)


def test_an_excluded_module_is_not_imported(tmp_path):
    write(tmp_path, {"main.ttl": MAIN, CATALOG: uri("m/k.ttl"), "m/k.ttl": KINDS})
    assert outcome(tmp_path, exclude="m") == (0, set(), {"kinds"})


def test_a_given_schema_wins_over_the_catalogue(tmp_path):
    write(tmp_path, {"main.ttl": MAIN, CATALOG: uri("m/k.ttl"), "m/k.ttl": KINDS})
    draft = write_turtle(tmp_path / "m/draft.ttl", ":kinds a owl:Ontology .")
    assert outcome(tmp_path / "main.ttl", schema=draft) == (0, {"kinds"}, set())


def test_a_store_sees_a_changed_import(tmp_path, monkeypatch):
    write(tmp_path / "p", {"main.ttl": MAIN, CATALOG: uri("m/k.ttl"), "m/k.ttl": KINDS})
    monkeypatch.chdir(tmp_path / "p")
    assert outcome("main.ttl", store=tmp_path / "store")[0] == 1
    write(tmp_path / "p", {"m/k.ttl": ":A rdfs:subClassOf :B ."})
    assert outcome("main.ttl", store=tmp_path / "store")[0] == 0
    write(tmp_path / "p", {CATALOG: uri("m/new.ttl"), "m/new.ttl": KINDS})
    monkeypatch.chdir(tmp_path)
    assert outcome("store") == (1, {"kinds"}, set())


@pytest.mark.parametrize("catalogued", [True, False])
def test_150_modules_are_each_opened_at_most_twice(tmp_path, monkeypatch, catalogued):
    folder = "modules/" * catalogued
    files = {"main.ttl": ":main owl:imports :m0 . :x a :C0, :B ."}
    for n in range(150):
        last = f":C{n} owl:disjointWith :B ." if n == 149 else f":m{n} owl:imports :m{n + 1} ."
        files[f"{folder}{n}.ttl"] = (
            f":m{n} a owl:Ontology ; owl:imports :m{n // 2} . :C{n} rdfs:subClassOf :C{n + 1} . "
        ) + last
    if catalogued:
        files[CATALOG] = "".join(uri(f"modules/{n}.ttl", f"m{n}") for n in range(150))
    write(tmp_path, files)
    opened, read = [], loader.read_document
    monkeypatch.setattr(loader, "read_document", lambda *a: opened.append(a[0].name) or read(*a))
    monkeypatch.setattr("socket.socket.connect", lambda *_: pytest.fail("the network was used"))
    assert outcome(tmp_path / "main.ttl") == (1, {f"m{n}" for n in range(150)}, set())
    assert len(opened) <= 1 + 2 * 150


def test_lubm_finds_its_ontology_and_statistics_leave_it_out(data):
    graph = kgfed.open_graph(data / "lubm/University0_14.owl.gz")
    assert [(info.triples, info.imports_unread) for info in graph.describe()] == [
        (5456, ()),
        (295, ()),
    ]
    assert kgfed.stats(graph).triples == 5456


@pytest.fixture
def site(tmp_path):
    """The URL of a folder on this machine, and the paths that were asked for."""
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

        def log_error(self, *_):
            pass

    handler = partial(Handler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", asked
        server.shutdown()


def test_only_what_is_asked_for_is_fetched(tmp_path, site, monkeypatch):
    url, asked = site
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    secret = write_turtle(tmp_path / "secret.ttl", ":y a :A, :B .").as_uri()
    write(tmp_path / "site", {"a.ttl": f"<> owl:imports <b.ttl>, <{secret}> .", "b.ttl": KINDS})
    write(tmp_path / "site", {"page": "<html>Moved</html>"})
    imports = f"<{url}a.ttl>, <{url}gone>, <{url}page>"
    write(tmp_path / "p", {"main.ttl": f":main owl:imports {imports} . :x a :A, :B ."})
    main = tmp_path / "p/main.ttl"
    assert (outcome(main)[0], asked) == (0, [])
    expected = 1, {url + "a.ttl", url + "b.ttl"}, {url + "gone", url + "page", secret}
    assert outcome(main, imports="fetch") == expected
    assert sorted(asked) == ["/a.ttl", "/b.ttl", "/gone", "/page"]
    said = warnings(main, imports="fetch")
    assert all(text in said for text in ("HTTP 404", "an HTML page", "came from the cache: 2"))
    assert asked.count("/a.ttl") == 1
    asked.clear()
    assert (outcome(main, access=Access(cache=tmp_path / "cache/kgfed")), asked) == (expected, [])


def test_fetching_from_the_command_line(tmp_path, site):
    write(tmp_path / "site", {"k.ttl": KINDS})
    write(tmp_path / "p", {"main.ttl": MAIN, CATALOG: uri(site[0] + "k.ttl")})
    arguments = "--imports", "fetch", "--cache", tmp_path / "cache"
    status, result = run_json("analyse", tmp_path / "p/main.ttl", *arguments)
    assert (status, result["entities"], site[1]) == (1, 1, ["/k.ttl"])


def test_an_unknown_way(tmp_path):
    with pytest.raises(InputError, match="local, fetch or none"):
        kgfed.open_graph(tmp_path, imports="all")
