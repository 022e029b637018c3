"""A dirty Turtle file loses only its broken triples, and gains none."""

import os
import random
import re

import pyoxigraph as ox
import pytest

import kgfed
from kgfed.errors import InputError
from kgfed.sources import Origin
from kgfed.sources.memory.store import from_oxigraph
from tests.support import EX, PROLOGUE, triples_of
from tests.support.saving import read

SEEDS = int(os.environ.get("KGFED_TEST_SEEDS", 20))


def shapes(triples):
    """Triples with every blank node alike."""
    return {tuple("_" if term.startswith("_:") else term for term in t) for t in triples}


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        (":a :p :Mercury_(planet) .", ""),
        (":a :p :b, :Mercury_(planet), :c ; :q 1 .", ":a :p :b, :c ; :q 1 ."),
        (":Mercury_(planet) :p :b ; :q 1 .", ""),
        (':a dct:title "M", "N" ; a :B , :C .', ":a a :B, :C ."),
        (':a :p "1"^^dct:t, 2 .', ":a :p 2 ."),
        (":a :p :Paris,_Texas ; :q 1 .", ":a :q 1 ."),
        (":a :p :Apple_Inc. ; :q 1 .", ":a :q 1 ."),
        (":a :q 1 ; :p :Apple_Inc. .", ":a :q 1 ."),
        (":a :p :St. Louis .", ""),
        (":a :p :AC/DC, :AT&T, :b .", ":a :p :b ."),
        (":a :q 1 ; :p :C#sharp .", ":a :q 1 ."),
        (":a :p :O'Brien ;\n  :q 1 .", ":a :q 1 ."),
        (":a :p :New York ; :q 1 .", ":a :q 1 ."),
        (":New York a :City ; :q 1 .", ""),
        (":p :b ; :q 1 .", ""),
        (":a :p :b\n  :q :c, :d ;\n  :r 1 .", ":a :r 1 ."),
        (":a :p :b", ":a :p :b ."),
        (":a :p :b ;", ":a :p :b ."),
        (":a :p :b :c :q :d .", ":a :p :b . :c :q :d ."),
        (":a :p :b. :c :q d. :e :p :f.", ":a :p :b . :e :p :f ."),
        (':a :p "open ;\n  :q 1 .', ":a :q 1 ."),
        (':a :p "x ; :q "a, 5, b" .', ""),
        (':a :p """open\nstring .', ""),
        (':a :p """open\nstring .\n:b :p """x\ny""" .', ':b :p "x\\ny" .'),
        (":a :p [ dct:title 1 ; a :B ] .", ":a :p [ a :B ] ."),
        (":a :p ( :b dct:c ) ; :q 1 .", ":a :q 1 ."),
        (":a :o 0 ; :p :q 1 ; :r 2 ; :s 3 ] .", ":a :o 0 ."),
        ("@prefix e: <e:>\ne:a :p 1 .", "<e:a> :p 1 ."),
        ("@prefix e: <e:> ;\ne:a :p 1 .", "<e:a> :p 1 ."),
        (":a :p 1 ;\n:q 2 ;\n:r :b :c .", ":a :p 1 ; :q 2 ."),
        (":a :p :b.\n; :q 1 .", ":a :p :b ."),
        ("@x <e:p> 1 .", ""),
        ("x : <e:o> .", ""),
        ("@prefx e: <e:> .\ne:a :p 1 .", "<e:a> :p 1 ."),
        ("PREFIX e: <e:>\ne:a :p 1, x .", "<e:a> :p 1 ."),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_what_is_kept(tmp_path, text, kept, line_end):
    whole = f"{PROLOGUE}:first :p 0 .\n{text}\n:last :p 0 ; :q 0 .\n"
    triples, info = read(tmp_path / "g.ttl", whole.replace("\n", line_end))
    triples = {(s, p, re.sub(r"(\\r)?\\n|\\r", r"\\n", o)) for s, p, o in triples}
    assert shapes(triples) == shapes(triples_of(f":first :p 0 . {kept} :last :p 0 ; :q 0 ."))
    assert (info.skipped > 0, info.missing) == (True, ())
    first = int(re.search(r"syntax errors? skipped.*?: line (\d+):", info.warnings[0])[1])
    assert 0 <= first - PROLOGUE.count("\n") - 2 <= text.count("\n")


def test_halves_of_names_make_no_contradiction(tmp_path):
    (tmp_path / "g.ttl").write_text(
        f"""@prefix : <{EX}> .
        :Fruit owl:disjointWith :Firm . :eats rdfs:range :Fruit . :runs rdfs:range :Firm .
        :eve :eats :Apple_(fruit) .
        :tim :runs :Apple_(firm) .
        :kiwi skos:note "both" ; a :Fruit, :Firm .
        """
    )
    result = kgfed.analyse(kgfed.open_graph(tmp_path / "g.ttl"))
    assert (result.entities, result.complete) == ((EX + "kiwi",), True)
    assert "2 undeclared prefixes taken for the well-known one: line 2: owl:" in result.warnings[0]
    assert re.findall(r"line (\d)", result.warnings[1]) == ["3", "4", "5"]
    with pytest.raises(InputError, match="line 2: owl: is not declared"):
        kgfed.open_graph(tmp_path / "g.ttl", strict=True)


def test_a_fault_leaves_triples_in_their_graphs(tmp_path):
    rows = "".join(f":s{n} :p {n} .\n" for n in range(9000))
    path = tmp_path / "g.trig"
    path.write_text(
        f"{PROLOGUE}:g {{\n{rows}:a :p x(y) ; :q 1 .\n:b :q 1\n}}\n"
        ":c :q 1 .\nGRAPH :h { :d :q 1, x }\n:i { :e :q 1 .\n:j { :f :q 1 }\n"
    )
    graph = kgfed.open_graph(path)
    found = graph.origins(graph.match(predicates=[EX + "q"]))
    assert {s[-1]: places for (s, _, _), places in found.items()} == {
        s: (Origin(str(path), EX + g if g != "-" else None),)
        for s, g in zip("abcdef", "gg-hij", strict=True)
    }
    assert len(kgfed.open_graph(path, graphs=EX + "g").match()) == 9002


VALID = '''VERSION "1.2"
@base <http://example.org/a/> . PREFIX e: <e/>
e:s e:p e:dot\\.
  , 1.5, """ends.
e:no e:triple e:here .
""", e:o {| e:q e:r |}
. # it's a <comment> .
BASE <../b/>
@prefix e: <f/> .
GRAPH <g> { e:s e:p <<( _:x e:p "}" )>> .
  _:x e:p ( e:a
  ) . e:s e:p 'a.'
}
{ << e:s e:p e:o >> e:p [] .
  e:s e:p _:x }
PREFIX last: <l/>'''


@pytest.mark.parametrize("size", [1, 30, 1 << 16])
def test_a_valid_file_is_read_alike_in_parts_of_any_size(tmp_path, monkeypatch, size):
    monkeypatch.setattr("kgfed.sources.files.turtle._MOST", size)
    triples, info = read(tmp_path / "g.trig", VALID, strict=True)
    quads = list(ox.parse(VALID, ox.RdfFormat.TRIG))
    assert (len(triples), info.graphs) == (len(quads), (EX + "b/g",))
    named = [t for t in (tuple(map(from_oxigraph, q.triple)) for q in quads) if "_:" not in str(t)]
    assert triples.issuperset(named)
    assert info.prefixes == {"e": EX + "b/f/", "last": EX + "b/l/"}


def statement(rng, number):
    """The tokens of a statement, with line breaks among them."""
    tall = rng.random() < 0.6

    def value(depth):
        n = rng.randrange(1000)
        if depth < 2 and rng.random() < 0.12:
            return ["[", *pairs(depth + 1), "]"]
        if depth < 2 and rng.random() < 0.08:
            return ["(", *value(depth + 1), *value(depth + 1), ")"]
        texts = [f'"a {n}. b, c; d"', f'"it\'s {n}"@en', f'"{n}"^^xsd:int', f'"""{n}.\nb "c" d"""']
        return [rng.choice([f":o{n}", f":o{n}", f"<{EX}o#{n}>", f"{n}.5", f"_:n{n}", *texts])]

    def pairs(depth):
        tokens = []
        for _ in range(rng.randint(1, 3)):
            tokens += [rng.choice(["a", f":p{rng.randrange(99)}", f"<{EX}q>"]), *value(depth)]
            while rng.random() < 0.3:
                tokens += [",", *value(depth)]
            tokens += [";", "\n   " * tall]
        return tokens[:-2]

    subject = rng.choice([f":s{number}", f"<{EX}s/{number}>"])
    return [token for token in (subject, *pairs(0), ".") if token]


def broken(rng, token):
    at = rng.randrange(1, len(token) + 1)
    return rng.choice(
        [
            "",
            token[:-1],
            token[1:],
            token + "_(x)",
            f"nowhere{token}",
            token[:at] + rng.choice("\"'<>()[]{}^@%&\\ ") + token[at:],
            rng.choice([*'.,;[]()"<', "@@", "word", "no:name", '"""']),
        ]
    )


def parsed(text):
    quads = ox.parse(PROLOGUE + text, ox.RdfFormat.TURTLE, base_iri=EX, lenient=True)
    return shapes(tuple(map(from_oxigraph, quad.triple)) for quad in quads)


def is_turtle(text):
    """Whether a token has only become another, or a bad IRI, which is kept as written."""
    try:
        return not any(re.match(r'[^"]*<|.*\^\^<.*<', term) for t in parsed(text) for term in t)
    except SyntaxError:
        return False


@pytest.mark.parametrize("seed", range(SEEDS))
def test_one_broken_token(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(25):
        statements = [statement(rng, number) for number in range(5)]
        texts = [" ".join(tokens) + "\n" for tokens in statements]
        number = rng.randrange(5)
        tokens = statements[number]
        at = rng.choice([n for n, token in enumerate(tokens) if token.strip()])
        tokens[at] = broken(rng, tokens[at])
        dirty = "".join([*texts[:number], " ".join(tokens) + "\n", *texts[number + 1 :]])
        if is_turtle(dirty):
            continue
        triples, info = read(tmp_path / "g.ttl", PROLOGUE + dirty)
        others = parsed("".join(texts[:number] + texts[number + 1 :]))
        assert shapes(triples) - parsed("".join(texts)) == set(), dirty
        assert others - shapes(triples) == set(), dirty
        assert info.skipped or info.missing, dirty
