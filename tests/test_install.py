"""An installed kgfed works outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT
from tests.support.servers import need

pytestmark = pytest.mark.slow


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *arguments, "-q", "--no-deps"], check=True)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed_copy(tmp_path, origin):
    if origin == "wheel":
        pip("wheel", str(ROOT), "-w", str(tmp_path))
        requirement = str(next(tmp_path.glob("*.whl")))
    else:
        need((ROOT / ".git").exists(), "the git repository")
        requirement = f"git+{ROOT.as_uri()}"
    site = tmp_path / "site"
    pip("install", requirement, "--target", str(site))
    shutil.copy(ROOT / "examples" / "library.ttl", tmp_path)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    where = [sys.executable, "-c", "import kgfed; print(kgfed.__file__)"]
    assert subprocess.check_output(where, **options).startswith(str(site))
    for command, verdict in (
        ("analyse", "Contradictions found: 3 individuals"),
        ("count", "Found 3"),
    ):
        arguments = [site / "bin" / "kgfed", command, "library.ttl"]
        done = subprocess.run(arguments, capture_output=True, check=False, **options)
        assert (done.returncode, done.stdout[: len(verdict)]) == (1, verdict), done.stderr
