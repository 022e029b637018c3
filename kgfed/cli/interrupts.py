"""Ending a command at its time limit or at Ctrl-C: with a result if it can give one in time."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from kgfed import limits
from kgfed.cli.options import TimeLimit
from kgfed.errors import IncompleteError, KgfedError

#: Periods of grace after which work that has not ended is broken off.
_PATIENCE = 2
#: Seconds that the program then gets to clean up, in case it is held in native code.
_CLEANING = 2.0
_INTERRUPTED = "the run was interrupted"


class _Run:
    """The command that is running, as signal handlers and watching threads see it."""

    limit: limits.Limit | None = None
    #: Whether the graph is open, so that there may be something to report.
    has_graph = False
    interrupts = 0


def expect_result() -> None:
    """From now on, the first Ctrl-C asks the command for what it has."""
    _Run.has_graph = True


def handle_interrupts() -> None:
    """Make Ctrl-C work even while native code, which Python cannot stop, is running."""
    signal.signal(signal.SIGINT, _on_interrupt)
    if os.name == "posix":
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        threading.Thread(target=_watch_signals, args=[reader], daemon=True).start()


@contextmanager
def stopping(time_limit: TimeLimit = None) -> Iterator[None]:
    """Hold a block to a time limit. One that cannot answer by then raises `IncompleteError`."""
    done = threading.Event()
    with limits.time_limit(time_limit or None) as limit:
        _Run.limit = limit
        if os.name == "posix" and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGALRM, _on_overdue)
        threading.Thread(target=_watch_clock, args=[limit, done], daemon=True).start()
        try:
            yield
        except KgfedError as error:
            if limit.reason in str(error):
                raise IncompleteError(str(error)) from error
            raise
        finally:
            done.set()
            _Run.limit, _Run.has_graph = None, False


def _on_interrupt(*_: object) -> None:
    _Run.interrupts += 1
    if _Run.limit is None or not _Run.has_graph or _Run.interrupts > 1:
        raise KeyboardInterrupt
    _Run.limit.stop(_INTERRUPTED)
    if _Run.limit.waiting:
        raise KeyboardInterrupt


def _on_overdue(*_: object) -> None:
    if _Run.limit:
        raise IncompleteError(_no_result(_Run.limit))


def _no_result(limit: limits.Limit) -> str:
    return f"{limit.reason} before there was a result"


def _watch_signals(reader: int) -> None:
    first = True
    while True:
        if os.read(reader, 1)[0] == signal.SIGINT:
            if not (first and _Run.has_graph and (limit := _Run.limit)):
                os.write(2, b"kgfed: interrupted\n")
                time.sleep(_CLEANING)
                os._exit(128 + signal.SIGINT)
            limit.stop(_INTERRUPTED)
            os.write(2, b"kgfed: stopping with what has been found; Ctrl-C again quits at once\n")
            first = False


def _watch_clock(limit: limits.Limit, done: threading.Event) -> None:
    while limit.graces_used() < _PATIENCE:
        if done.wait(0.1):
            return
    if os.name == "posix":
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGALRM)
    if not done.wait(_CLEANING):
        os.write(2, f"kgfed: {_no_result(limit)}\n".encode())
        os._exit(3)
