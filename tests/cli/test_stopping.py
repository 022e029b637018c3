"""A run that is stopped still answers, and says what it did not check."""

import json
import signal
import subprocess
import sys
import threading

import pytest

import kgfed
from kgfed import limits
from tests.support import ROOT, run, run_json, write_turtle
from tests.support.proxies import embedded
from tests.support.remote import DATA, SCHEMA, analyse, numbers, truth

MORE = ":age a owl:FunctionalProperty . :old :age 1, 2 . :cat1 owl:sameAs :tom ."


@pytest.fixture
def hanging(serve):
    """A server that never answers a query with some words. `reached` is set when it gets one."""
    released, healthy = threading.Event(), embedded(SCHEMA, DATA, MORE)

    def start(words):
        def backend(request):
            if words in request.query:
                proxy.reached.set()
                released.wait()
            return healthy(request)

        proxy = serve(backend)
        proxy.reached = threading.Event()
        return proxy

    yield start
    released.set()


def check_partial(result, reason):
    assert not result["complete"] and any(reason in gap for gap in result["missing"])
    assert result["entities"] == truth()[0] and result["patterns"][0]["examples"]
    unchecked = " ".join(check["rule"] for check in result["unchecked"])
    assert "age> is functional" in unchecked and "are disjoint" not in unchecked
    assert not result["individuals_complete"]


def test_the_time_limit_leaves_explained_findings(hanging):
    status, result = run_json("analyse", hanging("COUNT(DISTINCT ?far)").url, "--time-limit", 6)
    assert status == 3
    check_partial(result, "time limit")


def test_so_does_ctrl_c(hanging):
    proxy = hanging("COUNT(DISTINCT ?far)")
    command = [sys.executable, "-m", "kgfed", "analyse", proxy.url, "--format", "json"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        assert proxy.reached.wait(60)
        process.send_signal(signal.SIGINT)
        check_partial(json.loads(process.stdout.read()), "interrupted")
    assert process.returncode == 3


@pytest.mark.parametrize(
    "command", ["cardinalities", "count", "profile", "repair", "report", "sameas", "stats"]
)
def test_every_command_keeps_to_the_limit(serve, command):
    released, healthy = threading.Event(), embedded(SCHEMA, DATA, MORE)
    proxy = serve(lambda r: healthy(r) if len(proxy.log) < 6 or released.wait() else None)
    status, result = run_json(command, proxy.url, "--time-limit", 2, timeout=100)
    released.set()
    assert status == 3 and any("time limit" in gap for gap in result["missing"])


def test_wherever_a_run_stops_its_figures_are_lower_bounds(serve):
    url, whole = serve(embedded(SCHEMA, DATA, MORE)).url, truth(SCHEMA, DATA, MORE)
    found = []
    while not (result := analyse(url, access=kgfed.Access(max_queries=len(found)))).complete:
        entities, supports = numbers(result)
        assert entities <= whole[0] and all(n <= whole[1][id] for id, n in supports.items())
        assert result.unchecked or entities == whole[0] or not result.names_joined
        found.append(entities)
    assert numbers(result) == whole and found == sorted(found) and len(set(found)) > 2


def test_the_cache_carries_a_stopped_run_on(serve, tmp_path):
    proxy = serve(embedded(SCHEMA, DATA, MORE))
    access = kgfed.Access(max_queries=8, cache=tmp_path)
    results = [analyse(proxy.url, access=access) for _ in range(8)]
    assert not results[0].complete and results[-1].complete
    assert numbers(results[-1]) == truth(SCHEMA, DATA, MORE)


def test_a_file_is_read_as_far_as_time_allows_and_not_kept(tmp_path):
    file = write_turtle(tmp_path / "a.ttl", SCHEMA + DATA + "\n" + ":a :b :c .\n" * 400_000)
    with kgfed.time_limit(60) as limit:
        limit.stop("it was enough")
        result = analyse(file, store=tmp_path / "store")
    assert numbers(result) == truth() and "it was enough" in result.run.missing[0]
    assert analyse(file, store=tmp_path / "store").complete


def test_work_that_cannot_stop_is_broken_off(tmp_path):
    done = run(
        "stats",
        "-",
        "--time-limit",
        0.1,
        stdin=(pipe := subprocess.Popen(["sleep", "100"], stdout=subprocess.PIPE)).stdout,
    )
    pipe.kill()
    pipe.communicate()
    assert done.returncode == 3 and "time limit" in done.stderr


def test_the_earlier_limit_holds():
    with kgfed.time_limit(100), kgfed.time_limit(1000), kgfed.time_limit(None):
        assert limits.seconds_left() <= 100
    with pytest.raises(kgfed.InputError, match="above 0"), kgfed.time_limit(0):
        pass
