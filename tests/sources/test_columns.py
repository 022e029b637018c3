"""The readers for long files give what those for short ones give."""

import gzip
import random
from functools import partial

import numpy as np
import pyoxigraph as ox
import pytest

import kgfed
from kgfed.errors import InputError
from kgfed.sources.files import builder, columns, feed, ntriples, text, tokens, turtle_ahead
from kgfed.sources.memory import packed, sorting, space
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.lexicon import Lexicon
from tests.support.dirty import Writer, dirty_file


def outcome(path, **options):
    try:
        graph = kgfed.open_graph(path, **options)
    except InputError as error:
        return str(error)
    triples = graph.match()
    assert sorted(graph.encoded().terms) == sorted({term for t in triples for term in t})
    return graph.describe(), {t: set(where) for t, where in graph.origins(triples).items()}


def as_if_long(patch, rng):
    """Take a short file through all that a long one goes through."""
    patch.setattr(ntriples, "BATCH", rng.choice([1, 5000]))
    patch.setattr(feed, "SINGLY", 0)
    patch.setattr(turtle_ahead, "IN_TURN", rng.choice([0, 10**6]))
    patch.setattr(feed, "_FEW", 1)
    patch.setattr(feed, "BATCH", rng.choice([30, 500]))
    patch.setattr(builder, "FEW_TERMS", 0)
    patch.setattr(space, "BLOCK", 100)
    patch.setattr(sorting, "_AT_ONCE", 50)
    patch.setenv("KGFED_MEMORY", rng.choice(["0", "100"]))


@pytest.mark.parametrize("ending", ["nt", "nq", "ttl", "trig", "rdf"])
def test_dirty_files_give_the_same_triples_labels_and_warnings(ending, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CHUNK", 2000)
    warned = 0
    for seed in range(16 if ending[0] == "n" else 6):
        (path := tmp_path / f"dirty.{ending}").write_bytes(dirty_file(seed, ending, 150))
        for options in {}, [{"strict": True}, {"graphs": ["http://example.org/1"]}][seed % 2]:
            expected = outcome(path, **options)
            with monkeypatch.context() as patch:
                as_if_long(patch, random.Random(seed))
                assert outcome(path, **options) == expected, seed
            warned += not isinstance(expected, str) and bool(expected[0][0].warnings)
    assert warned


def test_a_plain_statement_is_what_oxigraph_reads():
    writer = Writer(random.Random(1), 0.2)
    lines = [writer.line().encode(errors="replace").partition(b" .\n")[0] for _ in range(3000)]
    split = columns.split([line + b" .\n" for line in lines], False)
    terms, labels = iter(split.terms.to_pylist()), iter(split.labels)
    spelled = [
        f"_:{next(labels)}" if kind == tokens.BLANK else used and next(terms)
        for kind, used in zip(split.kinds, split.used, strict=True)
    ]
    assert 300 < split.plain.sum() < 2700
    for place in np.flatnonzero(split.plain):
        (quad,) = ox.parse(lines[place] + b" .", ox.RdfFormat.N_TRIPLES)
        expected = [n.value if isinstance(n, ox.NamedNode) else str(n) for n in quad.triple]
        assert [spelled[token] for token in split.rows[place]] == expected


def test_the_expression_for_usual_tokens_passes_no_bad_one():
    rng = random.Random(2)
    bits = [*map(chr, range(33, 128)), *"::///#?%4%41@[]\xa0\x9f\ud7ff\ue000\ufdd0\uffef\ufffe😀"]
    starts = ["a:", "http://", "http://x", "http://x:", "http://x/", ""]
    iris = [rng.choice(starts) + "".join(rng.choices(bits, k=n % 5)) for n in range(20_000)]
    shapes = ["<{}>", '"{}"', '"x"^^<{}>', "_:{}", '"x"@{}']
    lines = "".join(f"<a:s> <a:p> {rng.choice(shapes).format(iri)} .\n" for iri in iris)
    quick, exact = columns.split([lines.encode()], False), tokens.split([lines], False)
    assert quick.kinds.tolist() == exact.kinds.tolist()
    assert quick.terms.to_pylist() == exact.terms


@pytest.mark.parametrize("bits", [32, 3])
def test_a_packed_lexicon_is_a_lexicon_even_where_hashes_collide(bits, monkeypatch):
    many, one, low = packed.hashes_of, packed._hash_of, (1 << bits) - 1
    monkeypatch.setattr(packed, "hashes_of", lambda texts: many(texts) & np.uint32(low))
    monkeypatch.setattr(packed, "_hash_of", lambda text: one(text) & low)
    rng = random.Random(bits)
    words = ["".join(rng.choices('aé\0"', k=n % 19)) for n in range(40 * bits)]
    words += ["x" * 2047, "x" * 2048, "x" * 5000]
    terms = [rng.choice(["a:{}", '"{}"', '"{}"@en', '"{}"^^<a:b>']).format(w) for w in words]
    plain, held = Lexicon(), packed.PackedLexicon(space.Space(2000))
    for size in (0, 1, 30, 900, 900):
        some = rng.choices(terms, k=size)
        assert held.add(some).tolist() == plain.add(some).tolist()
        asked = [*terms, "\udc80", ""]
        assert [*held.numbers(asked)] == [*map(held.number, asked)] == [*plain.numbers(asked)]
    literals = np.flatnonzero(plain.starting('"'))[::-1]
    assert list(held) == list(plain) == [held[n] for n in range(len(held))]
    assert held.starting('"').tolist() == plain.starting('"').tolist()
    assert list(held.only(literals)) == held.decode(literals) == plain.decode(literals)
    assert [list(part) for part in held.suffixes(literals)] == [
        *map(list, plain.suffixes(literals))
    ]
    assert [*held.matching(literals, '"a*".*')] == [*plain.matching(literals, '"a*".*')]


def test_rows_are_sorted_and_distinct_however_they_are_grouped(monkeypatch):
    monkeypatch.setattr(space, "BLOCK", 7)
    monkeypatch.setattr(sorting, "_AT_ONCE", 5)
    rng = random.Random(3)
    for size in (0, 1, 50, 500):
        term = partial(rng.choice, "abcdef")
        triples = [(term(), term(), term()) for _ in range(size)]
        graph = Encoded.of(triples)
        assert sorted(graph.triples()) == sorted(set(triples))
        rows = list(zip(graph.p, graph.s, graph.o, strict=True))
        assert rows == sorted(rows)


def test_a_file_that_fails_halfway_leaves_nothing(tmp_path):
    lines = "".join(f"<a:s{n}> <a:q> <a:o> <a:g> .\n" for n in range(100_000))
    (tmp_path / "b.nq.gz").write_bytes(gzip.compress(lines.encode(), 1)[:-8] + b"not this")
    for name in "ac":
        (tmp_path / f"{name}.nt").write_text(f"<a:{name}> <a:p> <a:o> .\n")
    (info,), origins = outcome(tmp_path)
    assert (info.graphs, len(info.files), len(info.missing)) == ((), 2, 1)
    assert origins == {
        (f"a:{name}", "a:p", "a:o"): {(str(tmp_path / f"{name}.nt"), None)} for name in "ac"
    }


@pytest.mark.parametrize("limit", [0, 3000, 10**6])
def test_a_column_keeps_its_numbers_as_it_grows_and_moves(limit, monkeypatch):
    monkeypatch.setattr(space, "_OWN_PAGES", 100)
    column, taken = space.Space(limit).column(np.int32), []
    for step in range(60):
        column.append(np.arange(len(column), len(column) + step * 5))
        taken += [column.array] * (step % 20 == 5)
    column.trim()
    for array in (*taken, column.array, column.read(slice(0, 77))):
        assert array.tolist() == list(range(len(array)))
    assert (len(column.array), bool(column.in_memory)) == (8850, limit == 10**6)
