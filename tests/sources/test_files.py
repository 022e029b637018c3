"""One graph, saved in many ways."""

import gzip

import pyoxigraph as ox
import pytest

import kgfed
from kgfed.errors import InputError
from kgfed.sources import Origin
from tests.support import EX, ROOT, load, run, run_json, triples_of, write_turtle
from tests.support.saving import COMPRESSORS, read, tarred, zipped

GRAPH = """:Café owl:disjointWith :Person . :zoë a :Café, :Person ; :age 7 ;
    rdfs:label "Zoë “Z” <&>"@en-GB, "two\\nlines", "01"^^xsd:integer ."""
EXPECTED = set(triples_of(GRAPH))
ENDINGS = ["nt", "nq", "ttl", "trig", "rdf", "jsonld"]


def saved(ending):
    return ox.serialize(load(GRAPH), format=ox.RdfFormat.from_extension(ending))


WAYS = {
    "plain": bytes,
    **COMPRESSORS,
    **{f"two {k} streams": lambda b, f=f: f(b[:99]) + f(b[99:]) for k, f in COMPRESSORS.items()},
    "zip": lambda b: zipped({"folder/graph": b, "__MACOSX/._graph.ttl": b"\0\5"}),
    "gz in zip": lambda b: zipped({"graph.gz": gzip.compress(b)}),
    "tar.gz": lambda b: gzip.compress(tarred({"./graph": b})),
    "CRLF": lambda b: b.replace(b"\n", b"\r\n"),
    "CR": lambda b: b.replace(b"\n", b"\r"),
    "no last line end": bytes.rstrip,
    "blank lines first": lambda b: b"\n\n" + b,
    **{
        encoding: lambda b, encoding=encoding: b.decode().encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
    },
}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_the_same_graph(tmp_path, ending, way):
    for name in (f"graph.{ending}", "graph", "graph.owl", "graph.nt.gz", "graph.ttl"):
        triples, info = read(tmp_path / name, WAYS[way](saved(ending)), strict=True)
        assert (triples, info.triples, info.warnings) == (EXPECTED, len(EXPECTED), ()), name


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_legacy_encoding_is_read_with_a_warning(tmp_path, ending):
    content = saved(ending).decode().encode("cp1252")
    triples, info = read(tmp_path / "graph", content)
    assert triples == EXPECTED
    assert "read as Windows-1252" in info.warnings[0]
    with pytest.raises(InputError, match=r"line \d+: the byte 0xE9 is not UTF-8"):
        read(tmp_path / "graph", content, strict=True)


@pytest.mark.parametrize("encoding", ["windows-1252", "gb18030", "utf-16"])
def test_xml_in_its_declared_encoding(tmp_path, encoding):
    content = saved("rdf").decode().replace("UTF-8", encoding).encode(encoding)
    assert read(tmp_path / "graph.rdf", content, strict=True)[0] == EXPECTED


def test_all_of_xml_is_read(tmp_path):
    triples, info = read(
        tmp_path / "graph.rdf",
        f"""<!DOCTYPE rdf:RDF [ <!ENTITY ex '{EX}'> <!ENTITY me "&ex;me"> ]>
        <rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xml:lang='en'>
          <rdf:Description rdf:about='&me;' xmlns:ex='&ex;'>
            <ex:p xml:lang=''>a<!-- -->b<![CDATA[<c>]]>\r\nd</ex:p>
          </rdf:Description>
        </rdf:RDF>""",
        strict=True,
    )
    assert triples == {(EX + "me", EX + "p", '"ab<c>\\nd"')}
    assert info.prefixes["ex"] == EX


def test_relative_iris_and_blank_nodes_belong_to_their_file(tmp_path):
    for name in ("a.ttl", "b.ttl"):
        write_turtle(tmp_path / name, "<#me> :knows _:x, <you> .")
    subjects, _, objects = map(set, zip(*kgfed.open_graph(tmp_path).match(), strict=True))
    assert subjects == {f"{tmp_path.as_uri()}/{name}#me" for name in ("a.ttl", "b.ttl")}
    assert objects == {"_:b1", "_:b2", f"{tmp_path.as_uri()}/you"}


def test_a_folder_says_what_it_passed_over(tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "dump").write_bytes(saved("nt"))
    (tmp_path / "empty.ttl").touch()
    (tmp_path / "deep" / "loop").symlink_to(tmp_path)
    others = {"LICENSE": "Free.", "a.md": "", "pom.xml": "<p><a>1</a></p>", "p.json": '{"a": 1}'}
    for name, text in others.items():
        (tmp_path / name).write_text(text)
    (info,) = kgfed.open_graph(tmp_path).describe()
    assert info.triples == len(EXPECTED)
    assert info.warnings[0].startswith("4 files passed over")
    assert info.warnings[1] == f"1 file with no triple: {tmp_path / 'empty.ttl'}"


def test_a_file_url(tmp_path):
    path = write_turtle(tmp_path / "a b.ttl", GRAPH)
    assert kgfed.open_graph(path.as_uri()).match() == EXPECTED


def test_standard_input():
    status, result = run_json("analyse", "-", input=(ROOT / "examples/library.ttl").read_text())
    assert (status, result["entities"]) == (1, 3)
    assert result["sources"][0]["name"] == "standard input"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Prefix: : <a:>\nOntology: <a:o>", "Manchester.*robot"),
        ("<TriX xmlns='http://www.w3.org/2004/03/trix/trix-1/'/>", "TriX.*riot"),
        ("<!DOCTYPE html><title>404</title>", "HTML page"),
        ("<html>\n<body>Too many requests</body></html>", "HTML page"),
        ("version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        ("<Error><Code>AccessDenied</Code></Error>", "not RDF/XML.*<Error>"),
        ('{"error": "gone"}', "not JSON-LD"),
        ('{"@context": "http://127.0.0.1:1/", "@id": "a:s"}', "remote @context"),
        ("name,age\nZoe,7\n", "no readable triple"),
        ("\1\2\3\0\0\7", "binary"),
    ],
)
def test_other_formats_are_named(tmp_path, content, message):
    for packed in (content, gzip.compress(content.encode())):
        with pytest.raises(InputError, match=message):
            read(tmp_path / "graph.owl", packed)


@pytest.mark.parametrize("ending", ["nq", "trig"])
def test_named_graphs(tmp_path, ending):
    quads = ox.parse("<a:s> <a:p> 0, 1 . <a:g> { <a:s> <a:p> 1, 2 }", ox.RdfFormat.TRIG)
    path = tmp_path / f"quads.{ending}"
    ox.serialize(quads, path)
    ox.Store(tmp_path / "store").load(path=path)
    for source in (path, tmp_path / "store"):
        graph = kgfed.open_graph(source)
        zero, one, two = sorted(graph.match())
        default, named = Origin(str(source)), Origin(str(source), "a:g")
        origins = {triple: set(places) for triple, places in graph.origins([zero, one]).items()}
        assert origins == {zero: {default}, one: {default, named}}
        chosen = kgfed.open_graph(source, graphs="a:g")
        assert chosen.origins([zero, one, two]) == {one: (named,), two: (named,)}
        assert set(chosen.encoded().terms) == {*one, *two}


@pytest.mark.parametrize(
    ("pattern", "triples"),
    [
        ("dbpedia/abstat-sample-dirty.nt.gz", 9_999),
        ("swdf/iswc-*", 65_906),
        ("swdf/ekaw-*", 13_114),
        ("lubm/University*", 100_543 + 2 * 15),  # each file has a header of two triples
        ("w3c-owl2/all.rdf.gz", 12_128),
    ],
)
def test_real_files(data, pattern, triples):
    (info,) = kgfed.open_graph(*data.glob(pattern), imports="none").describe()
    assert (info.triples, info.missing) == (triples, ())


def test_xml_namespaces_give_short_names(data):
    assert "pizza:IceCream" in run("analyse", data / "pizza/pizza.owl").stdout
