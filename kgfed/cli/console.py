"""What goes to stderr while a command runs."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from kgfed.cli.options import flag
from kgfed.printable import printable
from kgfed.progress import progress, query_log, standing

#: Seconds before the first line of progress, between lines, and before one is repeated.
_FIRST, _BETWEEN, _REPEAT = 2.0, 1.0, 15.0


def say(text: str) -> None:
    """Write a line to stderr."""
    print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def narrating(
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
    show_queries: Annotated[
        bool, flag("--show-queries", "Write each query sent to stderr.")
    ] = False,
) -> Iterator[None]:
    """Show progress and queries on stderr for the length of a block."""
    ticker = _Ticker()
    wanted = [(progress, ticker)] * (not quiet) + [(query_log, _Queries())] * show_queries
    for logger, handler in wanted:
        logger.setLevel(logging.DEBUG)
        logger.addHandler(handler)
    threading.Thread(target=ticker.run, daemon=True).start()
    try:
        yield
    finally:
        ticker.done.set()
        for logger, handler in wanted:
            logger.removeHandler(handler)


class _Ticker(logging.Handler):
    """Says what is being done, but only once the work has proved long."""

    def __init__(self) -> None:
        super().__init__()
        self.done = threading.Event()
        self._standing = self._doing = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.name == standing.name:
            self._standing = record.getMessage()
        else:
            self._doing = record.getMessage()

    def run(self) -> None:
        start = time.monotonic()
        shown, shown_at, wait = "", start, _FIRST
        while not self.done.wait(wait):
            now, wait = time.monotonic(), _BETWEEN
            latest = "; ".join(filter(None, (self._standing, self._doing)))
            if latest and (latest != shown or now - shown_at > _REPEAT):
                shown, shown_at = latest, now
                say(f"[{now - start:4.0f} s] {shown}")


class _Queries(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._sent = 0

    def emit(self, record: logging.LogRecord) -> None:
        self._sent += 1
        for line in f"# query {self._sent}: {record.getMessage()}\n".split("\n"):
            say(line)
