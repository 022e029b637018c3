"""A catalogue is not replaced by what is made from it."""

import pytest

from tests.support import run

QUERY = "SELECT * { ?x a ?a, ?b . ?a owl:disjointWith ?b }"


@pytest.mark.parametrize("command", ["export", "site"])
def test_the_catalogue_is_not_the_output(tmp_path, command):
    (tmp_path / "c.rq").write_text(QUERY)
    done = run("catalog", command, "c.rq", "-o", "./c.rq", cwd=tmp_path)
    assert done.returncode == 2 and "would be lost" in done.stderr
    assert (tmp_path / "c.rq").read_text() == QUERY
