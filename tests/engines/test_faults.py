"""Seeded runs of every command against a server that fails: none may be wrong and complete.

KGFED_TEST_FAULTS sets the number of runs. The server is called in this process and the clock is
made up, so that a slow answer costs no time.
"""

import os
import random
from collections import Counter
from dataclasses import replace
from functools import cache
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from requests.structures import CaseInsensitiveDict

import kgfed
from kgfed.sources.endpoint import client, transport
from kgfed.sources.errors import BrokenError
from tests.engines import cases
from tests.engines.conformance import Case
from tests.support.proxies import FAULTS, Reply, Request, embedded
from tests.support.qlever import qlever

RUNS = int(os.environ.get("KGFED_TEST_FAULTS", 200))
DATA = """
    :Cat rdfs:subClassOf :Animal . :Animal owl:disjointWith :Town . :bornIn rdfs:range :Town .
    :lives a owl:FunctionalProperty ; rdfs:range xsd:integer .
    :cat0 :lives 9, 7 . :cat1 :lives "x" .
    :cat2 :bornIn :cat3 . :cat4 owl:sameAs :felix . :felix owl:sameAs :town0 . :town0 a :Town .
""" + "".join(f":cat{n} a :Cat{', :Town' * (n > 4)} ; :bornIn :town{n % 2} . " for n in range(12))
SHAPES = """
    :S sh:targetClass :Cat ; sh:property [ sh:path :bornIn ; sh:class :Town ; sh:maxCount 1 ],
        [ sh:path :lives ; sh:datatype xsd:integer ; sh:minCount 1 ] .
"""
COMMANDS = cases.COMMANDS | {
    "sameas": lambda graph, _: kgfed.sameas(graph),
    "repair": lambda graph, _: kgfed.repair(graph),
    "sample": lambda graph, _: kgfed.sample(graph, size=20, seed=1),
    "report": lambda graph, _: kgfed.report(graph),
}
#: The commands in turn. The four dearest come less often.
TURNS = [*COMMANDS, *[c for c in COMMANDS if c not in ("report", "repair", "sample", "count")] * 2]
#: What a server may say of itself. Each name sets off other ways of asking.
BANNERS = ("", "Oxigraph/0.5", "GraphDB/10", "QLever")
_LOUD = [fault for name, fault in FAULTS.items() if name != "reset"]
_REFUSALS = (
    Reply(b"Bad request", 400),
    Reply(b"Too large", 413),
    Reply(b"Virtuoso 42000 Error The estimated execution time exceeds the limit", 500),
    Reply(b"java.util.concurrent.TimeoutException", 500),
    Reply(b'{"status": "ERROR", "exception": "Operation timed out"}', 429),
)


class Faulty:
    """A server with some kinds of fault, which strike by chance or at each query with some word."""

    KINDS = ("cut", "slow", "empty", "capped", "refused")

    def __init__(self, healthy, seed):
        self._healthy, self._chance, self.now = healthy, random.Random(seed), 0.0
        chance = self._chance
        self._kinds = chance.sample(self.KINDS, chance.choice([1, 1, 2, 5]))
        self._share = chance.choice([0.02, 0.1, 0.3])
        self._word = chance.choice([*[None] * 5, "GROUP BY", "COUNT", "HAVING", "STR(", "MD5"])
        self._cap = chance.choice([4, 7, 12, 30]) if "capped" in self._kinds else None
        self._announces = chance.random() < 0.5

    def post(self, form, timeout):
        reply = self._healthy(urlencode(form).encode())
        if self._cap and len(reply.rows) >= self._cap:
            said = {"X-SPARQL-MaxRows": self._cap} if self._announces else {}
            reply = reply.cut(self._cap, headers=reply.headers | said)
        lasting = self._word and self._word in dict(form)["query"]
        if lasting or self._chance.random() < self._share:
            reply = self._spoilt(reply, self._chance.choice(self._kinds), timeout)
        headers = CaseInsensitiveDict({name: str(text) for name, text in reply.headers.items()})
        return transport.Reply(reply.status, headers, reply.body)

    def _spoilt(self, reply, kind, timeout):
        chance = self._chance
        if kind == "refused":
            return chance.choice(_REFUSALS)
        if kind == "empty":
            self.now += chance.choice([0, 2, 20])
            return reply.cut(0)
        if kind == "slow":
            self.now += chance.choice([2, 20])
            if chance.random() < 0.3:
                raise BrokenError(f"no answer within {timeout:g} s")
            return reply.cut(chance.randint(0, len(reply.rows)))
        if kind == "cut" and chance.random() < 0.3:
            return reply.cut(len(reply.rows) // 2)
        if kind == "cut":
            spoilt = chance.choice(_LOUD)(reply)
            return replace(spoilt, body=spoilt.body[:-3]) if spoilt.send else spoilt
        return reply


@cache
def _healthy(banner):
    backend = qlever(DATA) if banner == "QLever" else embedded(DATA)

    @cache
    def answer(body):
        return replace(backend(Request("/", {}, body, 0)), headers={"Server": banner})

    return answer


def _figures(command, result):
    if command == "sample":  # which triples are drawn depends on the way in which they were read
        return len(result.triples)
    return cases.essence(result)


#: The figures that only describe the source, and are null if the server will not give them.
_NULLABLE = ("coverage", "triples_before", "triples_after")


def _differences(found, expected, warnings, path="", nullable=False):
    """The paths at which a complete answer is not the file's."""
    if isinstance(found, dict) and isinstance(expected, dict) and found.keys() == expected.keys():
        for key, value in found.items():
            excused = key in ("advice", "deletions") and any("less evidence" in w for w in warnings)
            if not excused:
                below = nullable or key in _NULLABLE
                yield from _differences(value, expected[key], warnings, f"{path}/{key}", below)
    elif found != expected and not (nullable and found is None):
        yield path


@pytest.mark.slow
@pytest.mark.timeout(1800)
@pytest.mark.parametrize("first", range(0, RUNS, 500))
def test_no_run_is_wrong_and_complete(first, tmp_path, monkeypatch):
    case, server = Case.of(tmp_path, "data", DATA, SHAPES), SimpleNamespace(faulty=None)
    healthy = {banner: _healthy(banner) for banner in BANNERS}
    monkeypatch.setattr(transport.Transport, "post", lambda _, *given: server.faulty.post(*given))
    monkeypatch.setattr(client, "time", SimpleNamespace(monotonic=lambda: server.faulty.now))
    monkeypatch.setattr(client, "sleep", lambda seconds: None)
    expected = {name: _figures(name, run(case.graph, case)) for name, run in COMMANDS.items()}
    outcomes, wrong = Counter(), []
    for seed in range(first, min(first + 500, RUNS)):
        turn, place = divmod(seed, len(TURNS))
        command, retries = TURNS[place], random.Random(-seed).choice([0, 1, 6])
        server.faulty = Faulty(healthy[BANNERS[turn % len(BANNERS)]], seed)
        try:
            access = kgfed.Access(retries=retries)
            with kgfed.open_graph("http://127.0.0.1/sparql", access=access) as graph:
                result = COMMANDS[command](graph, case)
        except (kgfed.SourceError, kgfed.IncompleteError):
            outcomes["no result"] += 1
            continue
        outcomes["complete" if result.complete else "incomplete"] += 1
        if result.complete:
            paths = _differences(_figures(command, result), expected[command], result.warnings)
            wrong += [(seed, command, path) for path in paths]
    print(f"runs from seed {first}: {dict(outcomes)}; wrong and complete: {wrong}")
    assert not wrong
    assert min(outcomes["complete"], outcomes["incomplete"]) > outcomes.total() // 10
