"""Tables, `--store`, and inputs too large for memory."""

import json
import os
import random

import numpy as np
import pyoxigraph as ox
import pytest

import kgfed
from kgfed.errors import InputError
from kgfed.sources import Origin, Query, TableSource
from kgfed.sources.files import builder, opening
from kgfed.sources.memory import table
from tests.support import ROOT, supports, write_turtle

LIBRARY = ROOT / "examples/library.ttl"


def test_lookups_agree_with_a_filter_before_and_after_indexing():
    rng = random.Random(1)
    terms = [f"a:{n}" for n in range(300)]
    triples = [(rng.choice(terms), rng.choice(terms[:5]), rng.choice(terms)) for _ in range(3000)]
    source = TableSource.of(triples * 2)
    assert sorted(source.encoded().triples()) == sorted(set(triples))
    for _ in range(300):
        s, p, o = (
            rng.choice([None, {"a:absent", *rng.sample(among, rng.randrange(5))}])
            for among in (terms, terms[:6], terms)
        )
        expected = {
            triple
            for triple in triples
            if all(c is None or term in c for term, c in zip(triple, (s, p, o), strict=True))
        }
        assert source.match(subjects=s, predicates=p, objects=o) == expected


def test_a_store_is_reused_until_an_input_changes(tmp_path, monkeypatch):
    loads, load = [], opening.load
    monkeypatch.setattr(opening, "load", lambda *a, **k: loads.append(1) or load(*a, **k))
    store = tmp_path / "store"  # within the folder that is read
    path = write_turtle(tmp_path / "a.ttl", ":s :p <a:bad 1>, [] .")

    def opened():
        graph = kgfed.open_graph(tmp_path, store=store)
        return graph.match(), graph.describe(), graph.origins(graph.match())

    first = opened()
    assert (opened(), len(loads)) == (first, 1)
    assert "bad IRI" in first[1][0].warnings[0]
    with pytest.raises(InputError, match="--strict"):
        kgfed.open_graph(tmp_path, store=store, strict=True)
    assert kgfed.open_graph(store).match() == first[0]

    before = path.stat()
    write_turtle(path, ":s :p <a:bad 2>, [] .")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "out of date" in kgfed.open_graph(store).describe()[0].warnings[0]
    assert "a:bad 2" in {o for _, _, o in opened()[0]}
    write_turtle(tmp_path / "b.ttl", ":t :p [] .")
    assert len(opened()[0]) == 3
    assert len(list(store.iterdir())) == 2


def test_a_damaged_store_is_loaded_again(tmp_path):
    expected = kgfed.open_graph(LIBRARY, store=tmp_path).match()
    (arrays,) = tmp_path.glob("*/names.column")
    arrays.write_bytes(arrays.read_bytes().replace(b"example", b"exemple"))
    with pytest.raises(InputError, match="damaged"):
        kgfed.open_graph(tmp_path)
    assert len(kgfed.open_graph(LIBRARY, store=tmp_path).match()) == len(expected)


def test_a_store_takes_over_no_folder(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(InputError, match="holds other things"):
        kgfed.open_graph(LIBRARY, store=tmp_path)


def test_the_index_for_queries_is_kept_too(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "_WORTH_KEEPING", 0)
    query = Query("predicates", ["term"])
    expected = set(kgfed.open_graph(LIBRARY).select(query))
    for _ in range(2):
        with kgfed.open_graph(LIBRARY, store=tmp_path) as graph:
            assert set(graph.select(query)) == expected
        assert len(list(tmp_path.glob("*/oxigraph"))) == 1
        monkeypatch.delattr(TableSource, "_texts", raising=False)


@pytest.mark.parametrize("keep", [False, True])
def test_what_does_not_fit_in_memory_goes_to_disk(data, tmp_path, monkeypatch, keep):
    dump = data / "degroot/dbpedia-2016-04-contradictions.nt.gz"
    spellings = write_turtle(tmp_path / "a.ttl", ":s :p 1, 01, +1 .")
    whole = kgfed.open_graph(dump, spellings)
    (folder := tmp_path / "disk").mkdir()
    monkeypatch.setenv("KGFED_MEMORY", "0")
    monkeypatch.setattr(builder, "FEW_TERMS", 100)
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    for _ in range(1 + keep):
        with kgfed.open_graph(dump, spellings, store=folder if keep else None) as graph:
            assert not graph.encoded().terms.arrays["text"].flags.writeable  # a mapped file
            assert graph.origins(graph.match()) == whole.origins(whole.match())
            result = kgfed.analyse(graph)
        assert (result.run.sources[0].triples, result.warnings) == (14_004, ())
    assert supports(result) == supports(kgfed.analyse(whole))
    assert any(folder.iterdir()) == keep


def test_a_folder_that_cannot_take_the_graph_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("KGFED_MEMORY", "0")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(kgfed.KgfedError, match=r"too large for memory, and .*gone cannot take it"):
        kgfed.open_graph(LIBRARY)


@pytest.mark.parametrize("in_table", [True, False])
def test_a_store_of_version_1_still_opens(tmp_path, in_table):
    (load := tmp_path / ".kgfed-load-1").mkdir()
    if in_table:
        names = json.dumps([["a:s", "a:p", '"1"'], [["a.nt", None]]]).encode()
        rows, places = np.array([[0, 1, 2]] * 2, np.int32), np.zeros(2, np.int32)
        np.savez(load / "table.npz", names=np.frombuffer(names, np.uint8), rows=rows, places=places)
    else:
        store = ox.Store(load / "oxigraph")
        store.load('<a:s> <a:p> "1" .', ox.RdfFormat.N_TRIPLES)
        store.flush()
        del store
    info = {"name": "a.nt", "scope": "all graphs", "prefixes": {}}
    manifest = {
        "format_version": 1,
        "request": {"paths": [], "files": {}, "graphs": []},
        "load": load.name,
        "table": in_table,
        "info": info | {"graphs": [], "warnings": [], "missing": []},
    }
    (tmp_path / "kgfed-store.json").write_text(json.dumps(manifest))
    graph = kgfed.open_graph(tmp_path)
    assert graph.origins(graph.match()) == {("a:s", "a:p", '"1"'): (Origin("a.nt"),)}


def test_origins_name_each_file(tmp_path):
    one, two = (write_turtle(tmp_path / name, "<a:s> <a:p> <a:o> .") for name in ("1.ttl", "2.ttl"))
    found = kgfed.open_graph(one, schema=two).origins([("a:s", "a:p", "a:o"), ("a:s",) * 3])
    assert found == {("a:s", "a:p", "a:o"): (Origin(str(one)), Origin(str(two)))}


def test_a_mistyped_graph_is_named(tmp_path):
    quads = tmp_path / "g.nq"
    quads.write_text("<urn:s> <urn:p> <urn:o> <urn:g> .\n")
    store = ox.Store(tmp_path / "store")
    store.load(path=quads)
    store.flush()
    del store
    for source in (quads, tmp_path / "store"):
        with kgfed.open_graph(source, graphs=["urn:g", "urn:typo"]) as graph:
            assert kgfed.stats(graph).warnings == (
                f"{source} has no triples in the graph urn:typo",
            )
