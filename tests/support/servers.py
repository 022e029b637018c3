"""Real SPARQL servers, started on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

import pyoxigraph as ox
import pytest
import requests

from tests.support import load


def need(present, what):
    """Skip for want of something, except in CI, which must have everything."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing")
    return present


def program(name):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return need(shutil.which(name, path=path), f"the program {name}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """A running server. `load` puts files or Turtle into a graph, and returns the graph's name."""

    url: str
    #: Where triples go that are given no graph.
    home = "default"

    def _start(self, command, folder):
        with (folder / "server.log").open("wb") as log:
            self._process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        self.pid, deadline = self._process.pid, time.monotonic() + 180
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                if requests.post(self.url, data={"query": "SELECT * {}"}, timeout=10).ok:
                    return
            except requests.RequestException:
                pass
            time.sleep(0.2)
        self.stop()
        pytest.fail(f"{command[0]} did not start: {(folder / 'server.log').read_text()}")

    def load(self, *inputs, graph=None):
        graph = graph or f"urn:test:{uuid.uuid4()}"
        self.put(ox.serialize(load(*inputs), format=ox.RdfFormat.N_TRIPLES), graph)
        return graph

    def holding(self, *inputs):
        """The server's URL, once it holds some inputs and nothing else."""
        self.clear()
        self.load(*inputs, graph=self.home)
        return self.url

    def stop(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Oxigraph(Server):
    def __init__(self, folder, *options):
        self.root = f"http://127.0.0.1:{free_port()}"
        self.url = f"{self.root}/query"
        address = self.root.removeprefix("http://")
        self._start([program("oxigraph"), "serve", "-b", address, *options], folder)

    def put(self, ntriples, graph):
        requests.post(
            f"{self.root}/store",
            params={"default": ""} if graph == "default" else {"graph": graph},
            data=ntriples,
            headers={"Content-Type": "application/n-triples"},
        ).raise_for_status()

    def clear(self):
        requests.post(f"{self.root}/update", data={"update": "DROP ALL"}).raise_for_status()

    @property
    def version(self):
        return requests.get(self.url).headers["Server"].partition("/")[2]


class Virtuoso(Server):
    home = "urn:test:home"

    def __init__(self, folder, max_rows=10_000, max_seconds=120, buffers=20_000):
        self._folder, self._graphs = folder, set()
        self._sql, http = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
        self.url = f"http://{http}/sparql"
        (folder / "virtuoso.ini").write_text(
            "[Database]\nDatabaseFile = virtuoso.db\n"
            f"[Parameters]\nServerPort = {self._sql}\nDisableUnixSocket = 1\nDirsAllowed = .\n"
            f"NumberOfBuffers = {buffers}\n"
            f"[HTTPServer]\nServerPort = {http}\nServerThreads = 8\n"
            f"[SPARQL]\nResultSetMaxRows = {max_rows}\nMaxQueryExecutionTime = {max_seconds}\n"
        )
        self._start([program("virtuoso-t"), "+foreground", "+configfile", "virtuoso.ini"], folder)

    def sql(self, statement):
        command = [program("isql-vt"), self._sql, "dba", "dba", f"exec={statement}"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert "*** Error" not in done.stdout + done.stderr, done.stdout + done.stderr

    def put(self, ntriples, graph):
        name = f"{uuid.uuid4()}.nt"
        (self._folder / name).write_bytes(ntriples)
        self.sql(f"DB.DBA.TTLP(file_to_string_output('{name}'), '', '{graph}');")
        (self._folder / name).unlink()
        self._graphs.add(graph)

    def clear(self):
        while self._graphs:
            self.sql(f"SPARQL CLEAR GRAPH <{self._graphs.pop()}>;")

    @property
    def version(self):
        return requests.get(self.url).headers["Server"].split()[0].partition("/")[2]
