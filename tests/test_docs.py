"""The examples in the docs run, in page order, in a folder that holds `examples/`.

In a `console` block each `$` line is run by the shell, and the lines under it must appear in its
output, in order; `…` stands for any text. A `python` block is run as a script. A block whose
first line is `# file: NAME` is saved under that name. `sh` blocks need a server or an
installation, and are not run.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def execute(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.run(command, cwd=folder, env=environment, check=False, **options)


def check_console(block, folder):
    for example in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        done = execute(["bash", "-c", command], folder)
        assert shown or done.returncode in (0, 1), f"{command}\n{done.stdout}"
        assert "Traceback" not in done.stdout, done.stdout
        output = iter(done.stdout.splitlines())
        for line in filter(lambda line: line.strip(" …"), shown):
            expected = ".*".join(map(re.escape, line.rstrip().split("…")))
            assert any(re.fullmatch(expected, got) for got in output), f"{line}\n{done.stdout}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|python)", page.read_text())],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for language, block in BLOCK.findall(page.read_text()):
        if named := re.match(r"# file: (\S+)", block):
            (tmp_path / named[1]).write_text(block)
        elif language == "console":
            check_console(block, tmp_path)
        elif language == "python":
            done = execute([sys.executable, "-c", block], tmp_path)
            assert done.returncode == 0, done.stdout


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!\w+:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
