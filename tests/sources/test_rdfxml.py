"""RDF/XML that is parsed as it stands gives what it gives a tag at a time."""

import random

import pytest

from kgfed.sources.files import rdfxml, text
from tests.sources.test_columns import outcome
from tests.support.dirty import dirty_file

HEADS = [
    "",
    '<!DOCTYPE rdf:RDF [ <!ENTITY e "a:e"> <!ENTITY e "a:f"> <!ENTITY odd "a&#38;#60;\tb"> ]>\n',
    """<!DOCTYPE rdf:RDF [ <!ENTITY e 'a:'> <!ENTITY odd ""> <!ATTLIST C q CDATA "given"> ]>""",
]
ROOT = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="a:" xml:base="b:/">'
PLAIN = [
    '<p rdf:resource="x#y"/>',
    "<p rdf:nodeID='b1'></p>",
    '<p xml:lang="EN">a &amp; b = "c" &#233;&gt;</p>',
    "<p/><p> </p><p>\n</p><p> a\r\nb </p>",
    "<p><C><q>1</q>\n  </C></p>",
    '<p rdf:parseType="Collection"><C/><C rdf:about=""/></p>',
    '<n:p xmlns:n="a:n" rdf:parseType="Resource"><q>1</q></n:p>',
    "<p>a<!-- </C> -->b</p>",
    '<p>&lt;C xmlns:quoted="a:q"/></p>',
]
DELICATE = [
    "<p>a\rb</p>",
    "<p>&#13;</p><p>&#32;</p>",
    '<p q="a\nb\tc"/>',
    '<p q="a&#10;b"/>',
    "<p><![CDATA[\n  </C><C><p>x</p>\n  </C>]]></p>",
    "<p rdf:parseType=\"Literal\"><b  c='1'/>&gt;</p>",
    "<p>a<?x y?>b</p>",
    '<p rdf:resource="a b"/>',
    '<p rdf:ID="-"/>',
    "text",
]
BETWEEN = ["<!--\n  <C><p>x</p>\n  </C>" + "<C><p>y</p>\n  </C>" * 40 + "-->", "stray", "\xa0"]


def document(seed):
    rng = random.Random(seed)
    head, odd = rng.choice(HEADS), rng.choice([0, 0.02, 0.1])
    indent = rng.choice(["", "\n", "\n  ", "\r\n\t"])
    plain = PLAIN + ['<p rdf:resource="&e;x"/>'] * bool(head)
    delicate = DELICATE + ["<p>&odd;</p>"] * bool(head)
    children = []
    for number in range(80):
        inner = "".join(rng.choice(delicate if rng.random() < odd else plain) for _ in range(2))
        inner = inner.replace('"a b"', f'"a b{number}x"')
        about = rng.choice([f' rdf:about="a:{number}"', f' rdf:ID="n{number}"', ""])
        children.append(f"{indent}<C{about}>{inner}{indent}</C>")
        children += [rng.choice(BETWEEN)] * (rng.random() < odd)
    whole = f"{head}{ROOT}{''.join(children)}\n</rdf:RDF>\n"
    return whole[: rng.choice([None] * 4 + [-rng.randrange(60)])].encode()


@pytest.mark.parametrize("make", [document, lambda seed: dirty_file(seed, "rdf", 80)])
def test_both_ways_give_the_same_triples_labels_and_warnings(make, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CHUNK", 2000)
    parsed, taken = rdfxml._parsed, []
    for seed in range(60):
        (path := tmp_path / "g.rdf").write_bytes(make(seed))
        monkeypatch.setattr(rdfxml, "STEP", random.Random(seed).choice([250, 600]))
        monkeypatch.setattr(rdfxml, "_parsed", lambda *_: None)
        expected = outcome(path)
        monkeypatch.setattr(rdfxml, "_parsed", lambda *a: taken.append(parsed(*a)) or taken[-1])
        assert outcome(path) == expected, seed
    assert len(taken) / 2 < sum(map(bool, taken)) < len(taken)
