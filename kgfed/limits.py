"""Stopping a run in time for it to answer: at a time limit, or at Ctrl-C.

A stopped run starts no more queries, reading or searching. It then has a short period of grace in
which to explain what it has found.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from kgfed.errors import InputError

#: The grace is this share of the time that the run has taken, but within these seconds.
_GRACE_SHARE, _LEAST_GRACE, _MOST_GRACE = 0.1, 2.0, 30.0


class Limit:
    """The moment at which a run stops, and why."""

    def __init__(self, seconds: float) -> None:
        self._start = time.monotonic()
        self.end = self._start + seconds
        self.reason = f"the time limit was reached ({seconds:g} s)"
        #: Whether the run only waits for another process, so that it can be broken off safely.
        self.waiting = False

    def stop(self, reason: str) -> None:
        """Stop now, unless the run has stopped already."""
        if (now := time.monotonic()) < self.end:
            self.end, self.reason = now, reason

    def graces_used(self) -> float:
        """The time since the stop, in periods of grace. Negative before it."""
        grace = min(max((self.end - self._start) * _GRACE_SHARE, _LEAST_GRACE), _MOST_GRACE)
        return (time.monotonic() - self.end) / grace


_limit: ContextVar[Limit | None] = ContextVar("limit", default=None)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[Limit]:
    """Stop what kgfed does in a block after some seconds. Its results are then incomplete.

    Within another such block, the earlier limit holds. None sets no limit.

    >>> with kgfed.time_limit(60), kgfed.open_graph("examples/library.ttl") as graph:
    ...     kgfed.analyse(graph).complete
    True
    """
    if seconds is not None and not seconds > 0:
        raise InputError(f"time_limit must be above 0 seconds, not {seconds}")
    limit, outer = Limit(seconds or math.inf), _limit.get()
    token = _limit.set(limit := outer if outer and outer.end <= limit.end else limit)
    try:
        yield limit
    finally:
        _limit.reset(token)


def seconds_left() -> float:
    """The seconds until the run stops."""
    limit = _limit.get()
    return math.inf if limit is None else max(limit.end - time.monotonic(), 0.0)


def stop_reason() -> str | None:
    """Why the run has stopped, if it has."""
    limit = _limit.get()
    return limit.reason if limit and limit.end <= time.monotonic() else None


def is_overdue() -> bool:
    """Whether the run has stopped, and has used up its grace."""
    limit = _limit.get()
    return limit is not None and limit.graces_used() >= 1


@contextmanager
def interruptible() -> Iterator[None]:
    """A wait that Ctrl-C may end. The block is then left, and `stop_reason` says why."""
    limit = _limit.get() or Limit(math.inf)
    try:
        limit.waiting = True
        yield
    except KeyboardInterrupt:
        if stop_reason() is None:
            raise
    finally:
        limit.waiting = False
