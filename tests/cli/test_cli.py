"""What all commands share: statuses, errors, outputs and start-up."""

import json
import os
import signal
import subprocess
import sys

import pytest

import kgfed
from tests.support import ROOT, run, write_turtle
from tests.support.servers import free_port

LIBRARY = ROOT / "examples" / "library.ttl"


def test_version():
    assert run("--version").stdout == f"kgfed {kgfed.__version__}\n"


def test_help_loads_no_heavy_library():
    imported = run("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imported.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"pyomo", "networkx", "requests", "pyoxigraph", "jinja2", "pynauty", "rich"}


def test_every_public_name_exists():
    assert all(getattr(kgfed, name) for name in kgfed.__all__)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["analyse", "absent.ttl"], "absent.ttl"),
        (["analyse", LIBRARY, "--only", "nonsense"], "disjoint-classes"),
        (["analyse", LIBRARY, "--format", "nonsense"], "json"),
        (["analyse", LIBRARY, "--graph", "no iri"], "no iri"),
        (["analyse", LIBRARY, "-o", "absent/out.txt"], "absent"),
        (["count", LIBRARY, "--catalog", LIBRARY], "library.ttl"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, arguments, cause):
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert cause in done.stderr


def test_an_endpoint_that_is_not_there():
    address = f"127.0.0.1:{free_port()}"
    done = run("analyse", f"http://{address}/sparql", "--quiet")
    assert done.returncode == 2
    assert address in done.stderr


def test_a_failed_run_leaves_the_old_output(tmp_path):
    output = tmp_path / "out.json"
    assert run("analyze", LIBRARY, "-o", output).returncode == 1
    assert run("analyse", tmp_path / "absent.ttl", "-o", output).returncode == 2
    assert json.loads(output.read_text())["entities"] == 3
    assert list(tmp_path.iterdir()) == [output]


def test_queries_can_be_seen(oxigraph):
    done = run("analyse", oxigraph.url, "--graph", oxigraph.load(LIBRARY), "--show-queries")
    assert "# query 1: " in done.stderr
    assert "SELECT" in done.stderr


def test_labels_cannot_steer_the_terminal(tmp_path):
    text = r':A owl:disjointWith :B . :x a :A, :B ; rdfs:label "\u001b[2Jgone\nforged" .'
    report = run("analyse", write_turtle(tmp_path / "g.ttl", text)).stdout
    assert r"\u001B[2Jgone\u000Aforged" in report


def test_ctrl_c_while_waiting_for_input(tmp_path):
    pipe = tmp_path / "slow.nt"
    os.mkfifo(pipe)
    command = [sys.executable, "-m", "kgfed", "analyse", str(pipe)]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
        with pipe.open("w"):
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=60) == 130
        assert "Traceback" not in process.stderr.read()
