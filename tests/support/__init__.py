"""Small things that many tests use."""

import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import pyoxigraph as ox

from kgfed.rdf.vocabulary import PREFIXES
from kgfed.sources import TableSource
from kgfed.sources.memory.store import from_oxigraph

ROOT = Path(__file__).resolve().parents[2]
EX = "http://example.org/"
PROLOGUE = "".join(f"@prefix {p}: <{iri}> .\n" for p, iri in {**PREFIXES, "": EX}.items())


def load(*inputs):
    """pyoxigraph triples from paths, or from Turtle text in which `:`, `owl:`, … are known."""
    triples = []
    for given in inputs:
        if isinstance(given, str):
            text, extension = PROLOGUE + given, "ttl"
        else:
            text = given.read_bytes()
            text = gzip.decompress(text) if given.suffix == ".gz" else text
            extension = given.name.removesuffix(".gz").rpartition(".")[2].replace("owl", "rdf")
        syntax = ox.RdfFormat.from_extension(extension)
        quads = ox.parse(text, syntax, base_iri=EX, rename_blank_nodes=True)
        triples += [quad.triple for quad in quads]
    return triples


def triples_of(*inputs):
    """The same as `load`, in kgfed's terms."""
    return [tuple(map(from_oxigraph, triple)) for triple in load(*inputs)]


def graph_of(*inputs):
    return TableSource.of(triples_of(*inputs))


def write_turtle(path, text):
    path.write_text(PROLOGUE + text, encoding="utf-8")
    return path


def run(*arguments, **options):
    """Run the command line, as a user would. A traceback or an internal error fails the test."""
    options["env"] = os.environ | {"PYTHONPATH": str(ROOT)} | options.get("env", {})
    command = [sys.executable, "-m", "kgfed", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
    assert "Traceback" not in done.stderr and "internal error" not in done.stderr, done.stderr
    return done


def run_json(*arguments, **options):
    """The exit status and the JSON result of a command."""
    done = run(*arguments, "--format", "json", **options)
    assert done.stdout, done.stderr
    return done.returncode, json.loads(done.stdout)


def supports(result):
    """The support of each anti-pattern of an analysis."""
    return {finding.pattern.id: finding.support for finding in result.patterns}
