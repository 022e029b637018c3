"""A standalone master with two workers, of which one is lost in the middle of a run."""

import json
import subprocess
import sys
from itertools import pairwise

import kgfed
from kgfed.rdf import vocabulary as v
from tests.oracles import profile as oracle
from tests.support import EX, ROOT
from tests.support.spark import HOST, Cluster

#: Waits for a line of input once the graph and the first round of its cliques are on the workers.
DRIVER = """
import logging, sys, kgfed
from kgfed.progress import progress

def pause(record):
    if record.getMessage().endswith("round 2"):
        print("paused", flush=True)
        input()

progress.setLevel(logging.INFO)
progress.addFilter(pause)
with kgfed.open_graph(sys.argv[1], engine="spark", master=sys.argv[2]) as graph:
    results = kgfed.cardinalities(graph), kgfed.analyse(graph, only="disjoint-classes")
print("[", ",".join(kgfed.render(result, "json") for result in results), "]")
"""


def test_a_run_survives_the_loss_of_a_worker(tmp_path):
    chain = [f"{EX}same{n}" for n in range(5)]
    triples = [(a, v.SAME_AS, b) for a, b in pairwise(chain)] + [(EX + "A", v.DISJOINT, EX + "B")]
    for number in range(40):
        triples += [(f"{EX}x{number}", v.TYPE, EX + cls) for cls in "AB"[: 1 + number % 2]]
        triples.append((f"{EX}x{number}", EX + "p", chain[number % 5]))
    path = oracle.write(tmp_path / "graph.nt", triples)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with Cluster(tmp_path) as cluster:
        command = [sys.executable, "-c", DRIVER, path, cluster.url]
        with subprocess.Popen(command, cwd=ROOT, env=cluster.env, **pipes) as driver:
            try:
                assert driver.stdout.readline() == "paused\n"
                assert cluster.addresses() == {HOST}
                assert cluster.lose_worker() == 2
                found = json.loads(driver.communicate("\n")[0])
            finally:
                driver.kill()
        assert cluster.live_workers() == 1
    graph = kgfed.open_graph(path)
    expected = kgfed.cardinalities(graph), kgfed.analyse(graph, only="disjoint-classes")
    assert found == [json.loads(kgfed.render(result, "json")) for result in expected]
    assert found[1]["entities"] == 20
