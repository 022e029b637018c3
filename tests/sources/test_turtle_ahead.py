"""Turtle that is parsed ahead, in other processes, gives what it gives in turn."""

import random
import sys

import psutil
import pytest

from kgfed.sources.files import text, turtle_ahead
from kgfed.sources.files.transcoder import Transcoder
from tests.sources.test_columns import outcome

USUAL = [
    ":s{n} :p [ :q 1.5, true ], ( _:b{m} 'é' ) ;\n  a <rel{m}> .\n",
    '_:b{m} :p "a\\tb"@EN-gb, "s"^^<http://www.w3.org/2001/XMLSchema#string> . # . \n',
]
RARE = [
    "@prefix : <http://example.org/{n}/> .\n",
    "BASE <http://example.org/{n}/>\n",
    ':s{n} :p """' + "\n:in :a :string .\n" * 60 + '""" .\n',
    ":g{n} {{\n" + ":a :b :c{n} .\n" * 60 + "}}\n",
    ":s{n} :p <<( :a :b :c )>> .\n",
    ":s{n} :p <a b{n}> .\n",
    ":s{n} :p :two words .\n",
    ":s{n} rdfs:label 'x' .\n",
]


def write(path, seed):
    rng = random.Random(seed)
    kinds = (rng.choice(RARE if rng.random() < 0.02 else USUAL) for _ in range(400))
    said = "".join(kind.format(n=n, m=n % 7) for n, kind in enumerate(kinds))
    path.write_text("@prefix : <http://example.org/> .\n" + said[: -5 * (seed % 3) or None])
    return path


def test_both_ways_give_the_same_triples_labels_and_warnings(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CHUNK", 600)
    transcoded, answers = Transcoder.ntriples, []
    monkeypatch.setattr(
        Transcoder, "ntriples", lambda *a: answers.append(found := transcoded(*a)) or found
    )
    children = psutil.Process().children()
    for seed in range(12):
        expected = outcome(path := write(tmp_path / "g.trig", seed))
        with monkeypatch.context() as patch:
            patch.setattr(turtle_ahead, "IN_TURN", 0)
            assert outcome(path) == expected, seed
    assert len(answers) / 2 < sum(map(bool, answers)) < len(answers)
    assert psutil.Process().children() == children


@pytest.mark.parametrize("program", ["/nonexistent", "/bin/true"])
def test_a_file_is_read_in_turn_if_no_process_will_work(tmp_path, monkeypatch, program):
    monkeypatch.setattr(text, "CHUNK", 600)
    expected = outcome(path := write(tmp_path / "g.trig", 0))
    monkeypatch.setattr(turtle_ahead, "IN_TURN", 0)
    monkeypatch.setattr(sys, "executable", program)
    assert outcome(path) == expected
