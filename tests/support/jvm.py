"""Fuseki, RDF4J and Blazegraph, from their makers' artifacts on Maven Central, on loopback."""

import fcntl
import hashlib
import os
import shutil
import subprocess
from pathlib import Path

import requests

from tests.support.servers import Server, free_port, need, program

_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
_LOG4J = "org.apache.logging.log4j:log4j-slf4j2-impl:2.25.1"
#: These servers live for seconds, so they are tuned to start quickly.
_JVM = ("-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")
_NTRIPLES = {"Content-Type": "application/n-triples"}


def class_path(artifacts, main=None):
    """Some `group:name:version`s with all that they need, and a class of ours, built once."""
    source = main and Path(__file__).with_name("java") / f"{main}.java"
    digest = hashlib.sha256(repr((artifacts, source and source.read_text())).encode()).hexdigest()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kgfed-tests"
    folder = cache / digest[:16]
    cache.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built").exists():
            _build(folder, artifacts, source)
    return f"{folder}{os.pathsep}{folder}/lib/*"


def _build(folder, artifacts, source):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    coordinates = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>".format
    wanted = "".join(f"<dependency>{coordinates(*a.split(':'))}</dependency>" for a in artifacts)
    (folder / "pom.xml").write_text(
        f"<project><modelVersion>4.0.0</modelVersion>{coordinates('kgfed', 'tests', 1)}"
        f"<dependencies>{wanted}</dependencies></project>"
    )
    fetch = [program("mvn"), "-B", "-q", _COPY, "-DoutputDirectory=lib"]
    done = subprocess.run(fetch, cwd=folder, capture_output=True, text=True, check=False)
    need(done.returncode == 0, f"{artifacts[0]} ({done.stdout[:500]})")
    if source:
        subprocess.run(
            [program("javac"), "-cp", "lib/*", "-d", ".", source], cwd=folder, check=True
        )
    (folder / "built").touch()


class Fuseki(Server):
    """With a TDB2 database, or `--mem` for its plain store."""

    version = "5.5.0"

    def __init__(self, folder, store="--loc=db"):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}/test"
        path = class_path([f"org.apache.jena:jena-fuseki-main:{self.version}", _LOG4J])
        (folder / "db").mkdir()
        main = "org.apache.jena.fuseki.main.cmds.FusekiMainCmd"
        options = ["--localhost", f"--port={port}", "--update", store, "/test"]
        self._start([program("java"), *_JVM, "-cp", path, main, *options], folder)

    def put(self, ntriples, graph):
        place = {"default": ""} if graph == "default" else {"graph": graph}
        requests.post(self.url, params=place, data=ntriples, headers=_NTRIPLES).raise_for_status()

    def clear(self):
        requests.post(self.url, data={"update": "DROP ALL"}).raise_for_status()


class Rdf4j(Server):
    """A memory store behind `java/Rdf4j.java`, since the server of RDF4J 5 needs a Tomcat."""

    version = "5.1.3"
    _MODULES = (
        "sail-memory",
        "sail-inferencer",
        "repository-sail",
        "queryparser-sparql",
        "queryresultio-sparqljson",
        "rio-ntriples",
    )

    def __init__(self, folder, *, infers=False):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}/repositories/test"
        artifacts = [f"org.eclipse.rdf4j:rdf4j-{name}:{self.version}" for name in self._MODULES]
        command = [program("java"), *_JVM, "-cp", class_path(artifacts, "Rdf4j"), "Rdf4j"]
        self._start([*command, str(port), *["rdfs"] * infers], folder)

    def put(self, ntriples, graph):
        place = {} if graph == "default" else {"graph": graph}
        requests.post(f"{self.url}/statements", params=place, data=ntriples).raise_for_status()

    def clear(self):
        requests.delete(f"{self.url}/statements").raise_for_status()


class Blazegraph(Server):
    """With named graphs, or else with inference: it cannot have both."""

    version = "2.1.4"

    def __init__(self, folder, *, infers=False):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}/sparql"
        axioms = "RdfsAxioms" if infers else "NoAxioms"
        (folder / "store.properties").write_text(
            "com.bigdata.journal.AbstractJournal.bufferMode=MemStore\n"
            f"com.bigdata.rdf.sail.truthMaintenance={str(infers).lower()}\n"
            f"com.bigdata.rdf.store.AbstractTripleStore.quads={str(not infers).lower()}\n"
            f"com.bigdata.rdf.store.AbstractTripleStore.axiomsClass=com.bigdata.rdf.axioms.{axioms}\n"
            "com.bigdata.rdf.store.AbstractTripleStore.textIndex=false\n"
        )
        path = class_path([f"com.blazegraph:bigdata-core:{self.version}"], "Blazegraph")
        command = [program("java"), *_JVM, "-Dfile.encoding=UTF-8", "-cp", path, "Blazegraph"]
        self._start([*command, str(port), "store.properties"], folder)

    def put(self, ntriples, graph):
        place = {} if graph == "default" else {"context-uri": graph}
        headers = {"Content-Type": "text/turtle; charset=utf-8"}
        requests.post(self.url, params=place, data=ntriples, headers=headers).raise_for_status()

    def clear(self):
        requests.delete(self.url).raise_for_status()
