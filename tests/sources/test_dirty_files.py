"""Faults are counted and located, and nothing is lost in silence."""

import gzip
import random
import re

import pyoxigraph as ox
import pytest

from kgfed.errors import InputError
from kgfed.sources.memory.store import from_oxigraph
from tests.support import run, run_json
from tests.support.saving import COMPRESSORS, read, tarred, zipped

RDF = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="a:">\n'


def lines(count):
    return "".join(f"<a:s{n}> <a:p> <a:o{n * 7919 % 10007}> .\n" for n in range(count))


def subjects(triples):
    return {s for s, _, _ in triples}


@pytest.mark.parametrize("syntax", [ox.RdfFormat.N_TRIPLES, ox.RdfFormat.N_QUADS], ids=str)
@pytest.mark.parametrize("seed", range(10))
def test_lines_are_read_as_a_parser_reads_each_alone(tmp_path, syntax, seed):
    rng = random.Random(seed)
    nodes = ["<a:x>", "<a:é>", "<a:\\u00E9>", "<a:x y>"]
    values = ['"a"', '"a b ."', '"\\u0041\\t"', '"\t\x7f"@EN', '"\\""@en-gb', '"1"^^<a:t>', '""']
    values += ['"s"^^<http://www.w3.org/2001/XMLSchema#string>', '"a <a:g>"', '"\\b\u2028"']
    rows = []
    for number in range(400):
        graph = rng.choice(["", " <a:g>", " <a:h>"]) if syntax.supports_datasets else ""
        row = f"<a:s{number}> <a:p> {rng.choice(nodes + values)}{graph} ."
        if rng.random() < 0.3:
            at = rng.randrange(3, len(row))
            row = (
                row[:at] + rng.choice(["", " ", "\t", '"', ">", "\\", "#", " .\n"]) + row[at + 1 :]
            )
        rows += [row, "", "# note ."][: rng.choice([1, 1, 2, 3])]
    text = "\n".join(rows) + "\n"
    expected, bad = set(), []
    for number, row in enumerate(text.split("\n"), 1):
        try:
            quads = list(ox.parse(row + "\n", syntax, lenient=True))
        except SyntaxError:
            bad.append(str(number))
        else:
            expected |= {from_oxigraph(quad.subject) for quad in quads}
    triples, info = read(tmp_path / f"dirty.{syntax.file_extension}", text)
    assert len(subjects(triples)) == len(expected)
    (warning,) = (warning for warning in info.warnings if "bad lines" in warning)
    assert f" {len(bad)} bad lines" in warning
    assert re.findall(r"line (\d+):", warning) == bad[:3]
    for row in text.split("\n"):
        try:
            quads = list(ox.parse(row, syntax))
        except SyntaxError:
            continue
        assert {tuple(map(from_oxigraph, quad.triple)) for quad in quads} <= triples


def test_turtle_joined_to_a_long_dump(tmp_path):
    text = lines(5000) + "@prefix : <a:> .\n:x :p 1 ;\n  :q 2 .\n:bad .\n" + lines(60_000)
    triples, info = read(tmp_path / "joined", text)
    assert len(triples) == 60_002
    assert re.search("1 syntax error .* line 5004:", info.warnings[0])


def test_line_numbers_hold_in_a_long_file(tmp_path):
    triples, info = read(tmp_path / "long.nt", lines(60_000) + "oops\n" + "<a:z> <a:p> <a:b c> .\n")
    assert len(triples) == 60_001
    assert "1 bad line skipped: line 60001:" in info.warnings[0]
    assert "1 bad IRI kept as written: line 60002:" in info.warnings[1]


@pytest.mark.parametrize(
    "fault", ['<a:p> "open .', "<a:p> <open .", "unknown:p 1 .", "<a:p> 1 2 .", "<a:p> 'it's' ."]
)
def test_a_turtle_error_costs_one_statement(tmp_path, fault):
    text = f'@prefix : <a:> .\n:a :p """x\ny""" .\n:bad {fault}\n:b :p "z" .\n:c :p <a:d> .\n'
    triples, info = read(tmp_path / "dirty.ttl", text)
    assert subjects(triples) - {"a:bad"} == {"a:a", "a:b", "a:c"}
    assert re.search("dirty.ttl: 1 syntax error .* line 4:", info.warnings[0])


def test_an_rdfxml_error_costs_one_element(tmp_path):
    good = '<e:C rdf:about="a:{}">\n<e:p xml:lang="en_US">x</e:p></e:C>\n'.format
    bad = '<e:C rdf:about="a:bad">\n<e:p rdf:resource="a:x">text</e:p><e:q>1</e:q></e:C>\n'
    triples, info = read(tmp_path / "dirty.rdf", RDF + good("a") + bad + good("b c") + "</rdf:RDF>")
    assert subjects(triples) - {"a:bad"} == {"a:a", "a:b c"}
    assert ("a:a", "a:p", '"x"@en-us') in triples
    assert [re.search(r"line (\d+)", warning)[1] for warning in info.warnings] == ["3", "5", "6"]


def test_bad_iris_can_be_queried(tmp_path):
    (tmp_path / "g.ttl").write_text(
        "<a:C> <http://www.w3.org/2002/07/owl#disjointWith> <a:D|E> .\n<a:x y> a <a:C>, <a:D|E> .\n"
    )
    status, result = run_json("count", tmp_path / "g.ttl")
    assert (status, sum(pattern["support"] for pattern in result["patterns"])) == (1, 1)
    assert "2 bad IRIs" in result["warnings"][0]
    done = run("analyse", tmp_path / "g.ttl", "--strict")
    assert (done.returncode, done.stdout) == (2, "")
    assert "g.ttl, line 1:" in done.stderr


PACKERS = COMPRESSORS | {"zip": lambda b: zipped({"g.nt": b}), "tar": lambda b: tarred({"g.nt": b})}


@pytest.mark.parametrize("packing", PACKERS)
def test_a_truncated_archive_is_never_complete(tmp_path, packing):
    whole = PACKERS[packing](lines(3000).encode())
    everything, _ = read(tmp_path / "g", whole)
    size = len(whole.rstrip(b"\0"))
    for end in [*range(20, size, size // 7), size - 1]:
        try:
            triples, info = read(tmp_path / "g", whole[:end])
        except InputError as error:
            assert re.search("truncated|binary", str(error))
        else:
            assert triples <= everything
            assert "truncated" in info.missing[0]


@pytest.mark.parametrize("packing", COMPRESSORS)
def test_a_damaged_second_stream_is_refused(tmp_path, packing):
    stream = COMPRESSORS[packing](lines(9).encode())
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "g", stream + b"?" + stream)


@pytest.mark.parametrize(
    "text",
    [
        "<a:s> <a:p> <a:o> .\n<a:t> <a:p> <a:",
        "@prefix : <a:> . :s :p :o . :t :p :hal",
        '@prefix : <a:> . :s :p :o . :t :p "hal',
        '@prefix : <a:> . :s :p :o . :t :p """open .\n:u :p hal',
        RDF + '<rdf:Description rdf:about="a:s"><e:p rdf:resource="a:o"/><e:p>hal',
        RDF + '<rdf:Description rdf:about="a:s"><e:p rdf:resource="a:o"/><e:p>a & b</e:p>',
    ],
)
def test_a_file_that_breaks_off_is_incomplete(tmp_path, text):
    triples, info = read(tmp_path / "g", text)
    assert triples == {("a:s", "a:p", "a:o")}
    assert len(info.missing) == 1


def test_a_truncated_dump_gives_status_3(data, tmp_path):
    whole = (data / "degroot/dbpedia-2016-04-contradictions.nt.gz").read_bytes()
    (tmp_path / "cut.nt.gz").write_bytes(whole[: len(whole) // 2])
    status, result = run_json("analyse", tmp_path / "cut.nt.gz")
    assert (status, result["complete"]) == (3, False)
    assert 0 < result["sources"][0]["triples"] < 14_001


def laughs():
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    return f'<!DOCTYPE r [<!ENTITY e0 "ha">{entities}]>{RDF}<e:C e:p="&e10;"/></rdf:RDF>'


EXCESSES = {
    "entities expand": laughs,
    "XML is nested": lambda: RDF + "<e:C><e:p>" * 50_000,
    "JSON is nested": lambda: '{"@id": "a:s", "a:p":' * 5000,
    "triple terms are nested": lambda: "@prefix : <a:> . :s :p " + "<<( :s :p\n" * 100_000,
    "line 2: triple terms": lambda: lines(1) + "<a:s> <a:p> " + "<<( <a:s> <a:p> " * 100_000,
    "over the limit of 16 MB": lambda: lines(1) + '<a:s> <a:p> "' + "x" * 18_000_000,
    "packed more than": lambda: _gzipped(b"", 9),
    "times its size": lambda: _gzipped(gzip.compress((b"#" * 9999 + b"\n") * 999, 1) * 99, 2),
    "external XML entity": lambda: (
        f'<!DOCTYPE r [<!ENTITY x SYSTEM "other.txt">]>{RDF}<e:C><e:p>&x;</e:p></e:C></rdf:RDF>'
    ),
}


def _gzipped(content, times):
    return _gzipped(gzip.compress(content), times - 1) if times else content


@pytest.mark.parametrize("cause", EXCESSES)
def test_limits(tmp_path, monkeypatch, cause):
    if cause == "times its size":
        monkeypatch.setattr("kgfed.sources.files.archives._FREE_BYTES", 0)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "g", EXCESSES[cause]())
