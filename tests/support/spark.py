"""A standalone Spark cluster on loopback."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from importlib.resources import files
from importlib.util import find_spec

import psutil
import pytest
import requests

from tests.support.servers import free_port, need, program

HOST = "127.0.0.1"
#: On small graphs, compiling takes longer than counting.
QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
_SETTINGS = f"""
spark.driver.host {HOST}
spark.driver.bindAddress {HOST}
spark.ui.enabled false
spark.cores.max 2
spark.executor.memory 512m
spark.scheduler.minRegisteredResourcesRatio 1
spark.scheduler.maxRegisteredResourcesWaitingTime 300s
spark.sql.adaptive.enabled false
spark.sql.codegen.wholeStage false
"""


class Cluster:
    """A master and two workers of one core each. A driver needs `url` and `env`."""

    def __init__(self, folder):
        need(find_spec("pyspark"), "pyspark")
        program("java")
        (folder / "spark-defaults.conf").write_text(_SETTINGS)
        port, page = free_port(), free_port()
        self.url = f"spark://{HOST}:{port}"
        self.env = os.environ | {
            "JAVA_TOOL_OPTIONS": QUICK_JVM,
            "PYSPARK_PYTHON": sys.executable,
            "SPARK_CONF_DIR": str(folder),
            "SPARK_HOME": str(files("pyspark")),
            "SPARK_LOCAL_DIRS": str(folder),
            "SPARK_LOCAL_IP": HOST,
            "SPARK_MASTER_OPTS": "-Dspark.master.rest.enabled=false",
            "SPARK_SCALA_VERSION": "2.13",
        }
        self._folder, self._page, self._processes = folder, f"http://{HOST}:{page}/json/", []
        try:
            self._start("master.Master", "--port", port, "--webui-port", page)
            self._wait(0)
            for name in "ab":
                options = ["--cores", 1, "--memory", "1g", "--work-dir", folder / name]
                self._start("worker.Worker", *options, "--webui-port", free_port(), self.url)
            self._wait(2)
        except BaseException:
            self.stop()
            raise

    def _start(self, main, *options):
        command = [files("pyspark") / "bin/spark-class", f"org.apache.spark.deploy.{main}"]
        with (self._folder / "cluster.log").open("ab") as log:
            words = list(map(str, [*command, "--host", HOST, *options]))
            self._processes.append(psutil.Popen(words, env=self.env, stdout=log, stderr=log))

    def _wait(self, workers):
        deadline = time.monotonic() + 180
        while time.monotonic() < deadline and all(p.poll() is None for p in self._processes):
            with suppress(requests.RequestException):
                if self.live_workers() == workers:
                    return
            time.sleep(0.2)
        pytest.fail(f"Spark did not start: {(self._folder / 'cluster.log').read_text()}")

    def live_workers(self):
        return requests.get(self._page, timeout=30).json()["aliveworkers"]

    def addresses(self):
        """Where the master, the workers and their executors listen."""
        every = [one for p in self._processes for one in (p, *p.children(recursive=True))]
        sockets = [s for process in every for s in process.net_connections()]
        return {s.laddr.ip.removeprefix("::ffff:") for s in sockets if s.status == "LISTEN"}

    def lose_worker(self):
        """Kill a worker and its executor without warning. Returns how many processes that was."""
        return _kill(self._processes.pop())

    def stop(self):
        while self._processes:
            _kill(self._processes.pop())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def _kill(process):
    family = [process, *process.children(recursive=True)] if process.poll() is None else []
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
        process.wait(30)
    return len(family)
