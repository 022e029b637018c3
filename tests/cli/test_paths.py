"""No command writes over what it reads."""

import pytest

from tests.support import run, write_turtle


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("analyse g.ttl -o ./g.ttl", "is a source"),
        ("analyse . --entities g.ttl", "is a source"),
        ("sameas g.ttl --cuts g.ttl", "is a source"),
        ("analyse g.ttl --entities x -o x", "two outputs"),
        ("analyse g.ttl -o -", "/dev/stdout"),
        ("validate - --shapes -", "only once"),
    ],
)
def test_a_line_that_would_lose_data_is_refused(tmp_path, line, message):
    graph = write_turtle(tmp_path / "g.ttl", ":a owl:sameAs :b .")
    before = graph.read_bytes()
    done = run(*line.split(), cwd=tmp_path, input="")
    assert done.returncode == 2 and message in done.stderr
    assert graph.read_bytes() == before and list(tmp_path.iterdir()) == [graph]
