"""Starting Spark, and moving small tables to it and from it."""

import json
import os
import re
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import copy_context
from importlib.resources import files
from typing import Any

from py4j.protocol import Py4JError  # type: ignore[import-untyped]
from pyspark import StorageLevel
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f

from kgfed.errors import InputError, SourceError
from kgfed.limits import stop_reason
from kgfed.progress import progress
from kgfed.sources.errors import BudgetError, RefusedError
from kgfed.sources.spark.values import REFUSAL

LOOPBACK = "127.0.0.1"
_LOCAL = re.compile(r"local(\[.+\])?|local-cluster\[.+\]")
_CLUSTER = re.compile(r"yarn|(spark|k8s)://.+")


@contextmanager
def failures() -> Iterator[None]:
    """Turn whatever goes wrong in Spark into one line that names the cause."""
    try:
        yield
    except (PySparkException, Py4JError, ConnectionError) as error:
        raise SourceError(f"Spark failed: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    lines = str(error).splitlines() or [type(error).__name__]
    causes = [line for line in lines if re.match(r"(Caused by)?: ", line)]
    return (causes[-1].partition(": ")[2] if causes else lines[0])[:300]


def start(master: str | None) -> tuple[SparkSession, bool]:
    """A session, and whether it is new. Without a master, one that is running is used as it is.

    On this machine alone, everything listens on loopback. A cluster must reach the driver, so
    there the addresses are left to Spark's own configuration.
    """
    if running := SparkSession.getActiveSession():
        if master not in (None, running.sparkContext.master):
            raise InputError(f"Spark is already running on {running.sparkContext.master}")
        return running, False
    master = master or "local[*]"
    if not (_LOCAL.fullmatch(master) or _CLUSTER.fullmatch(master)):
        raise InputError(f"{master!r} is no Spark master; try local[4] or spark://HOST:7077")
    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise InputError("--engine spark needs Java 17 or later; install it, or set JAVA_HOME")
    settings = {
        "spark.log.level": "OFF",
        "spark.ui.showConsoleProgress": "false",
        "spark.python.sql.dataFrameDebugging.enabled": "false",  # more calls for each column
        "spark.sql.legacy.codingErrorAction": "true",  # half a surrogate pair is no error
        "spark.sql.codegen.hugeMethodLimit": "8000",  # the JVM compiles no longer method
        "spark.sql.maxPlanStringLength": "2000",  # plans hold long lists, and nobody reads them
    }
    if _LOCAL.fullmatch(master):
        settings |= _local_settings(master)
    progress.info("starting Spark on %s", master)
    handler = signal.getsignal(signal.SIGINT)
    with failures():
        builder = SparkSession.builder.master(master).appName("kgfed")
        session = builder.config(map=dict(settings)).getOrCreate()
    if handler and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)  # pyspark's own would end the run without a result
    return session, True


def _local_settings(master: str) -> dict[str, str]:
    os.environ["SPARK_LOCAL_IP"] = LOOPBACK
    if master.startswith("local-cluster"):  # its workers look for the installation here
        os.environ.setdefault("SPARK_HOME", str(files("pyspark")))
        os.environ.setdefault("SPARK_SCALA_VERSION", "2.13")
    return {
        "spark.driver.host": LOOPBACK,
        "spark.driver.bindAddress": LOOPBACK,
        "spark.driver.memory": os.environ.get("SPARK_DRIVER_MEMORY", "4g"),
        "spark.driver.maxResultSize": "0",
        "spark.ui.enabled": "false",
    }


def broadcast(spark: SparkSession, columns: str, rows: Iterable[Sequence[str]]) -> DataFrame:
    """A table of strings that every executor gets whole. It needs no Python there."""
    listed = f.from_json(f.lit(json.dumps(list(rows))), "array<array<string>>")
    table = spark.range(1, numPartitions=1).select(f.explode(listed).alias("row"))
    cells = (f.col("row")[place].alias(name) for place, name in enumerate(columns.split()))
    return f.broadcast(table.select(*cells))


def collect(table: DataFrame) -> list[tuple[Any, ...]]:
    with failures():
        return list(map(tuple, table.collect()))


def ask(spark: SparkSession, sql: str) -> list[tuple[Any, ...]]:
    """The rows of a query. The run's time limit, or Ctrl-C, cancels it.

    :raises IncompleteError: if the run is stopped, or the query is one that Spark cannot answer.
    """
    if reason := stop_reason():
        raise BudgetError(reason)
    with failures(), _cancelled_at_stop(spark):
        try:
            return list(map(tuple, spark.sql(sql).collect()))
        except (PySparkException, Py4JError) as error:
            if reason := stop_reason():
                raise BudgetError(reason) from error
            if refusal := re.search(REFUSAL + r"([\w ]+?) ?(SQLSTATE|$)", str(error), re.MULTILINE):
                raise RefusedError(f"Spark does not {refusal[1]}") from error
            if isinstance(error, AnalysisException) or "PatternSyntaxException" in str(error):
                raise RefusedError(f"Spark refused the query: {_cause(error)}") from error
            raise


@contextmanager
def _cancelled_at_stop(spark: SparkSession) -> Iterator[None]:
    context, tag, done = spark.sparkContext, uuid.uuid4().hex, threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            if stop_reason():
                with suppress(Py4JError, ConnectionError):
                    context.cancelJobsWithTag(tag)

    context.addJobTag(tag)
    threading.Thread(target=copy_context().run, args=[watch], daemon=True).start()
    try:
        yield
    finally:
        done.set()
        context.removeJobTag(tag)


def computed(table: DataFrame) -> DataFrame:
    """A table that is worked out now, and has forgotten its making.

    It cannot be made again, so on a cluster each part of it is kept by two executors.
    """
    alone = re.fullmatch(r"local(\[.+\])?", str(table.sparkSession.sparkContext.master))
    level = StorageLevel.MEMORY_AND_DISK if alone else StorageLevel.MEMORY_AND_DISK_2
    with failures():
        return table.localCheckpoint(storageLevel=level)


def size_of(table: DataFrame) -> int:
    with failures():
        return table.count()
